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
    if ((free_surfaces > 0 && surfaces <= free_surfaces) || survival == 1) return true;
    if (sequence.next() >= survival) return false;
    throughput = throughput / survival;
    return true;
}

/// Light in a dense medium may need very many scatterings to get out. It survives n of them with a chance of about
/// (n / free_scatterings)^-1.5: the mean work is bounded, and the weights grow more slowly than such paths get rare.
inline bool survives_scattering(Rgb& throughput, int scatterings, Sequence& sequence) {
    constexpr int free_scatterings = 128;
    if (scatterings <= free_scatterings) return true;
    const double survival = 1 - 1.5 / scatterings;
    throughput = throughput / survival;
    return sequence.next() < survival;
}

}  // namespace caustic
