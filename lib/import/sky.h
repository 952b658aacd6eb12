// A sky map's sun, as a light of its own.
#pragma once

#include "import/description.h"

namespace caustic {

/// Adds the sky to the scene's lights. Each small part that holds much of a map's light is taken off it, and becomes
/// a disc of the same irradiance, direction and spread, which can be bounded. The camera still sees the map itself.
void add_sky(const SkySpec& sky, Scene& scene);

}  // namespace caustic
