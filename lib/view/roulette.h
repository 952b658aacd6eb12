// Russian roulette, for paths from the camera and from the lights.
#pragma once

#include "math/sequence.h"

namespace caustic {

/// A path meets this many surfaces before its first roulette, if all are specular.
inline constexpr int free_specular_events = 8;

/// `full` is the throughput of a path that has lost nothing. A survivor's is raised to make up for the others.
inline bool survives(Rgb& throughput, double full, int surfaces, int free_surfaces, Sequence& sequence) {
    // Below 1 in the end, so that light between perfect mirrors stops. A light guide of 64 bounces loses none.
    constexpr int most_free_surfaces = 64;
    const double survival = std::min(max_component(throughput) / full, surfaces > most_free_surfaces ? 0.97 : 1.0);
    if (!(survival > 0)) return false;
    if (surfaces <= free_surfaces || survival == 1) return true;
    if (sequence.next() >= survival) return false;
    throughput = throughput / survival;
    return true;
}

}  // namespace caustic
