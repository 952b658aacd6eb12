#include "math/polygon.h"

#include <tuple>

namespace caustic {

bool Triangle2::holds(Vec2d point) const {
    const double first = cross(p[0] - point, p[1] - point);
    const double second = cross(p[1] - point, p[2] - point);
    const double third = cross(p[2] - point, p[0] - point);
    const double least = std::min(first, std::min(second, third));
    const double most = std::max(first, std::max(second, third));
    // Coordinates are of the order of 1, so only a point this near to an edge needs the rule below.
    if (std::min(std::abs(least), std::abs(most)) > 1e-14) return least * most > 0;
    const bool counter_clockwise = cross(p[1] - p[0], p[2] - p[0]) > 0;
    for (int i = 0; i < 3; ++i) {
        // Both neighbours evaluate an edge from its lesser end, so that they round alike.
        const Vec2d a = p[i];
        const Vec2d b = p[(i + 1) % 3];
        const bool ascending = std::tie(a.x, a.y) < std::tie(b.x, b.y);
        const bool left = ascending ? cross(b - a, point - a) >= 0 : cross(a - b, point - b) < 0;
        if (left != counter_clockwise) return false;
    }
    return true;
}

std::array<Triangle2, 2> Triangle2::bisect(int edge) const {
    const Vec2d a = p[edge];
    const Vec2d b = p[(edge + 1) % 3];
    const Vec2d apex = p[(edge + 2) % 3];
    const Vec2d middle = (a + b) * 0.5;
    return {{{{{middle, apex, a}}}, {{{apex, middle, b}}}}};
}

bool Polygon::clip(const Affine& f) {
    std::array<double, capacity> height;
    int below = 0;
    for (int i = 0; i < size_; ++i) below += int((height[i] = f.at((*this)[i])) < 0);
    if (below == 0 || !std::isfinite(f.base + f.along_s + f.along_t)) return size_ > 0;
    if (below == size_) {
        clear();
        return false;
    }
    if (size_ >= capacity - 1) {
        assign(enclosure(1e-9));
        return clip(f);
    }
    const Polygon old = *this;
    size_ = 0;
    for (int i = 0, before = old.size_ - 1; i < old.size_; before = i++) {
        // Rounding can make a convex polygon cross a line more than twice; leaving it whole is safe.
        if (size_ + 2 > capacity) {
            *this = old;
            return true;
        }
        if ((height[before] < 0) != (height[i] < 0)) {
            const double share = height[before] / (height[before] - height[i]);
            x_[size_] = old.x_[before] + (old.x_[i] - old.x_[before]) * share;
            y_[size_++] = old.y_[before] + (old.y_[i] - old.y_[before]) * share;
        }
        if (height[i] >= 0) {
            x_[size_] = old.x_[i];
            y_[size_++] = old.y_[i];
        }
    }
    return true;
}

double Polygon::area() const {
    double sum = 0;
    for (int i = 2; i < size_; ++i) sum += cross((*this)[i - 1] - (*this)[0], (*this)[i] - (*this)[0]);
    return std::abs(sum) / 2;
}

Vec2d Polygon::centre() const {
    Vec2d sum;
    for (int i = 0; i < size_; ++i) sum = sum + (*this)[i];
    return sum * (1.0 / size_);
}

// Take a large inscribed triangle, and push its sides outward until they hold every corner.
Triangle2 Polygon::enclosure(double thickness) const {
    const auto farthest = [&](auto distance) {
        int best = 0;
        for (int i = 1; i < size_; ++i)
            if (distance((*this)[i]) > distance((*this)[best])) best = i;
        return (*this)[best];
    };
    const auto farthest_from = [&](Vec2d from) { return farthest([&](Vec2d p) { return dot(p - from, p - from); }); };
    Vec2d a = farthest_from((*this)[0]);
    Vec2d b = farthest_from(a);
    if (dot(b - a, b - a) < thickness * thickness) b = a + Vec2d{thickness, 0};
    Vec2d apex = farthest([&](Vec2d p) { return std::abs(cross(b - a, p - a)); });
    if (cross(b - a, apex - a) < 0) std::swap(a, b);
    const Vec2d base = b - a;
    const double length = std::sqrt(dot(base, base));
    const double height = cross(base, apex - a) / length;
    const double least = std::max(thickness, length / 512);
    if (height < least) apex = apex + Vec2d{-base.y, base.x} * ((least - height) / length);

    const Triangle2 inner{{a, b, apex}};
    double s = 0;
    double t = 0;
    double sum = 1;
    for (int i = 0; i < size_; ++i) {
        const Vec2d local = inner.local((*this)[i]);
        s = std::min(s, local.x);
        t = std::min(t, local.y);
        sum = std::max(sum, local.x + local.y);
    }
    return {{inner.point({s, t}), inner.point({sum - t, t}), inner.point({s, sum - s})}};
}

void Polygon::rebase(const Triangle2& from, const Triangle2& to) {
    const Triangle2 map{{to.local(from.p[0]), to.local(from.p[1]), to.local(from.p[2])}};
    for (int i = 0; i < size_; ++i) {
        const Vec2d moved = map.point((*this)[i]);
        x_[i] = moved.x;
        y_[i] = moved.y;
    }
}

bool Region::holds(Vec2d uv) const {
    for (int i = 1; i + 1 < polygon.size(); ++i)
        if (Triangle2{{hull.point(polygon[0]), hull.point(polygon[i]), hull.point(polygon[i + 1])}}.holds(uv))
            return true;
    return false;
}

bool Region::refit(double thickness) {
    if (polygon.area() > 0.42) return false;
    Polygon in_domain = polygon;
    in_domain.rebase(hull, Triangle2{});
    const Triangle2 fitted = in_domain.enclosure(thickness);
    if (!(fitted.area() < 0.85 * hull.area())) return false;
    polygon.rebase(hull, fitted);
    hull = fitted;
    return true;
}

bool Region::keep_left_of(Vec2d a, Vec2d b) {
    return polygon.clip(
        Affine::through(cross(b - a, hull.p[0] - a), cross(b - a, hull.p[1] - a), cross(b - a, hull.p[2] - a)));
}

}  // namespace caustic
