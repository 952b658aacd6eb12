// Replaces triangles of a scene by parts of themselves.
#pragma once

#include <map>

#include "math/polygon.h"
#include "scene/scene.h"

namespace caustic {

/// By the index of a triangle: the parts that take its place, in its (u, v). With none, it is removed.
using Refinement = std::map<uint32_t, std::vector<Triangle2>>;

/// Appends a convex polygon as a fan, without the triangles that only rounding gives an area.
void add_fan(const Polygon& polygon, std::vector<Triangle2>& parts);

/// Keeps the triangles' order, meshes, normals and texture coordinates.
void refine(Scene& scene, const Refinement& refinement);

}  // namespace caustic
