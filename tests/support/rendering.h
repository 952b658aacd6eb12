// Both stages in one call, and figures of the result.
#pragma once

#include <doctest/doctest.h>

#include <numeric>

#include "bound/precompute.h"
#include "render/render.h"
#include "support/scenes.h"
#include "verify/verify.h"

namespace caustic::testing {

inline RenderOptions samples(uint32_t count, Only only = Only::all, uint64_t seed = 0) {
    RenderOptions options;
    options.samples_per_pixel = count;
    options.transport.only = only;
    options.transport.seed = seed;
    return options;
}

inline PrecomputeOptions covering(Coverage coverage) {
    PrecomputeOptions options;
    options.coverage = coverage;
    return options;
}

inline Image picture(const Scene& scene, const RenderOptions& options) {
    if (options.transport.sampling.sampler == Sampler::none) return render(scene, nullptr, options);
    const BoundFile bounds = precompute(scene);
    return render(scene, &bounds, options);
}

inline const std::vector<float>& values(const Image& image, const char* channel = "G") {
    const Channel* found = image.channel(channel);
    REQUIRE(found != nullptr);
    return found->values;
}

inline double average(const Image& image, const char* channel = "G") {
    const std::vector<float>& all = values(image, channel);
    return std::accumulate(all.begin(), all.end(), 0.0) / double(all.size());
}

inline Rgb mean_colour(const Image& image) { return {average(image, "R"), average(image, "G"), average(image, "B")}; }

/// The L1 distance, over the sum of `b`.
inline double distance(const Image& a, const Image& b) {
    const std::vector<float>& x = values(a);
    const std::vector<float>& y = values(b);
    double sum = 0;
    for (size_t i = 0; i < x.size(); ++i) sum += std::abs(x[i] - y[i]);
    return sum / (average(b) * double(x.size()));
}

/// Within a share of the value; doctest's own Approx adds an absolute tolerance.
inline doctest::Approx near(double value, double share) { return doctest::Approx(value).epsilon(share).scale(0); }

/// The two agree in each channel of each band of rows, within a share of the whole picture's mean.
inline void check_quarters(const Image& a, const Image& b, double tolerance) {
    for (const char* channel : {"R", "G", "B"}) {
        const std::vector<float>& x = values(a, channel);
        const std::vector<float>& y = values(b, channel);
        REQUIRE(average(b, channel) > 0);
        std::array<double, 4> differences{};
        for (size_t i = 0; i < x.size(); ++i) differences[4 * i / x.size()] += 4 * (x[i] - y[i]) / double(x.size());
        for (const double difference : differences) CHECK(std::abs(difference) / average(b, channel) < tolerance);
    }
}

/// Bounds must own at least this share of the caustic light, hold, and give the picture that tracing alone gives.
/// `tolerance` is of the mean in each quarter of the picture.
inline void check_bounds_serve(const Scene& scene, double least_share, double tolerance = 0.02, uint32_t count = 32) {
    const BoundFile bounds = precompute(scene, covering(Coverage::automatic));
    CHECK(*bounds.owned_fraction() > least_share);
    const Verification result = verify(scene, bounds, {10'000});
    CHECK_MESSAGE(result.holds(), result.first_fault);
    CHECK(result.paths > 300);
    RenderOptions options = samples(count, Only::caustics);
    options.transport.always_solve = true;
    RenderReport report;
    const Image solved = render(scene, &bounds, options, &report);
    CHECK(report.tally.roots > 0);
    const BoundFile none = precompute(scene, covering(Coverage::none));
    check_quarters(solved, render(scene, &none, samples(2 * count, Only::caustics, 1)), tolerance);
}

/// The forward-path property: no path is missed, brighter than its bound, unsolved or found twice.
/// Returns how many paths landed.
inline uint64_t check_forward_paths(const Scene& scene, uint64_t starts, const BoundMethod& method = {},
                                    const SolverMethod& solver = subdividing_solver()) {
    PrecomputeOptions options;
    options.method = method;
    const Verification result = verify(scene, precompute(scene, options), {starts, 1, solver});
    INFO(result.first_fault);
    CHECK(result.paths > 0);
    CHECK(result.missed == 0);
    CHECK(result.exceeded == 0);
    CHECK(result.unsolved == 0);
    CHECK(result.repeated == 0);
    CHECK(result.wrongly_clear == 0);
    CHECK(result.misjudged == 0);
    CHECK(result.skipped <= result.most_skipped());
    return result.paths;
}

}  // namespace caustic::testing
