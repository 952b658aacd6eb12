// The one rule for all counts, and how large a sample it makes.
#pragma once

#include "render/plan/pixel_record.h"

namespace caustic {

/// Of one light path.
struct LightStatistics {
    double variance = 0;  ///< What it would leave in the picture: relative, and summed over the pixels.
    double cost = 0;      ///< 0 if no light is traced.
};

/// The sum of variance over count is least, for a sum of cost times count, if each count is in proportion to the root
/// of its variance over its cost. Variance is relative to the pixel, and light is in the render's unit.
struct Budget {
    double scale = 0;    ///< The factor of that proportion.
    double dim = 1e-30;  ///< Darker pixels show their relative error less.
    // Of a sample.
    double relative_cost = 2;  ///< Over that of the smallest.
    double light_share = 0;    ///< Of its cost.
    double variance = 0;       ///< The mean over the pixels.

    [[nodiscard]] double count(double its_variance, double its_cost) const {
        return its_variance > 0 ? scale * std::sqrt(its_variance / (its_cost + 1e-9)) : 0;
    }
    [[nodiscard]] double error_scale(double value) const { return value * value + dim * dim; }
    [[nodiscard]] PixelEffort effort(const PixelRecord& pixel) const;
};

/// What a budget is to be spent on. Each of `pixels` stands for `multiplicity` of the frame's.
struct Demand {
    std::span<const PixelRecord> pixels;
    double multiplicity;
    LightStatistics light;
    double glints;  ///< GlintDemand::total.
    bool even;      ///< Every pixel has one ray.

    /// Sets the budget's figures of a sample, and returns the sample's light paths.
    double spend(Budget& budget) const;
    /// Sets the scale of the smallest sample that comes near to the least error at equal cost. It is `least` or more,
    /// unless that sample would be too large.
    void choose_scale(Budget& budget, double least) const;
};

/// Divides the paths into waves that fit the memory.
void set_light_paths(Counts& counts, double paths);

}  // namespace caustic
