// The published bounder and its ablations against paths traced forward. None of these tests is statistical.
#include "bound/exact/exact.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

ExactOptions with_depth(int depth) {
    ExactOptions options;
    options.depth = depth;
    return options;
}

BoundFile bounds_of(const Scene& scene, const ExactOptions& exact) {
    PrecomputeOptions options;
    options.method = exact_method(exact);
    return precompute(scene, options);
}

Verification verdict(const Scene& scene, const ExactOptions& options) {
    return verify(scene, bounds_of(scene, options), {10'000});
}

/// A sheet of glass whose two faces are bent.
Scene slab(const std::vector<std::string>& chains) {
    SceneBuilder builder;
    builder.mesh(glass(1.5)).surface(2, 2, [](double a, double b) {
        return Vec3d{b - 0.5, 1.5 + 0.03 * std::sin(3 * a + 2 * b * b), a - 0.5};
    });
    builder.surface(1, 1, [](double a, double b) { return Vec3d{1.2 * a - 0.6, 1.2 + 0.05 * a * b, 1.2 * b - 0.6}; });
    return builder.mesh(matte()).level(0, 4).light(point_light({0.3, 4, 0.1})).chains(chains).build();
}

/// Two upright mirrors that face each other, one of them bent.
Scene corridor(const std::vector<std::string>& chains) {
    SceneBuilder builder;
    builder.mesh(mirror()).quad({0, 1, -0.5}, {0, 2, 0}, {0, 0, 1});
    builder.surface(2, 2, [](double a, double b) {
        return Vec3d{0.6 + 0.05 * (a - 0.5) * (a - 0.5) + 0.02 * b * b, 1 + 2 * b, a - 0.5};
    });
    return builder.mesh(matte()).level(0, 4).light(point_light({0.2, 3.3, 0})).chains(chains).build();
}

Scene gentle_pool() {
    SceneBuilder builder;
    builder.mesh(glass(1.33)).waves(1.5, 1, 0.01, 6).mesh(matte()).level(0, 3);
    return builder.light(point_light({0.4, 3, 0.2})).chains({"T"}).look_down({0, 1, 0}, 2, 8).build();
}

TEST_CASE("exact bounds hold for one event on random curved triangles, by either differentiation") {
    uint64_t paths = 0;
    for (uint64_t seed = 0; seed < 6; ++seed) {
        INFO("seed ", seed);
        ExactOptions options = with_depth(3);
        options.differentiation = Differentiation(seed % 3);
        const Material made_of = seed < 3 ? glass(1.3 + 0.3 * double(seed)) : mirror();
        const Scene scene =
            scattered_triangles(seed, made_of, 8, 0.05 + 0.1 * double(seed % 4)).chains({"R", "T"}).build();
        paths += check_forward_paths(scene, 20'000, exact_method(options));
    }
    CHECK(paths > 40'000);
}

TEST_CASE("exact bounds hold for two events, and most are finite") {
    for (const Scene& scene : {slab({"TT"}), corridor({"RR"})}) {
        const Verification result = verdict(scene, with_depth(2));
        INFO(scene.chains[0].name(), ": ", result.first_fault);
        CHECK(result.holds());
        CHECK(result.paths > 500);
        CHECK(result.unbounded < result.paths / 2);
    }
}

TEST_CASE("exact bounds hold for mixed chains and through a ball, with degrees reduced early") {
    ExactOptions options = with_depth(1);
    options.degree_limit = 12;
    SceneBuilder builder = scattered_triangles(3, glass(1.5), 6, 0.1);
    builder.mesh(glass(1.5)).ball({0, 1.2, 0}, 0.5, 3);
    CHECK(check_forward_paths(builder.chains({"RR", "RT", "TR", "TT"}).build(), 20'000, exact_method(options)) > 2000);
}

TEST_CASE("three reflections get position bounds only") {
    const Verification result = verdict(corridor({"RRR"}), with_depth(2));
    INFO(result.first_fault);
    CHECK(result.holds());
    CHECK(result.paths > 200);
    CHECK(result.unbounded == result.paths);
}

TEST_CASE("any other long chain is refused by name") {
    CHECK_THROWS_WITH_AS((void)bounds_of(slab({"T", "TRT"}), {}), doctest::Contains("the chain TRT"), Error);
}

TEST_CASE("exact bounds hold for every kind of light on every kind of receiver") {
    const std::vector<AnyLamp> lights{sun({0.3, -1, 0.1}), spot_light({0.5, 3, 0}, {-0.2, -1, 0}, 0.4),
                                      rect_light({-0.2, 3, 0}, {0.2, 0, 0}, {0, 0, 0.1})};
    for (size_t i = 0; i < lights.size(); ++i) {
        INFO("light ", i);
        SceneBuilder builder;
        builder.mesh(glass(1.33)).waves(1.5, 1, 0.005, 3);
        builder.mesh(matte())
            .level(0, 40)
            .quad({-1.2, 0, -2}, {0, 3, 0}, {0, 0, 4})
            .quad({-1, 2.2, -1}, {0.6, 0, 0}, {0, 0, 1});
        builder.mesh(matte()).waves(0.2, 0.8, 0.05, 30).ball({0.6, 0.8, 0.5}, 0.25, 20);
        CHECK(check_forward_paths(builder.light(lights[i]).chains({"R", "T"}).build(), 10'000,
                                  exact_method(with_depth(1))) > 2000);
    }
}

TEST_CASE("what the published bounder does not serve is traced, beside what it bounds") {
    Material mapped = glass(1.33);
    mapped.maps[Material::normal_map].image =
        std::make_shared<const Texture>(Texture{2, 2, std::vector<Vec3f>(4, Vec3f{0.6F, 0.55F, 1})});
    Material led = matte(0);
    led.emission = grey(4000);
    const auto pool = [](const Material& beside) {
        SceneBuilder builder;
        builder.mesh(glass(1.33)).waves(1.5, 0.5, 0.005, 2).mesh(beside).quad({0.6, 1.5, -0.5}, {0, 0, 1}, {0.5, 0, 0});
        builder.mesh(matte()).level(0, 3).light(point_light({0.2, 3, 0}, 10));
        return builder.chains({"T"}).look_down({0.4, 1, 0}, 3, 16);
    };
    std::vector<SceneBuilder> builders{
        pool(mapped), pool(glass(Medium{.ior = 1.5, .abbe = 20})),
        pool(glass(1.5)).light(make_bulb_lamp(point_light({-0.3, 3, 0}, 10), 0.05)),
        pool(glass(Medium{.ior = 1.5, .abbe = 20})).mesh(led).quad({0, 3.1, 0}, {0.05, 0, 0}, {0, 0, 0.05})};
    builders[0].scene.texture_coordinates = {{{0, 0}, {1, 0}, {0, 1}}, {builders[0].scene.triangles.size(), {0, 1, 2}}};
    for (size_t i = 0; i < builders.size(); ++i) {
        INFO(i);
        const Scene scene = builders[i].build();
        const BoundFile bounds = bounds_of(scene, with_depth(1));
        const BoundFile none = precompute(scene, covering(Coverage::none));
        RenderReport report;
        check_quarters(render(scene, &bounds, samples(64, Only::caustics), &report),
                       render(scene, &none, samples(64, Only::caustics)), 0.02);
        CHECK(report.tally.roots > 0);
        const Verification result = verify(scene, bounds, {5000});
        CHECK_MESSAGE(result.holds(), result.first_fault);
    }
}

TEST_CASE("the conservative ablations hold, and are looser") {
    const Scene scene = gentle_pool();
    ExactOptions intervals = with_depth(1);
    ExactOptions positions = intervals;
    ExactOptions doubled = intervals;
    intervals.arithmetic = Arithmetic::interval;
    positions.position_only = true;
    doubled.multiplicity = 2;
    const Verification exact = verdict(scene, with_depth(1));
    CHECK(exact.median_ratio < 2);
    CHECK(verdict(scene, doubled).median_ratio == near(2 * exact.median_ratio, 1e-5));
    for (const ExactOptions& options : {intervals, positions}) {
        const Verification result = verdict(scene, options);
        CHECK(result.holds());
        CHECK(result.median_ratio > exact.median_ratio);
    }
}

TEST_CASE("bounds that may be wrong mark their file and its images") {
    const Scene scene = gentle_pool();
    ExactOptions guessed = with_depth(0);
    ExactOptions bare = guessed;
    guessed.arithmetic = Arithmetic::sampled;
    bare.no_remainders = true;
    CHECK(verdict(scene, guessed).missed > 0);
    for (const auto& [options, conservative] : {std::pair{guessed, false}, {bare, false}, {with_depth(0), true}}) {
        const BoundFile bounds = bounds_of(scene, options);
        CHECK(bounds.conservative == conservative);
        CHECK(render(scene, &bounds, samples(1)).provenance.conservative == conservative);
    }
}

}  // namespace
}  // namespace caustic::testing
