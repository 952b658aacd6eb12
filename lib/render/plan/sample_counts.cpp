#include "render/plan/sample_counts.h"

#include "render/plan/costs.h"

namespace caustic {
namespace {

/// The scales that are tried rise by this factor, from one at which every pixel has a single ray.
constexpr double scale_step = std::numbers::sqrt2;
constexpr double least_scale = 1.0 / 64;
constexpr double greatest_scale = 1 << 20;
/// A sample is made no larger than it takes to come this near to the best efficiency,
constexpr double efficiency_wanted = 0.9;
/// nor larger than this many of the smallest, so that 64 of them end in good time.
constexpr double most_relative_cost = 10;
/// The survey may miss light that is rare, so light paths always get this share of the camera's work.
constexpr double least_light_share = 0.08;
/// Fewer are not worth a pass of their own, where other techniques can do without them.
constexpr double few_paths_per_pixel = 1.0 / 16;
constexpr double least_paths = 256;
/// More would let a few splats in the survey take the whole sample. A tiny frame may have the second figure.
constexpr double most_paths_per_pixel = 64;
constexpr double most_paths_for_any_frame = 4096;
/// These bound the memory of a wave, which is some 120 bytes for each photon.
constexpr double most_photons = 2e6;
constexpr double most_wave_paths = 1 << 21;

}  // namespace

PixelEffort Budget::effort(const PixelStatistics& pixel) const {
    if (even) return {};
    const auto wanted = [&](double variance, double its_cost) {
        return scale * std::sqrt(variance / (error_scale(pixel.value) * its_cost));
    };
    const double points = wanted(pixel.point_variance, pixel.point_cost);
    const double paths = wanted(pixel.path_variance, pixel.path_cost);
    if (points > 2 * paths) return {PixelEffort::count_near(points), PixelEffort::count_near(paths)};
    // One ray serves as both.
    const uint8_t both = PixelEffort::count_near(wanted(
        pixel.point_variance + pixel.path_variance, std::max(pixel.path_cost, pixel.point_cost) + cost::photon_lookup));
    return {both, both};
}

Budget choose_sample_counts(std::span<const PixelStatistics> pixels, double multiplicity, const LightStatistics& light,
                            double dim, bool even) {
    const double frame = multiplicity * double(pixels.size());
    std::vector<Budget> budgets;
    std::vector<double> inefficiencies;
    double least_cost = 0;
    for (double scale = least_scale;
         scale < greatest_scale && (budgets.empty() || budgets.back().relative_cost < most_relative_cost);
         scale *= scale_step) {
        Budget budget{scale, dim, even};
        double sample_cost = 0;
        double variance = 0;
        for (const PixelStatistics& pixel : pixels) {
            const PixelEffort own = budget.effort(pixel);
            sample_cost +=
                multiplicity * (own.paths * pixel.path_cost +
                                own.points * (own.points > own.paths ? pixel.point_cost : cost::photon_lookup));
            variance += multiplicity * (pixel.point_variance / own.points + pixel.path_variance / own.paths) /
                        budget.error_scale(pixel.value);
            if (!(pixel.solved_squares > 0)) continue;
            // A small sample solves at only some of its points, which adds variance.
            const double squares = pixel.solved_squares / budget.error_scale(pixel.value);
            const double solves = scale * std::sqrt(squares / pixel.solving_cost);
            variance += multiplicity * squares * std::max(1 / solves - 1.0 / own.points, 0.0);
        }
        if (light.cost > 0) {
            const double wanted = std::min(scale * std::sqrt(light.variance / light.cost),
                                           most_paths_per_pixel * frame + most_paths_for_any_frame);
            const double paths = std::max({wanted, least_light_share * sample_cost / light.cost, least_paths});
            budget.light_paths = light.optional && wanted < few_paths_per_pixel * frame ? 0 : paths;
            sample_cost += paths * light.cost;
            variance += light.variance / paths;
        }
        if (budgets.empty()) least_cost = sample_cost;
        budget.relative_cost = sample_cost / least_cost;
        budgets.push_back(budget);
        inefficiencies.push_back(sample_cost * variance);
    }
    const double best = std::ranges::min(inefficiencies);
    size_t chosen = 0;
    while (chosen + 1 < budgets.size() && inefficiencies[chosen] * efficiency_wanted > best) ++chosen;
    return budgets[chosen];
}

void set_light_paths(Counts& counts, double paths) {
    const double waves = std::ceil(paths / std::min(most_wave_paths, most_photons / (counts.photons_per_path + 1e-9)));
    counts.waves = std::max(uint32_t(waves), 1U);
    counts.paths_per_wave = uint32_t(std::ceil(paths / counts.waves / packet_size) * packet_size);
}

}  // namespace caustic
