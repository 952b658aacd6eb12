// What a round of the survey says of each technique.
#pragma once

#include "render/plan/round.h"
#include "render/plan/sample_counts.h"

namespace caustic {

/// Of the light paths, which the estimator has traced. Also sets the counts that belong to one path, and adds to
/// `squares` the variance that comes from each of the emitter's bins.
[[nodiscard]] LightStatistics weigh_light(const Round& round, const Estimator& estimator, Counts& counts,
                                          std::span<double> squares);

/// From a round in which solves had nearly all the weight.
void measure_solves(const Round& round, Counts& counts);

/// Whether solves save more than they cost, with what it costs to ask which light paths are owned. True unless the
/// round has seen solved light, and shown that light paths would bring it better.
[[nodiscard]] bool solving_pays(const Round& round, const Scene& scene, const Counts& counts,
                                const LightStatistics& light);

/// Sets the counts of the camera's techniques for this budget.
void set_camera_counts(const Round& round, const Budget& budget, Counts& counts);

}  // namespace caustic
