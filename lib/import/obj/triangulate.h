// Polygons to triangles.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "math/vec.h"

namespace caustic {

/// Clips ears in the polygon's plane, and appends triples of corner numbers that keep its winding. Corners may be
/// reflex, collinear or repeated, as at the bridge to a hole. Some of the triangles may have no area.
/// False if the polygon proves to cross itself; the triangles are then only a guess.
bool triangulate(std::span<const Vec3d> polygon, std::vector<std::array<uint32_t, 3>>& triangles);

}  // namespace caustic
