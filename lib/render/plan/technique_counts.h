// What a step's evidence says of each technique.
#pragma once

#include "render/plan/evidence.h"

namespace caustic {

/// Means for one light path. The pairs are as in RayCounts, and as if every path survived.
struct LightMeasures {
    std::array<double, 2> variances{};  ///< See LightStatistics.
    double of_sharp_photons = 0;        ///< That part of the first, for a disc with a radius of one pixel.
    double merged = 0;                  ///< The light of all photons: relative, and summed over the pixels.
    double of_no_splats = 0;            ///< The variance that a sample would gain if it had none.
    double paths = 0;                   ///< As many paths, if all were witnessed, would tell as much.
};

/// Adds what the step has shown to `measures` and to the emitter.
void observe_light(const Evidence& evidence, const Estimator& estimator, LightMeasures& measures, Emitter& emitter);

/// Sets the counts that belong to one light path. `unseen` is the variance of light that it may have missed.
[[nodiscard]] LightStatistics set_light_counts(const Evidence& evidence, const LightMeasures& measures, double unseen,
                                               Counts& counts);

void set_sharp_disc(const LightMeasures& measures, Counts& counts);

/// Sets the radius and the weight of the disc for light that has bounced.
void set_rough_disc(const Evidence& evidence, const World& world, Counts& counts);

/// From a step in which solves had nearly all the weight.
void measure_solves(const Evidence& evidence, double roots, Counts& counts);

/// Whether solves save more than they cost, with what it costs to ask which light paths are owned. True unless the
/// step has seen solved light, and shown that light paths would bring it better.
[[nodiscard]] bool solving_pays(const Evidence& evidence, const Estimator& estimator, const LightStatistics& light);

/// Sets the counts of the camera's techniques for this budget.
void set_camera_counts(const Evidence& evidence, const Budget& budget, const World& world, Counts& counts);

}  // namespace caustic
