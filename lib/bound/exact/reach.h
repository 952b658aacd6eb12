// Which triangles a family of rays may meet, whatever stands in between.
#pragma once

#include "bound/exact/enclosure.h"

namespace caustic::exact {

struct Reach {
    std::vector<uint32_t> specular;     ///< Triangles.
    std::vector<uint16_t> flat_charts;  ///< Without repeats.
    Box curved;                         ///< Holds the points of curved receivers.
};

/// Walks the hierarchy, for specular triangles or else for receivers.
[[nodiscard]] Reach find_reach(const Geometry& geometry, const RayBounds& rays, bool specular);

}  // namespace caustic::exact
