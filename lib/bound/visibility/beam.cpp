#include "bound/visibility/beam.h"

namespace caustic {
namespace {

std::array<Enclosure<float>, 3> linear(const std::array<Vec3d, 3>& corners, const Vec3d& error) {
    std::array<Enclosure<float>, 3> result{};
    const Vec3d size = max(abs(corners[0]), max(abs(corners[1]), abs(corners[2])));
    for (int axis = 0; axis < 3; ++axis) {
        for (int i = 0; i < 3; ++i) result[axis].term[i] = float(corners[i][axis]);
        result[axis].term[Enclosure<float>::remainder] = float(error[axis] + 1e-6 * (size[axis] + error[axis]));
    }
    return result;
}

Vec3d corner_of(const std::array<Enclosure<float>, 3>& vector, int i) {
    return {vector[0].term[i], vector[1].term[i], vector[2].term[i]};
}

/// Of a / b, for b > 0.
Range ratio(const Band& a, const Band& b, const Polygon& polygon) {
    Range result;
    for (int i = 0; i < polygon.size(); ++i) {
        const double top = a.plane.at(polygon[i]);
        const double bottom = b.plane.at(polygon[i]);
        const double high = top + a.rise;
        const double low = top - a.fall;
        result.add(high / (high > 0 ? bottom - b.fall : bottom + b.rise));
        result.add(low / (low < 0 ? bottom - b.fall : bottom + b.rise));
    }
    return result;
}

}  // namespace

Beam beam_toward(const Source& source, const Triangle& triangle, const Triangle2& hull) {
    std::array<Vec3d, 3> origin;
    std::array<Vec3d, 3> direction;
    std::array<Vec3d, 3> moment;
    Vec3d moment_doubt;
    for (int i = 0; i < 3; ++i) {
        const Vec3d point = triangle.point(hull.p[i]);
        origin[i] = point - triangle.p[0];
        direction[i] = -source.toward(point);
        moment[i] = cross(origin[i], direction[i]);
        moment_doubt =
            max(moment_doubt, abs(cross(origin[i], source.reach[0])) + abs(cross(origin[i], source.reach[1])));
    }
    return {linear(origin, {}), linear(direction, abs(source.reach[0]) + abs(source.reach[1])),
            linear(moment, moment_doubt)};
}

Frustum::Frustum(const Beam& beam, const Polygon& polygon, const Triangle& triangle, const Vec3d& outward) {
    const Vec3d& base = triangle.p[0];
    planes_[0] = {-outward, -dot(outward, base)};
    const Vec2d middle = polygon.centre();
    const Vec3d d0 = corner_of(beam.direction, 0);
    const Vec3d d1 = corner_of(beam.direction, 1);
    const Vec3d d2 = corner_of(beam.direction, 2);
    const Vec3d axis = normalized(d0 + (d1 - d0) * middle.x + (d2 - d0) * middle.y);
    const Band speed = along(beam.direction, axis);
    speed_ = speed.over(polygon);
    cone_.axis = outward;
    if (!(speed_.low > 0.1 * speed_.high)) return;
    wide_ = false;
    cone_.axis = axis;

    // The sides follow the longest edge of the beam's section, some way along, so that a sliver gets a thin volume.
    Vec3d longest = Frame::around(axis).x * 1e-12;
    const double way = 0.25 / speed_.high;
    for (int i = 0; i < 3; ++i) {
        const int j = (i + 1) % 3;
        const Vec3d edge = cross(axis, corner_of(beam.origin, j) - corner_of(beam.origin, i) +
                                           (corner_of(beam.direction, j) - corner_of(beam.direction, i)) * way);
        if (dot(edge, edge) > dot(longest, longest)) longest = edge;
    }
    const Vec3d across = normalized(longest);
    const auto farthest = [&](const Vec3d& normal) {
        const double corners = std::max({0.0, dot(normal, triangle.p[1] - base), dot(normal, triangle.p[2] - base)});
        return std::min(corners, along(beam.origin, normal).over(polygon).high) + dot(normal, base) + 1e-9;
    };
    start_ = {-farthest(-axis), farthest(axis)};
    planes_[1] = {-axis, -start_.low};
    double tangent2 = 0;
    for (int i = 0; i < 2; ++i) {
        const Vec3d side = i == 0 ? across : cross(axis, across);
        const Range slope = ratio(along(beam.direction, side), speed, polygon);
        sides_[i] = side;
        slopes_[i] = slope;
        const Vec3d out = side - axis * slope.high;
        const Vec3d back = axis * slope.low - side;
        planes_[2 + 2 * i] = {out, farthest(out)};
        planes_[3 + 2 * i] = {back, farthest(back)};
        width_ += (planes_[2 + 2 * i].offset + planes_[3 + 2 * i].offset + slope.width() * start_.low) / 2;
        spread_ += slope.width() / 2;
        tangent2 += std::max(slope.low * slope.low, slope.high * slope.high);
    }
    cone_.cosine = 1 / std::sqrt(1 + tangent2);
    cone_.sine = std::sqrt(tangent2) * cone_.cosine;
}

bool Frustum::may_meet(const Triangle& triangle) const {
    if (wide_) return true;
    std::array<double, 3> depth{};
    std::array<Vec2d, 3> seen;
    for (size_t i = 0; i < 3; ++i) {
        depth[i] = dot(triangle.p[i], axis());
        seen[i] = {dot(triangle.p[i], sides_[0]), dot(triangle.p[i], sides_[1])};
    }
    const double far = std::max({depth[0], depth[1], depth[2]});
    const double near = std::max(std::min({depth[0], depth[1], depth[2]}), start_.low);
    const auto low_at = [&](double d) {
        return Vec2d{slopes_[0].low * d - planes_[3].offset, slopes_[1].low * d - planes_[5].offset};
    };
    const auto high_at = [&](double d) {
        return Vec2d{slopes_[0].high * d + planes_[2].offset, slopes_[1].high * d + planes_[4].offset};
    };
    // Bits 0 to 3: all corners lie beyond that side.
    unsigned beyond = 15;
    for (size_t i = 0; i < 3; ++i) {
        const Vec2d below = low_at(depth[i]) - seen[i];
        const Vec2d above = seen[i] - high_at(depth[i]);
        beyond &= unsigned(below.x > 0) | unsigned(below.y > 0) << 1 | unsigned(above.x > 0) << 2 |
                  unsigned(above.y > 0) << 3;
    }
    if (beyond != 0 || far < start_.low) return false;

    // A sliver can pass the volume obliquely. Then one of its own edges parts it from the sections at both ends.
    const double turn = cross(seen[1] - seen[0], seen[2] - seen[0]) < 0 ? -1 : 1;
    const std::array<std::array<Vec2d, 2>, 2> sections{{{low_at(near), high_at(near)}, {low_at(far), high_at(far)}}};
    bool parted = false;
    for (size_t i = 0; i < 3; ++i) {
        const Vec2d edge = (seen[i == 2 ? 0 : i + 1] - seen[i]) * turn;
        double most = -infinity;
        for (const auto& [low, high] : sections)
            most =
                std::max(most, std::max(edge.x * low.y, edge.x * high.y) - std::min(edge.y * low.x, edge.y * high.x));
        // Any line serves, so an edge that rounding has turned does no harm.
        parted |= most < std::min({cross(edge, seen[0]), cross(edge, seen[1]), cross(edge, seen[2])});
    }
    return !parted;
}

Range Frustum::extent(const Triangle& triangle, const Vec3d& direction) const {
    const auto over_triangle = [&](const Vec3d& normal, double offset) {
        return Affine::through(dot(normal, triangle.p[0]) + offset, dot(normal, triangle.p[1]) + offset,
                               dot(normal, triangle.p[2]) + offset);
    };
    Polygon inside;
    for (const Plane& plane : planes()) inside.clip(over_triangle(-plane.normal, plane.offset));
    return inside.range(over_triangle(direction, 0));
}

}  // namespace caustic
