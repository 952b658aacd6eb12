// Divides a sample's work between light paths and the pixels' camera rays.
#pragma once

#include "render/plan/probe.h"

namespace caustic {

/// Of one light path.
struct LightStatistics {
    double variance = 0;    ///< What it would leave in the picture: relative, and summed over the pixels.
    double cost = 0;        ///< 0 if no light is traced.
    bool optional = false;  ///< Other techniques can make all of its paths well enough.
};

struct Budget {
    double scale = 0;   ///< A part's count is this times its relative deviation over the root of its cost.
    double dim = 0;     ///< Error is taken relative to a pixel's value and this.
    bool even = false;  ///< Every pixel has one ray.
    double light_paths = 0;
    double relative_cost = 2;  ///< Of a sample, over that of the smallest.

    [[nodiscard]] double error_scale(double value) const { return value * value + dim * dim; }
    [[nodiscard]] PixelEffort effort(const PixelStatistics& pixel) const;
};

/// The smallest sample that comes near to the least relative squared error at equal cost. Each of `pixels` stands for
/// `multiplicity` of the frame's.
[[nodiscard]] Budget choose_sample_counts(std::span<const PixelStatistics> pixels, double multiplicity,
                                          const LightStatistics& light, double dim, bool even);

/// Divides the paths into waves that fit the memory.
void set_light_paths(Counts& counts, double paths);

}  // namespace caustic
