// The facets of a mapped caster, each found when it is needed.
#pragma once

#include "math/polygon.h"
#include "scene/scene.h"

namespace caustic {

/// The lines through the texels' centres divide a triangle into squares, and twice as many do under a bump map, whose
/// slopes are differences across half a texel. Here those squares are the texels. Over each, the mapped normal has
/// degree 2. A texel has two halves, and what the triangle holds of a half is a fan of facets.
class TexelLattice {
public:
    struct Half {
        int32_t x;
        int32_t y;
        bool upper;
    };
    /// In the triangle's (u, v).
    struct Fan {
        std::array<Triangle2, 4> parts;
        uint32_t count = 0;
    };

    TexelLattice(const Scene& scene, uint32_t triangle);

    /// False if its texture coordinates span nothing, or more texels than can be named. It then has no facets.
    [[nodiscard]] bool is_usable() const;
    [[nodiscard]] const Triangle2& corners() const { return corners_; }
    [[nodiscard]] Half half_at(Vec2d uv) const;
    [[nodiscard]] Fan fan(Half half) const;

private:
    Triangle2 corners_;
};

/// Negative outside the unit triangle.
[[nodiscard]] inline double depth_in_triangle(Vec2d uv) { return std::min({uv.x, uv.y, 1 - uv.x - uv.y}); }

}  // namespace caustic
