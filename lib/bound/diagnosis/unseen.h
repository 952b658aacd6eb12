// Caustics on a receiver that is too small for paths from the lamps to find.
#pragma once

#include "bound/diagnosis/diagnosis.h"

namespace caustic {

/// Where few paths have landed, this walks from the receivers to the lamps, and adds each chain that nearly meets one.
/// Together they get the power that could have gone unseen, which falls to zero as more paths land. `path_power` is
/// that of a mean path from the lamps.
void guess_unseen_paths(const Scene& scene, const RayTracer& tracer, double path_power, Diagnosis& diagnosis);

}  // namespace caustic
