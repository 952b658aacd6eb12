#include "import/obj/triangulate.h"

namespace caustic {
namespace {

/// A counter-clockwise polygon in the plane, as a ring that loses one corner at a time.
class Ring {
public:
    Ring(std::span<const Vec3d> polygon, const Vec3d& normal) {
        // Dropping an axis is exact, so that corners in a line stay in one.
        const Vec3d size = abs(normal);
        const int dropped = size.x == max_component(size) ? 0 : size.y == max_component(size) ? 1 : 2;
        int u = (dropped + 1) % 3;
        int v = (dropped + 2) % 3;
        if (normal[dropped] < 0) std::swap(u, v);
        const auto count = uint32_t(polygon.size());
        for (uint32_t i = 0; i < count; ++i)
            corners_.push_back({{polygon[i][u], polygon[i][v]}, (i + count - 1) % count, (i + 1) % count});
        for (uint32_t i = 0; i < count; ++i)
            if (turn(i) <= 0) not_convex_.push_back(i);
    }

    /// False if the polygon proves to cross itself.
    bool clip_all(std::vector<std::array<uint32_t, 3>>& triangles) {
        uint32_t tip = 1;
        bool has_ears = true;
        bool crossed = false;
        for (size_t left = corners_.size(); left > 2; --left) {
            size_t tried = 0;
            while (has_ears && !is_ear(tip)) {
                tip = corners_[tip].next;
                has_ears = ++tried < left;  // Only a polygon that crosses itself has none; its rest becomes a fan.
            }
            const Corner clipped = corners_[tip];
            const Vec2d diagonal = corners_[clipped.next].point - corners_[clipped.previous].point;
            crossed |= turn(tip) < -1e-9 * dot(diagonal, diagonal);
            if (has_ears || turn(tip) > 0) triangles.push_back({clipped.previous, tip, clipped.next});
            corners_[clipped.previous].next = clipped.next;
            corners_[clipped.next].previous = clipped.previous;
            std::erase_if(not_convex_, [&](uint32_t i) {
                return i == tip || ((i == clipped.previous || i == clipped.next) && turn(i) > 0);
            });
            tip = has_ears ? corners_[clipped.next].next : clipped.next;  // Skipping one avoids fans of slivers.
        }
        return !crossed;
    }

private:
    struct Corner {
        Vec2d point;
        uint32_t previous;
        uint32_t next;
    };

    /// Positive at a convex corner.
    [[nodiscard]] double turn(uint32_t i) const {
        const Corner& corner = corners_[i];
        return cross(corner.point - corners_[corner.previous].point, corners_[corner.next].point - corner.point);
    }

    [[nodiscard]] bool is_ear(uint32_t tip) const {
        const Vec2d a = corners_[corners_[tip].previous].point;
        const Vec2d b = corners_[tip].point;
        const Vec2d c = corners_[corners_[tip].next].point;
        if (turn(tip) <= 0) return turn(tip) == 0 && dot(b - a, c - b) <= 0;  // A repeat or a spike costs no area.
        // A corner on the new diagonal blocks it too, also if rounding has moved it just outside.
        const double slack = -1e-12 * dot(a - c, a - c);
        return std::none_of(not_convex_.begin(), not_convex_.end(), [&](uint32_t i) {
            const Vec2d p = corners_[i].point;
            return cross(a - c, p - c) >= slack && cross(b - a, p - a) >= 0 && cross(c - b, p - b) >= 0 && p != a &&
                   p != b && p != c;
        });
    }

    std::vector<Corner> corners_;
    std::vector<uint32_t> not_convex_;
};

}  // namespace

bool triangulate(std::span<const Vec3d> polygon, std::vector<std::array<uint32_t, 3>>& triangles) {
    const auto facing = [&](size_t a, size_t b, size_t c) {
        return cross(polygon[b] - polygon[a], polygon[c] - polygon[a]);
    };
    // A quad has two ways to split; a diagonal lies inside if both halves face the same way.
    if (polygon.size() <= 4) {
        const bool quad = polygon.size() == 4;
        const double by_first = quad ? dot(facing(0, 1, 2), facing(0, 2, 3)) : 1;
        const double by_second = by_first <= 0 ? dot(facing(1, 2, 3), facing(1, 3, 0)) : 0;
        const uint32_t first = by_second > 0;
        for (uint32_t i = 1; i + 1 < polygon.size(); ++i) triangles.push_back({first, first + i, (first + i + 1) % 4});
        return by_first >= 0 || by_second >= 0;
    }
    Vec3d normal;
    for (size_t i = 1; i + 1 < polygon.size(); ++i) normal += facing(0, i, i + 1);
    return Ring(polygon, normal).clip_all(triangles);
}

}  // namespace caustic
