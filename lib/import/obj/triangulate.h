// Polygons to triangles.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "math/vec.h"

namespace caustic {

/// False if the area is no larger than what rounding the coordinates could cause.
[[nodiscard]] inline bool has_area(const Vec3d& a, const Vec3d& b, const Vec3d& c) {
    const double edge = max_component(max(abs(b - a), abs(c - a)));
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * (max_component(abs(a)) + edge);
    return max_component(abs(cross(b - a, c - a))) > std::max(rounding * edge, 1e-100);
}

/// Clips ears in the polygon's plane, and appends triples of corner numbers that keep its winding. Corners may be
/// reflex, collinear or repeated, as at the bridge to a hole. Some of the triangles may have no area.
/// False if the polygon proves to cross itself; the triangles are then only a guess.
bool triangulate(std::span<const Vec3d> polygon, std::vector<std::array<uint32_t, 3>>& triangles);

}  // namespace caustic
