#include "render/plan/technique_counts.h"

#include <numeric>

#include "render/plan/costs.h"

namespace caustic {
namespace {

/// Light paths are stratified, so their splats have less variance than their squares say.
constexpr double stratified_share = 0.6;
/// The blotches of the wide disc show more than their variance says.
constexpr double rough_photon_noise = 2;
/// So many photons in the wide disc blend. With fewer it counts for less, down to about the area of the sharp disc.
constexpr double smooth_photons = 16;
constexpr double least_rough_share = 0.01;
/// With so many, the disc's noise is below that of the other light.
constexpr double plenty_photons = 256;
/// The disc grows no further than to this share of a short bounce.
constexpr double smooth_share = 0.3;
/// Of the picture's light. Photons that bring less do not show, however few they are.
constexpr double faint_photon_share = 5e-4;
/// Rarer bounces would be fireflies: of light paths, and of camera paths.
constexpr double least_bounce_survival = 0.15;
constexpr double least_bounce_chance = 0.125;
/// A light path in complex glass has up to this many rays, on average. More are those of trapped light.
constexpr double usual_rays = 6;
/// Below this, the weights of long paths would grow faster than their lengths.
constexpr double least_long_survival = 0.5;
/// Bounces are stratified over a pixel's samples, and skipping some undoes that.
constexpr double bounce_bonus = 2;
/// Connections are evenly spaced through the cache. Without this their count dies out in rooms that they help.
constexpr double connection_bonus = 1.6;
/// The survey may have missed a place that only solves serve.
constexpr double least_solve_chance = 1.0 / 32;
/// Of the picture's light. A medium that brings less gets fewer points in proportion, down to the second figure.
constexpr double full_medium_share = 0.2;
constexpr double least_medium_effort = 1.0 / 32;
/// Past this many for each camera path, the path's other light is the noisier.
constexpr double most_connections = 8;
/// Under a geometric mean, each pixel's relative variance gets this added, and the result is doubled to make up for
/// the folds that it plays down.
constexpr double smooth_variance = 0.0003;
constexpr double fold_factor = 2;
/// Light with the solve's weight w has between w and 2 w of its variance to gain without it.
constexpr double unsolved_gain = 1.2;

struct Ratio {
    double above = 0;
    double below = 0;

