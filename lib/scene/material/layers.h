// Surfaces with holes, and surfaces that several materials share.
//
// Each material of such a surface is a layer with triangles of its own, all in one place. A ray that comes there meets
// one layer, or none, by their shares. So all else knows one material for a triangle.
#pragma once

#include "scene/rays.h"

namespace caustic {

/// Appends a copy of a material and of its further layers, and returns its index.
uint32_t copy_layers(std::vector<Material>& materials, uint32_t first);

/// Gives each triangle of a mixed material one for every further layer, in meshes at the end of the scene's.
void add_layers(Scene& scene);

/// The same place on the surface's next layer.
[[nodiscard]] std::optional<uint32_t> next_layer(const Scene& scene, uint32_t triangle);

/// The share of the surface that this triangle is, at a point.
[[nodiscard]] double presence(const Scene& scene, uint32_t triangle, Vec2d uv);

/// The same for all layers on which light is joined as on this one: the receivers, or the rough specular ones. It is
/// for a point that a ray has met, so where rounding has moved that over the edge of a cut-out, it is 1.
[[nodiscard]] double presence_of_kind(const Scene& scene, uint32_t triangle, Vec2d uv);

/// What a ray meets at a point of a first layer, for a number in [0, 1); none for a hole, unless a
/// solid lies behind that.
[[nodiscard]] std::optional<uint32_t> choose_layer(const Scene& scene, uint32_t triangle, Vec2d uv, double random);

}  // namespace caustic
