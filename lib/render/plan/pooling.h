// How far a pixel's own record is to be trusted.
#pragma once

#include "render/plan/budget.h"

namespace caustic {

/// Noise that comes from an edge shows in every step, and a pixel's own record tells it best. That of rare paths has
/// missed most pixels so far, and a mean over many tells it better. So a variance is predicted by a mix of the pixel's,
/// its block's and that of all pixels of its kind. The mix is the one that would have served the lattice best in the
/// steps so far, each time from the records before.
class Pooling {
public:
    /// A pixel of the lattice.
    struct Trial {
        const PixelRecord& before;
        const PixelRecord& block_before;
        std::array<double, part_count> variances;  ///< That this step alone has shown.
        double error_scale;
    };

    /// Takes in a pixel whose four rays are a run each.
    void measure_stratification(const PixelFindings& found, const PixelRecord& pixel, double error_scale);
    /// The record with the variances that are left when the picture's many rays are stratified together.
    [[nodiscard]] PixelRecord stratified(PixelRecord pixel) const;
    /// Holds the mixes against a step.
    void test(std::span<const Trial> trials);
    /// From the lattice's pixels, with their error scales.
    void set_means(std::span<const PixelRecord> pixels, std::span<const double> error_scales);
    /// The record that a pixel's effort is to go by.
    [[nodiscard]] PixelRecord predict(const PixelRecord& pixel, const PixelRecord& block, const Budget& budget) const;

private:
    static constexpr std::array own_shares{0.25, 0.0, 0.0625, 0.75};
    static constexpr std::array kind_shares{0.25, 0.75, 0.0625, 0.015625, 0.00390625, 0.97};

    /// Of one part of one kind of pixel.
    struct Predictor {
        double mean = 0;  ///< Of the relative variances.
        /// Error plus cost, for each pair of the shares above. The first pair serves until there is a test.
        std::array<double, own_shares.size() * kind_shares.size()> losses{};
        uint64_t best = 0;
        /// Summed squares of the differences between two rays of a pair, and between two pairs. They are equal unless
        /// stratification helps, also if a single bright path makes all of both.
        double within_pairs = 0;
        double between_pairs = 0;

        [[nodiscard]] double mix(size_t pair, double own, double block) const {
            return std::lerp(std::lerp(block, own, own_shares[pair % own_shares.size()]), mean,
                             kind_shares[pair / own_shares.size() % kind_shares.size()]);
        }
    };

    /// For pixels that see a receiver directly, and for those that mostly do not.
    std::array<std::array<Predictor, part_count>, 2> predictors_{};
};

}  // namespace caustic
