// Pearson's test of a sampler of directions against its density.
#pragma once

#include <doctest/doctest.h>

#include <functional>
#include <optional>

#include "math/sequence.h"
#include "math/warp.h"

namespace caustic::testing {

/// `draw` gives a direction and its weight, whose mean in a bin must be the integral of `density` there. A draw is kept
/// with the chance of its weight. A correct sampler fails about once in a million seeds; a density that is 3% off over
/// a tenth of its mass fails.
inline void check_chi_square(const std::function<std::pair<Vec3d, double>(Random&)>& draw,
                             const std::function<double(const Vec3d&)>& density) {
    constexpr int rows = 24;
    constexpr int columns = 24;
    constexpr int steps = 24;
    constexpr int draws = 1'000'000;
    // Rows divide the angle from +y, and not the area, so that they resolve a lobe there.
    std::vector<double> found(rows * columns);
    Random random(1);
    for (int i = 0; i < draws; ++i) {
        const auto [way, weight] = draw(random);
        if (!(random.uniform() < weight)) continue;
        const int row = std::min(int(std::acos(std::clamp(way.y, -1.0, 1.0)) / pi * rows), rows - 1);
        ++found[row * columns + std::min(int((std::atan2(way.z, way.x) / pi + 1) / 2 * columns), columns - 1)];
    }
    double statistic = 0;
    double bins = 0;
    Vec2d pooled;
    for (int bin = 0; bin < rows * columns; ++bin) {
        double expected = 0;
        for (int i = 0; i < steps * steps; ++i) {
            const std::div_t cell = std::div(bin, columns);
            const std::div_t step = std::div(i, steps);
            const double polar = (cell.quot + (step.quot + 0.5) / steps) * pi / rows;
            const double turn = (cell.rem + (step.rem + 0.5) / steps) * 2 * pi / columns - pi;
            expected += density({std::sin(polar) * std::cos(turn), std::cos(polar), std::sin(polar) * std::sin(turn)}) *
                        std::sin(polar) * 2 * pi * pi * draws / (rows * columns * steps * steps);
        }
        if (expected < 20) {
            pooled = pooled + Vec2d{found[bin], expected};
            continue;
        }
        statistic += squared(found[bin] - expected) / expected;
        ++bins;
    }
    statistic += squared(pooled.x - pooled.y) / (pooled.y + 1);
    CHECK(bins > 30);
    CHECK(statistic < bins + 5.5 * std::sqrt(2 * bins));
}

}  // namespace caustic::testing
