// Vertex normals for meshes that come without.
#pragma once

#include <span>

#include "scene/scene.h"

namespace caustic {

/// Each corner gets the mean normal, weighted by angle, of the triangles that meet at its position and lean no more
/// than the crease angle against its own. The triangles come in shaded flat.
/// With `keys`, three for each triangle, only corners with one key meet, and those with the key 0 stay as they are.
/// It is done for the triangles from `first_triangle` on, which alone use the normals from `first_normal` on.
void smooth_normals(Triangles& triangles, size_t first_triangle, size_t first_normal, double crease_degrees,
                    std::span<const uint64_t> keys = {});

}  // namespace caustic
