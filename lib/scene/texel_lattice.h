// The facets of a mapped caster, each found when it is needed.
#pragma once

#include "scene/material/surface.h"

namespace caustic {

/// A triangle in the coordinates whose whole numbers are the centres of its finest map's texels.
struct TexelCoordinates {
    Triangle2 corners{{}};
    int map_side = 1;  ///< The longer, in texels.
};
[[nodiscard]] TexelCoordinates texel_coordinates(const Scene& scene, uint32_t triangle);

/// The lines through the texels' centres divide a triangle into squares, and more lines do where the map is coarse.
/// Here those squares are the texels. Each has two halves, and what the triangle holds of a half is a fan of facets.
///
/// A specular event interpolates the mapped normals of its facet's corners. So a facet is an ordinary triangle to the
/// specular map, whatever the maps and the vertex normals are. It differs from the bilinear map by a quarter of a
/// texel's twist at most.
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
    struct Place {
        Half half;
        uint32_t part;
        Triangle facet;
        Vec2d uv;  ///< In that.
    };

    TexelLattice(const Scene& scene, uint32_t triangle);

    /// False if its texture coordinates span nothing, or more texels than can be named. It then has no facets.
    [[nodiscard]] bool is_usable() const { return usable_; }
    [[nodiscard]] const Triangle2& corners() const { return corners_; }
    [[nodiscard]] Fan fan(Half half) const;
    [[nodiscard]] Triangle facet(const Triangle2& part) const;
    /// None for a point that rounding has put into no facet.
    [[nodiscard]] std::optional<Place> locate(Vec2d uv) const;

private:
    const Triangle& triangle_;
    MappedNormals normals_;
    Triangle2 corners_;
    bool usable_;
};

}  // namespace caustic
