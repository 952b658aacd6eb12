// Both stages in one call, and figures of the result.
#pragma once

#include <doctest/doctest.h>

#include <numeric>

#include "bound/precompute.h"
#include "render/render.h"
#include "render/verify.h"
#include "support/scenes.h"

namespace caustic::testing {

inline RenderOptions samples(uint32_t count, Only only = Only::all, uint64_t seed = 0) {
    RenderOptions options;
    options.samples_per_pixel = count, options.transport.only = only, options.transport.seed = seed;
    return options;
}

inline Image picture(const Scene& scene, const RenderOptions& options) {
    if (options.transport.sampling.sampler == Sampler::none) return render(scene, nullptr, options);
    const BoundFile bounds = precompute(scene);
    return render(scene, &bounds, options);
}

inline const std::vector<float>& values(const Image& image, const std::string& channel = "G") {
    const Channel* found = image.channel(channel);
    REQUIRE(found != nullptr);
    return found->values;
}

inline double average(const Image& image, const std::string& channel = "G") {
    const std::vector<float>& all = values(image, channel);
    return std::accumulate(all.begin(), all.end(), 0.0) / double(all.size());
}

/// The L1 distance, over the sum of `b`.
inline double distance(const Image& a, const Image& b) {
    const std::vector<float>&x = values(a), &y = values(b);
    double sum = 0;
    for (size_t i = 0; i < x.size(); ++i) sum += std::abs(x[i] - y[i]);
    return sum / (average(b) * double(x.size()));
}

/// Within a share of the value; doctest's own Approx adds an absolute tolerance.
inline doctest::Approx near(double value, double share) { return doctest::Approx(value).epsilon(share).scale(0); }

/// The forward-path property: no path is missed, brighter than its bound, unsolved or found twice.
/// Returns how many paths landed.
inline uint64_t check_forward_paths(const Scene& scene, uint64_t starts, const BoundMethod& method = {},
                                    const SolverMethod& solver = subdividing_solver()) {
    PrecomputeOptions options;
    options.method = method;
    const Verification result = verify(scene, precompute(scene, options), {starts, 1, solver});
    INFO(result.first_fault);
    CHECK(result.missed == 0);
    CHECK(result.exceeded == 0);
    CHECK(result.unsolved == 0);
    CHECK(result.repeated == 0);
    CHECK(result.wrongly_clear == 0);
    return result.paths;
}

}  // namespace caustic::testing
