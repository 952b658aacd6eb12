// Finds the highlights of small lamps.
#pragma once

#include "view/glint.h"

namespace caustic {

/// Rays on a grid take all ways through the specular surfaces. From each that passes near a lamp, Newton's method on
/// the ray differentials leads to the lamp's image. One that it misses is left to the pixels' own rays, so the search
/// decides only the noise. It depends on the scene and its camera alone.
[[nodiscard]] GlintMap find_glints(const Scene& scene, const RayTracer& tracer);

}  // namespace caustic
