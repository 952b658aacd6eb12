#include "render/plan/probe.h"

#include "render/plan/costs.h"

namespace caustic {
namespace {

/// A few samples mostly miss the folds, which make most of the variance of solved light.
constexpr double fold_allowance = 2;
/// Of a merge's variance, the share that more rays in the pixel remove. The rest needs more photons.
constexpr double merge_variance_share = 0.2;

TransportOptions probing(const TransportOptions& render) {
    TransportOptions options;
    options.seed = CameraProbe::seed;
    options.only = render.only == Only::bound ? Only::caustics : render.only;
    options.max_depth = render.max_depth;
    return options;
}

/// Sums of samples.
struct Moments {
    Rgb sum;
    double squares = 0;

    void add(const Rgb& value) {
        sum += value;
        squares += mean(value * value);
    }
    /// The mean over the channels, so that noise in the hue counts too.
    [[nodiscard]] double variance(double count) const {
        return std::max(squares - mean(sum * sum) / count, 0.0) / std::max(count - 1, 1.0);
    }
};

}  // namespace

void PixelStatistics::add(const PixelStatistics& other, double weight) {
    value += weight * other.value;
    point_variance += weight * other.point_variance;
    path_variance += weight * other.path_variance;
    point_cost += weight * other.point_cost;
    path_cost += weight * other.path_cost;
}

CameraProbe::CameraProbe(const Estimator& estimator, const LightPass* light_pass, PathTracer::Record record)
    : estimator_(estimator),
      options_(probing(estimator.world.options)),
      tracer_(estimator, options_, record, light_pass) {}

void CameraProbe::run(std::span<const Pixel> pixels, uint32_t first_sample, uint32_t samples) {
    samples_ = samples;
    tracer_.clear();
    for (const Pixel& pixel : pixels) tracer_.start(pixel.x, pixel.y, first_sample, samples);
    tracer_.finish();
}

bool CameraProbe::sees_specular(size_t pixel) const {
    return std::ranges::any_of(
        std::span(tracer_.probes()).subspan(pixel * samples_, samples_), [](const SampleProbe& probe) {
            return probe.receiver ? probe.side.view == View::through_specular : probe.surfaces_before > 0;
        });
}

double CameraProbe::bouncing_cost(size_t sample) const {
    const SampleProbe& probe = tracer_.probes()[sample];
    return cost::bounce * probe.bounces + (1 + cost::receiver) * probe.surfaces_after;
}

double CameraProbe::connecting_cost(size_t sample) const {
    const SampleProbe& probe = tracer_.probes()[sample];
    return probe.receiver ? cost::connection * estimator_.counts.connections + probe.connected.rays : 0;
}

double CameraProbe::solving_cost(size_t sample, bool later) const {
    const GatherProbe& probe = tracer_.gather_probes()[size_t(later)][sample];
    const double cover = estimator_.world.scene.traits.has_light_cells() ? cost::cover_with_light_cell : cost::cover;
    const double lookup = std::lerp(cost::piece_lookup, cost::piece_lookup_in_media,
                                    estimator_.world.scene.traits.scatters ? estimator_.counts.medium_effort / 2 : 0);
    return (later ? cost::incoherence : 1) * (lookup * probe.points + cover * probe.covers + probe.shadow_rays +
                                              cost::regular_solve * probe.regular_solves) +
           cost::other_solve * probe.other_solves;
}

PixelStatistics CameraProbe::statistics(size_t pixel) const {
    const double count = samples_;
    PixelStatistics found;
    Moments points;
    Moments paths;
    for (size_t i = pixel * samples_; i < (pixel + 1) * samples_; ++i) {
        const Rgb radiance = tracer_.values()[i].radiance();
        found.value += mean(radiance) / count;
        if (tracer_.probes().empty()) {
            points.add(grey(mean(radiance)));
            continue;
        }
        const SampleProbe& probe = tracer_.probes()[i];
        const Rgb solved = tracer_.gather_probes()[0][i].light;
        const Rgb solved_later = tracer_.gather_probes()[1][i].light;
        const Rgb merged = probe.merged.caustics + probe.merged.rest;
        // The variance of a chance to solve or to bounce is not for more rays to remove, but for a greater chance.
        const double chance = estimator_.solve_chance(probe.side.view);
        const double later_chance = estimator_.solve_chance(View::bounced);
        points.add(solved * std::sqrt(fold_allowance * chance) + (estimator_.merges() ? merged : Rgb{}));
        const double bounce_chance = estimator_.bounce_chance(probe.side.view);
        const Rgb bounced = probe.bounced + solved_later * std::sqrt(later_chance);
        paths.add(radiance - solved - merged - solved_later - probe.bounced + bounced * std::sqrt(bounce_chance));
        if (estimator_.merges()) found.point_variance += merge_variance_share * probe.merged.variance / count;
        const auto solving = [&](bool later) {
            const View view = later ? View::bounced : probe.side.view;
            const double cost = solving_cost(i, later) * estimator_.counts.solve_chance[size_t(view)];
            return cost > 0 ? cost / estimator_.solve_chance(view) : 0;
        };
        const double approach = cost::camera_ray + probe.surfaces_before;
        found.point_cost += (approach + solving(false) + cost::photon_lookup * probe.lookups) / count;
        const double bouncing = (bouncing_cost(i) + solving(true)) *
                                (probe.side.view == View::direct ? estimator_.counts.bounce_chance / bounce_chance : 1);
        found.path_cost +=
            (approach + (probe.receiver ? 1 + cost::receiver : 0) + connecting_cost(i) + bouncing) / count;
    }
    found.point_variance += points.variance(count);
    found.path_variance += paths.variance(count);
    return found;
}

}  // namespace caustic
