// A forward path's irradiance from its neighbours, with no use of the chain map or its derivatives.
#pragma once

#include "chain/forward.h"

namespace caustic {

/// The area across a path's last ray that its neighbours fill, per unit of flux from a source of unit strength. It is
/// the inverse of SpecularPath::spread, and unlike that it stays finite on a fold.
struct CrossSection {
    double area;
    double error;  ///< At least that of the differences.
};

/// By central differences, at the end of the path. None if a neighbour is no valid path.
[[nodiscard]] std::optional<CrossSection> cross_section_of(const Scene& scene, const LightPath& path,
                                                           const Source& source);

}  // namespace caustic
