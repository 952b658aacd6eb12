// Renders with given counts, which can leave all light to one technique.
#pragma once

#include "render/transport/path_tracer.h"
#include "support/rendering.h"

namespace caustic::testing {

/// The weights take a count on trust, so one that is absurdly small gives a technique no weight.
inline constexpr double nothing = 1e-12;

/// The means of the picture's four bands of rows, with the given counts in place of a survey's.
inline std::array<double, 4> bands(const Scene& scene, const BoundFile& bounds, const Counts& counts,
                                   uint32_t sample_count, const TransportOptions& options = {}) {
    const BoundGrid grid = weighted_grid(scene, bounds);
    const World world(scene, &grid, options);
    const Emitter emitter(world);
    Estimator estimator(world, emitter, counts);
    const int side = scene.camera.width;
    std::optional<LightPass> pass;
    if (estimator.traces_light()) pass.emplace(estimator, Window{0, 0, side, side}, false, options.seed);
    PathTracer tracer(estimator, options, PathTracer::Record::nothing, pass ? &*pass : nullptr);
    std::array<double, 4> means{};
    for (uint32_t sample = 0; sample < sample_count; ++sample) {
        estimator.shrink_photons(sample);
        if (pass)
            pass->trace(
                sample, [] { return false; }, tracer.tally);
        tracer.clear();
        for (int i = 0; i < side * side; ++i) tracer.start(i % side, i / side, sample, 1);
        tracer.finish();
        for (int i = 0; i < side * side; ++i) {
            SampleValue value = tracer.values()[i];
            if (pass) pass->add_splats(i % side, i / side, value);
            means[4 * i / (side * side)] += 4 * value.radiance().y / (double(side * side) * sample_count);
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
    counts.paths.fill(camera_rays);
    counts.solve_chance = {};
    return counts;
}

}  // namespace caustic::testing
