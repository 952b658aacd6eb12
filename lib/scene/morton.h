// Triangles along a space-filling curve, so that those which follow each other lie close together.
#pragma once

#include <span>

#include "scene/scene.h"

namespace caustic {

/// For specular triangles of a prepared scene, which lie within a unit of the origin.
void sort_in_morton_order(const Scene& scene, std::span<uint32_t> triangles);
void sort_in_morton_order(std::span<uint32_t> items, const std::function<Vec3d(uint32_t)>& centre_of);

}  // namespace caustic
