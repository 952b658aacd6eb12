// What a pixel's samples have shown so far.
#pragma once

#include <span>

#include "render/transport/counts.h"
#include "render/transport/findings.h"

namespace caustic {

/// Light is in the render's unit, and arrays are by Part.
struct PixelRecord {
    float value = 0;
    std::array<float, part_count> means{};
    std::array<float, part_count> variances{};  ///< Of one ray, among stratified ones.
    std::array<float, part_count> costs{};      ///< Of one ray, from its first receiver on.
    float approach_cost = 0;                    ///< And up to there.
    std::array<float, part_count> rays{};       ///< That these means are over.
    float edges = 0;                            ///< Positive if a disc of photons has been cut.

    /// `share` is that of this step in the value. Returns the variances as this step alone shows them.
    std::array<double, part_count> add(const PixelFindings& found, const PixelEffort& effort, double unit,
                                       double share);
    /// Of a block's pixels: the means over all their rays.
    [[nodiscard]] static PixelRecord mean_of(std::span<const PixelRecord> pixels);
    /// So few rays say little of one pixel, so its block counts too.
    [[nodiscard]] PixelRecord pooled_with(const PixelRecord& block) const;
};

}  // namespace caustic
