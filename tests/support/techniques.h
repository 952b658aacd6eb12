// Renders with given counts, which can leave all light to one technique.
#pragma once

#include "render/transport/path_tracer.h"
#include "support/rendering.h"

namespace caustic::testing {

/// The weights take a count on trust, so one that is absurdly small gives a technique no weight.
inline constexpr double nothing = 1e-12;

/// The means of the picture's four bands of rows, with the given counts in place of a plan's.
inline std::array<double, 4> bands(const Scene& scene, const BoundFile& bounds, const Counts& counts,
                                   uint32_t sample_count, const TransportOptions& options = {},
                                   const PixelEffort& effort = {}) {
    const BoundGrid grid = weighted_grid(scene, bounds);
    const World world(scene, &grid, options);
    const Emitter emitter(world);
    const BounceGuides guides;
    Estimator estimator(world, emitter, guides, counts);
    const int side = scene.camera.width;
    const BlockSet blocks({0, 0, side, side}, {0, 0, side, side});
    std::optional<LightPass> pass;
    if (estimator.traces_light()) pass.emplace(estimator, LightPassOptions{.seed = options.seed, .pixels = &blocks});
    PathTracer tracer(estimator, options, {}, pass ? &*pass : nullptr);
    std::vector<PixelTask> tasks;
    for (const Pixel& pixel : blocks.pixels()) tasks.push_back({pixel, effort});
    std::array<double, 4> means{};
    TracedSamples traced;
    for (uint32_t sample = 0; sample < sample_count; ++sample) {
        estimator.shrink_photons(sample);
        if (pass)
            pass->trace(
                sample, [](double) { return true; }, tracer.tally);
        tracer.trace(
            tasks, {sample, sample + 1}, [] { return false; }, traced);
        for (size_t i = 0; i < tasks.size(); ++i) {
            if (pass) traced.values[i].add_light(pass->splats().at(tasks[i].pixel), world.unit);
            means[4 * tasks[i].pixel.y / side] +=
                4 * traced.values[i].radiance().y / (double(side * side) * sample_count);
        }
    }
    return means;
}

inline void check_same(const std::array<double, 4>& found, const std::array<double, 4>& expected, double margin) {
    for (size_t i = 0; i < found.size(); ++i) CHECK(found[i] == near(expected[i], margin));
}

inline Counts without_solves(uint32_t light_paths, double camera_rays) {
    Counts counts;
    counts.paths_per_wave = light_paths;
    counts.camera.fill({1, camera_rays, camera_rays});
    counts.solve_chance = {};
    return counts;
}

}  // namespace caustic::testing
