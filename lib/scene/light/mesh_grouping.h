// From emitting triangles to lights.
#pragma once

#include "scene/rays.h"

namespace caustic {

/// One light for each emitting material and each set of media that it shines into. `tracer` is null if no medium
/// matters.
void add_mesh_lights(Scene& scene, const RayTracer* tracer);

}  // namespace caustic
