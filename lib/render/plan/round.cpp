#include "render/plan/round.h"

#include "io/tasks.h"

namespace caustic {
namespace {

/// A round probes one pixel in so many, within these limits, and costs a fraction of one path for each pixel.
constexpr double pixels_per_probed = 27;
constexpr double least_probed = 1024;
constexpr double most_probed = 8192;
/// Twice the camera's samples, which takes about as long as they do.
constexpr double light_paths_per_probed = 2 * Round::samples;

}  // namespace

ProbeGrid::ProbeGrid(const Camera& camera) {
    const double frame = double(camera.width) * camera.height;
    const double spacing =
        std::max(std::sqrt(frame / std::clamp(frame / pixels_per_probed, least_probed, most_probed)), 1.0);
    columns = std::max(int(camera.width / spacing), 1);
    rows = std::max(int(camera.height / spacing), 1);
    pixels_per_cell = frame / (columns * rows);
    Random random(0);
    for (int row = 0; row < rows; ++row)
        for (int column = 0; column < columns; ++column) {
            const auto x = int((column + random.uniform()) * camera.width / columns);
            pixels.push_back({x, int((row + random.uniform()) * camera.height / rows)});
        }
}

size_t ProbeGrid::cell_of(const Camera& camera, Vec2f raster) const {
    return size_t(std::clamp(int(double(raster.y) * rows / camera.height), 0, rows - 1)) * columns +
           std::clamp(int(double(raster.x) * columns / camera.width), 0, columns - 1);
}

std::unique_ptr<LightPass> ProbeGrid::trace_light(const Estimator& estimator, uint32_t round) const {
    if (!estimator.traces_light()) return {};
    const double paths = light_paths_per_probed * std::max(double(pixels.size()), least_probed);
    auto pass = std::make_unique<LightPass>(estimator, uint32_t(paths), CameraProbe::seed);
    RenderTally unread;
    pass->trace(
        round, [] { return false; }, unread);
    return pass;
}

void Round::Cell::add(const CameraProbe& probe, size_t sample) {
    const Estimator& estimator = probe.estimator();
    const PathTracer& tracer = probe.tracer();
    const SampleProbe& seen = tracer.probes()[sample];
    const double share = 1.0 / samples;
    colour += tracer.values()[sample].radiance() * share;
    alpha += tracer.values()[sample].alpha * share;
    medium_light += seen.medium_light * share;
    if (!seen.receiver) return;
    const View view = seen.side.view;
    for (const bool later : {false, true}) {
        const GatherProbe& gathered = tracer.gather_probes()[size_t(later)][sample];
        const View its_view = later ? View::bounced : view;
        const double chance = estimator.solve_chance(its_view);
        lit_points += mean(gathered.light) > 0 ? gathered.points : 0;
        solved_squares[size_t(its_view)] += mean(gathered.light * gathered.light) * chance * share;
        solving_costs[size_t(its_view)] += probe.solving_cost(sample, later) / chance * share;
    }
    const GatherProbe& first = tracer.gather_probes()[0][sample];
    solved[size_t(view)] += first.light * share;
    // A merge has less variance than its discounted density says.
    if (const int solves = first.regular_solves + first.other_solves; solves > 0)
        unsolved_variance += mean(first.light) * first.unsolved_quanta / solves * share *
                             (view == View::direct ? 1 : sharp_merge_discount);
    if (first.weight > 0) piece_weights.push_back(first.weight);
    const double photons = mean(seen.merged.caustics + seen.merged.rest);
    const double gathered = mean(first.light) + photons;
    merged += photons * share;
    point_light[size_t(view)] += gathered * share;
    path_light[size_t(view)] += std::max(mean(tracer.values()[sample].radiance()) - gathered, 0.0) * share;
    if (view == View::direct) {
        const Rgb bounced = seen.bounced + tracer.gather_probes()[1][sample].light;
        bounced_squares += mean(bounced * bounced) * estimator.bounce_chance(view) * share;
        bouncing_cost += probe.bouncing_cost(sample) / estimator.bounce_chance(view) * share;
    }
    bounces += seen.bounces;
    escapes += seen.escapes;
    lookups += seen.lookups;
    connected_squares += seen.connected.variance * share;
    connecting_cost += probe.connecting_cost(sample) * share;
}

Round::Round(const Estimator& estimator, const ProbeGrid& the_grid, uint32_t number)
    : camera(estimator.world.scene.camera), grid(the_grid), cells(grid.pixels.size()) {
    const std::unique_ptr<LightPass> pass = grid.trace_light(estimator, number);
    if (pass) {
        light_paths = pass->paths();
        light = pass->findings();
        spread_splats(estimator.world.unit);
    }
    std::vector<std::pair<double, uint64_t>> seconds_and_roots(grid.rows);
    run_tasks("survey", size_t(grid.rows), [&](size_t row) {
        CameraProbe probe(estimator, pass.get(), PathTracer::Record::arrivals);
        const size_t first = row * grid.columns;
        const std::span own = std::span(cells).subspan(first, grid.columns);
        const Stopwatch watch;
        probe.run(std::span(grid.pixels).subspan(first, own.size()), number * samples, samples);
        seconds_and_roots[row] = {watch.seconds(), probe.tracer().tally.roots};
        for (size_t i = 0; i < own.size(); ++i) own[i].statistics = probe.statistics(i);
        for (size_t i = 0; i < own.size() * samples; ++i) own[i / samples].add(probe, i);
        for (const Arrival& arrival : probe.tracer().arrivals())
            own[arrival.sample / samples].arrivals.push_back(arrival);
    });
    for (const auto& [seconds, its_roots] : seconds_and_roots) {
        seconds_per_path += seconds / double(cells.size() * samples);
        roots += its_roots;
    }
}

// A few splats say little of one cell, so each is shared with the eight cells around.
void Round::spread_splats(double unit) {
    for (const Splat& splat : light.splats) {
        const auto cell = int(grid.cell_of(camera, splat.raster));
        if (splat.in_medium) cells[cell].medium_light += mean(splat.value) * unit / grid.pixels_per_cell;
        for (int dy = -1; dy <= 1; ++dy)
            for (int dx = -1; dx <= 1; ++dx) {
                const int x = std::clamp(cell % grid.columns + dx, 0, grid.columns - 1);
                const int y = std::clamp(cell / grid.columns + dy, 0, grid.rows - 1);
                const auto part = [&](auto value) {
                    return value * unit / grid.pixels_per_cell * (2 - std::abs(dx)) * (2 - std::abs(dy)) / 16;
                };
                Cell& near = cells[size_t(y) * grid.columns + x];
                near.splatted += part(mean(splat.value));
                near.colour += part(splat.value.as<double>());
            }
    }
}

}  // namespace caustic
