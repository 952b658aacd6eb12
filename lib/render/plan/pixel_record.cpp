#include "render/plan/pixel_record.h"

#include <numeric>

namespace caustic {
namespace {

/// Moves a mean toward a value, and keeps it finite.
void approach(float& mean, double value, double share) {
    mean = float(std::min(std::lerp(double(mean), value, share), 1e36));
}

/// Of the sum of the runs. It is the mean over the channels, so that noise in the hue counts too.
double variance_of_sum(std::span<const Rgb> runs) {
    Rgb sum;
    double squares = 0;
    for (const Rgb& run : runs) {
        sum += run;
        squares += mean(run * run);
    }
    const auto count = double(runs.size());
    return std::max(count * squares - mean(sum * sum), 0.0) / (count - 1);
}

}  // namespace

std::array<double, part_count> PixelRecord::add(const PixelFindings& found, const PixelEffort& effort, double unit,
                                                double share) {
    std::array<double, part_count> seen{};
    const CameraCounts counts = effort.counts();
    const std::array taken{counts.points, counts.paths, counts.bounces};
    for (size_t part = 0; part < part_count; ++part) {
        const auto runs =
            std::min(size_t(Part(part) == Part::point ? counts.points : counts.paths), PixelFindings::runs);
        const std::span light = std::span(found.light[part]).first(runs);
        const double sum = mean(std::accumulate(light.begin(), light.end(), Rgb{})) / unit;
        // A single ray is held against those before.
        const double variance = runs > 1 ? variance_of_sum(light) / squared(unit) * taken[part]
                                         : squared(sum - means[part]) / (1 / taken[part] + 1 / rays[part]);
        seen[part] = variance;
        rays[part] += float(taken[part]);
        approach(means[part], sum, taken[part] / rays[part]);
        approach(variances[part], variance, taken[part] / rays[part]);
        approach(costs[part], found.costs[part] / taken[part], taken[part] / rays[part]);
    }
    const double approaches = counts.paths + (counts.points > counts.paths ? counts.points : 0);
    approach(approach_cost, found.approach_cost / approaches, counts.points / rays[size_t(Part::point)]);
    approach(value, (mean(found.colour) + found.splatted) / unit, share);
    edges += float(found.near_edge);
    return seen;
}

PixelRecord PixelRecord::mean_of(std::span<const PixelRecord> pixels) {
    PixelRecord all;
    double count = 0;
    for (const PixelRecord& pixel : pixels) {
        if (!(pixel.rays[0] > 0)) continue;
        ++count;
        for (float PixelRecord::*member : {&PixelRecord::value, &PixelRecord::approach_cost})
            approach(all.*member, pixel.*member, 1 / count);
        for (size_t part = 0; part < part_count; ++part) {
            all.rays[part] += pixel.rays[part];
            approach(all.means[part], pixel.means[part], 1 / count);
            approach(all.variances[part], pixel.variances[part], 1 / count);
            approach(all.costs[part], pixel.costs[part], 1 / count);
        }
        all.edges += pixel.edges;
    }
    return all;
}

PixelRecord PixelRecord::pooled_with(const PixelRecord& block) const {
    constexpr double own_share = 0.4;
    PixelRecord pooled = block;
    for (float PixelRecord::*member : {&PixelRecord::value, &PixelRecord::approach_cost})
        approach(pooled.*member, this->*member, own_share);
    for (size_t part = 0; part < part_count; ++part) {
        approach(pooled.means[part], means[part], own_share);
        approach(pooled.variances[part], variances[part], own_share);
        approach(pooled.costs[part], costs[part], own_share);
    }
    return pooled;
}

}  // namespace caustic