    void add(double numerator, double denominator) {
        above += numerator;
        below += denominator;
    }
    /// Having seen no sample is no reason to change a count.
    [[nodiscard]] double value_or(double count) const { return below > 0 ? above / below : count; }
};

}  // namespace

LightStatistics weigh_light(const Round& round, const Estimator& estimator, Counts& counts, std::span<double> squares) {
    if (round.light_paths == 0) return {};
    const World& world = estimator.world;
    // The pairs are as in RayCounts: first without the survivors, whose roulette is still to be set.
    std::array<std::array<double, Emitter::bins>, 2> bins{};
    for (const Splat& splat : round.light.splats) {
        const Rgb value = splat.value.as<double>() * world.unit;
        bins[size_t(splat.survivor)][splat.bin] +=
            stratified_share * mean(value * value) * round.light_paths /
            round.cells[round.grid.cell_of(round.camera, splat.raster)].error_scale;
    }
    for (const Round::Cell& cell : round.cells)
        for (const Arrival& arrival : cell.arrivals) {
            const double variance = arrival.variance * round.grid.pixels_per_cell / Round::samples / cell.error_scale;
            // Connections gain from better aimed paths, and not from more of them.
            if (arrival.kind == Arrival::Kind::connection)
                squares[arrival.bin] += variance * counts.light_paths() / counts.paths[size_t(View::direct)];
            else if (estimator.merges())
                bins[size_t(arrival.survivor)][arrival.bin] +=
                    variance * counts.paths_per_wave *
                    (arrival.kind == Arrival::Kind::rough_photon ? rough_photon_noise : 1);
        }
    Ratio rough_photons;
    Ratio merged;
    for (const Round::Cell& cell : round.cells) {
        rough_photons.add(double(std::ranges::count(cell.arrivals, Arrival::Kind::rough_photon, &Arrival::kind)),
                          cell.lookups);
        merged.add(cell.merged, cell.value);
    }
    // Neither goes back, since with less weight the photons seem faint.
    const double faintness = faint_photon_share / (merged.value_or(0) + 1e-30);
    const double photons = rough_photons.value_or(plenty_photons) * squared(survey_narrowing);
    const double widest =
        std::min(smooth_share * world.viewed.bounce_reach * round.camera.width, widest_photon_radius(round.camera));
    const double growth =
        std::max(std::min(std::sqrt(plenty_photons / (photons + 1e-30)), widest / counts.rough_radius), 1.0);
    counts.rough_radius *= growth;
    counts.least_rough_footprint = std::min(widest / (2 * counts.rough_radius), 1.0);
    const double blending = photons * squared(growth) / smooth_photons;
    counts.rough_merge_share = std::min(std::max({blending, faintness, least_rough_share}), counts.rough_merge_share);
    std::array<double, 2> variances{};
    std::array<double, 2> costs{cost::light_start, 0};
    for (size_t i = 0; i < 2; ++i) {
        variances[i] = std::accumulate(bins[i].begin(), bins[i].end(), 0.0);
        costs[i] +=
            (double(round.light.rays[i]) + cost::receiver * double(round.light.joinable[i])) / round.light_paths;
    }
    // Long paths get about as many rays as the others. Their typical ray comes after two roulettes.
    const double traced = double(round.light.rays[0]) / round.light_paths - usual_rays;
    const double long_rays = traced / squared(counts.long_survival);
    counts.long_survival =
        long_rays > usual_rays ? std::max(std::sqrt(usual_rays / long_rays), least_long_survival) : 1;
    costs[0] += long_rays * squared(counts.long_survival) - traced;
    // Roulette by efficiency (Arvo and Kirk 1990).
    const double survival =
        std::clamp(std::sqrt(variances[1] * costs[0] / (variances[0] * costs[1] + 1e-300)), least_bounce_survival, 1.0);
    const auto per_path = [&](const RayCounts& pair) {
        return (double(pair[0]) + survival * double(pair[1])) / round.light_paths;
    };
    counts.bounce_survival = survival;
    counts.photons_per_path = per_path(round.light.photons);
    counts.vertices_per_path = per_path(round.light.vertices) + 1.0 / round.light_paths;
    for (size_t bin = 0; bin < squares.size(); ++bin) squares[bin] += bins[0][bin] + bins[1][bin] / survival;
    return {variances[0] + variances[1] / survival, costs[0] + survival * costs[1]};
}

void measure_solves(const Round& round, Counts& counts) {
    double lit_points = 1;
    std::array<Ratio, 2> logarithms;
    for (const Round::Cell& cell : round.cells) {
        lit_points += cell.lit_points;
        for (size_t view = 0; view < logarithms.size(); ++view) {
            if (!(cell.solved_squares[view] > 0)) continue;
            const double spread = 1 - mean(cell.solved[view] * cell.solved[view]) / cell.solved_squares[view];
            const double variance = std::max(spread, 0.0) * Round::samples / (Round::samples - 1);
            const double weight = std::min(mean(cell.solved[view]) / std::sqrt(cell.error_scale), 1.0);
            logarithms[view].add(weight * std::log(variance + smooth_variance), weight);
        }
    }
    counts.roots_per_point = std::max(double(round.roots) / lit_points, 1.0);
    for (size_t view = 0; view < logarithms.size(); ++view)
        counts.solve_variance[view] = logarithms[view].below > 0
                                          ? std::min(fold_factor * std::exp(logarithms[view].value_or(0)), 1.0)
                                          : Counts{}.solve_variance[view];
}

// With the best counts, the root of variance times cost adds up over the techniques.
bool solving_pays(const Round& round, const Scene& scene, const Counts& counts, const LightStatistics& light) {
    double solved = 0;
    double solving_cost = 0;
    double unsolved = 0;
    for (const Round::Cell& cell : round.cells) {
        unsolved += cell.unsolved_variance / cell.error_scale;
        for (size_t view = 0; view < counts.solve_variance.size(); ++view) {
            const double variance = std::lerp(1.0, counts.solve_variance[view], counts.solve_chance[view]);
            solved += cell.solved_squares[view] * variance / (cell.error_scale * counts.points[view]);
            solving_cost += cell.solving_costs[view] * counts.points[view];
        }
    }
    // Solves that pay at only a share of the points are no better than light paths.
    unsolved *=
        std::max(counts.solve_chance[size_t(View::direct)], counts.solve_chance[size_t(View::through_specular)]);
    const double pixels = round.grid.pixels_per_cell;
    const double with = std::sqrt(light.variance * light.cost *
                                  std::lerp(cost::asking_owners, cost::asking_owners_in_media,
                                            scene.traits.scatters ? counts.medium_effort : 0)) +
                        pixels * std::sqrt(solved * solving_cost);
    const double without =
        std::sqrt((light.variance + unsolved_gain * unsolved * pixels * counts.light_paths()) * light.cost);
    return !(unsolved > 0 && without < with);
}

void set_camera_counts(const Round& round, const Budget& budget, Counts& counts) {
    // The weights take one count of rays for each view: that of the pixels which the rays light.
    std::array<Ratio, 2> points;
    std::array<Ratio, 2> paths;
    Ratio escapes;
    Ratio scattered;
    // Variance over cost.
    std::array<Ratio, 3> solves;
    Ratio connections;
    Ratio bounces;
    for (const Round::Cell& cell : round.cells) {
        const PixelEffort effort = budget.effort(cell.whole_pixel());
        const auto weigh = [&](Ratio& ratio, double squares, double cost, double rays) {
            ratio.add(squares / (cell.error_scale * rays), cost * rays);
        };
        for (size_t view = 0; view < points.size(); ++view) {
            const double by_points = cell.point_light[view] / std::sqrt(cell.error_scale);
            const double by_paths = cell.path_light[view] / std::sqrt(cell.error_scale);
            points[view].add(by_points * effort.points, by_points);
            paths[view].add(by_paths * effort.paths, by_paths);
        }
        scattered.add(cell.medium_light / std::sqrt(cell.error_scale), cell.value / std::sqrt(cell.error_scale));
        escapes.add(cell.escapes, cell.bounces);
        weigh(bounces, cell.bounced_squares, cell.bouncing_cost, effort.paths);
        weigh(connections, cell.connected_squares, cell.connecting_cost, effort.paths);
        for (size_t view = 0; view < solves.size(); ++view)
            weigh(solves[view], cell.solved_squares[view], cell.solving_costs[view],
                  View(view) == View::bounced ? effort.paths : effort.points);
    }
    for (size_t view = 0; view < points.size(); ++view) {
        counts.points[view] = points[view].value_or(counts.points[view]);
        counts.paths[view] = paths[view].value_or(counts.paths[view]);
    }
    counts.medium_effort = std::clamp(scattered.value_or(1) / full_medium_share, least_medium_effort, 1.0);
    counts.escaping_share = escapes.value_or(counts.escaping_share);
    const auto set = [&](double& count, const Ratio& ratio, double factor, double least, double most) {
        if (ratio.below > 0) count = std::clamp(factor * budget.scale * std::sqrt(ratio.value_or(0)), least, most);
    };
    set(counts.bounce_chance, bounces, bounce_bonus, least_bounce_chance, 1);
    set(counts.connections, connections, connection_bonus * counts.connections, Counts::least_connections,
        most_connections);
    for (size_t view = 0; view < solves.size(); ++view)
        set(counts.solve_chance[view], solves[view], 1, least_solve_chance, 1);
}

}  // namespace caustic
