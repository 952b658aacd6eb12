// Makes and finds a scene's TexelFacets.
#pragma once

#include "scene/texel_lattice.h"

namespace caustic {

/// With their pieces, so many take about 300 MB. A map of 512 by 512 texels fits.
inline constexpr size_t most_texels = 280'000;

/// Whether they are sorted and apart, lie on mapped casters, and are not too many.
[[nodiscard]] bool are_possible(const Scene& scene, std::span<const TexelRun> runs);

/// Those of these runs, which must be possible.
void add_facets(Scene& scene, std::vector<TexelRun> runs);

/// A triangle or a facet, and the (u, v) in it.
struct FacePoint {
    uint32_t index;
    Vec2d uv;
};
/// In the facet that holds this point of a mapped caster, if the scene has one; else as given.
[[nodiscard]] FacePoint on_facet(const Scene& scene, const FacePoint& point);

/// Appends the indices of all that the scene has of a triangle's, between these coordinates of its lattice.
void find_facets(const Scene& scene, uint32_t triangle, Range x, Range y, std::vector<uint32_t>& facets);

}  // namespace caustic
