// The light of a scene that comes without any.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "math/vec.h"

namespace caustic {

inline constexpr double daylight_irradiance = 3;
inline constexpr Rgb daylight_sky{0.15, 0.2, 0.3};

/// A sun and a sky, as a setup's lights, at a share of their strength.
[[nodiscard]] nlohmann::json default_lights(double share = 1);

/// About the irradiance that an emitting surface gives at a distance. One that is less bright than white is mostly a
/// dial or a glow, and counts for less.
[[nodiscard]] double emitter_irradiance(const Rgb& radiance, double area, double distance);
/// The share of daylight that a scene gets beside such light: it fades out as that rises from 0.1% to 1% of the sun's.
[[nodiscard]] double daylight_share(double irradiance);

}  // namespace caustic
