// Fog, and dielectrics that scatter. Margins are about five standard errors.
#include "support/chi_square.h"
#include "support/optics.h"
#include "support/techniques.h"

namespace caustic::testing {
namespace {

Medium haze(const Rgb& scattering, double anisotropy, double ior = 1) {
    return {.ior = ior, .scattering = scattering, .anisotropy = anisotropy};
}

TEST_CASE("the phase function is drawn with its density, is reciprocal, and has its mean cosine") {
    const Vec3d back = normalized(Vec3d{0.2, -1, 0.1});
    for (const double g : {-0.5, 0.0, 0.8}) {
        INFO(g);
        const ReceiverBsdf phase(ReceiverLobes::of_medium(g), {}, back);
        check_chi_square([&](Random& random) { return std::pair(phase.sample(random.next_pair()), 1.0); },
                         [&](const Vec3d& way) { return phase.shade(way).y; });
        double cosine = 0;
        for (int i = 0; i < 1000; ++i) cosine -= dot(phase.sample({0.3, (i + 0.5) / 1000}), back) / 1000;
        CHECK(std::abs(cosine - g) < 1e-4);
        const Vec3d way = normalized(Vec3d{1, 2, 3});
        CHECK(phase.evaluate(way).y == near(ReceiverBsdf(phase.lobes(), {}, way).evaluate(back).y, 1e-12));
    }
}

TEST_CASE("in a white furnace, media that only scatter cannot be seen") {
    for (const double density : {0.5, 8.0}) {
        INFO(density);
        SceneBuilder builder;
        builder.mesh(glass(haze(Rgb{2, 1, 0.25} * density, 0.5, 1.33))).box({-0.5, 0, -0.5}, {1, 1, 1});
        builder.scene.fog = {haze({0, 0.3, 0.6}, -0.3), {{-1, -1, -1}, {1, 2, 1}}};
        const Rgb seen =
            mean_colour(picture(builder.sky(1).unlisted().look_down({0, 3, 0}, 1.5, 64).build(), samples(16)));
        for (int c = 0; c < 3; ++c) CHECK(seen[c] == near(1, 0.015));
    }
}

// A ray that passes a lamp of intensity I at the distance h gets the integral of s I exp(-e (t + r)) / (4 pi r^2).
TEST_CASE("single scattering from a point light has its closed form, and its integral in a dense fog") {
    const auto seen = [](const Medium& medium) {
        SceneBuilder builder;
        builder.scene.fog = {medium, {{-5, 0, -5}, {5, 3, 5}}};
        builder.mesh(matte(0)).level(0, 5).light(point_light({0.1, 1, 0}, 7)).look_down({0, 4, 0}, 1e-4, 8);
        RenderOptions options = samples(256);
        options.transport.max_depth = 1;
        return average(picture(builder.build(), options));
    };
    constexpr double thin = 1e-5;
    CHECK(seen(haze(grey(thin), 0)) ==
          near(thin * 7 / (4 * pi * 0.1) * (std::atan(2 / 0.1) + std::atan(1 / 0.1)), 0.002));
    Medium dense = haze(grey(0.4), 0.6);
    dense.transmittance = grey(std::exp(-0.3));
    double expected = 0;
    for (int i = 0; i < 3000; ++i) {
        const double depth = (i + 0.5) / 1000;
        const double distance = std::hypot(2 - depth, 0.1);
        const double phase = (1 - 0.36) / (4 * pi * std::pow(1 + 0.36 - 1.2 * (2 - depth) / distance, 1.5));
        expected += 0.4 * 7 * phase * std::exp(-0.7 * (depth + distance)) / squared(distance) / 1000;
    }
    CHECK(seen(dense) == near(expected, 0.005));
}

/// Below flat water, the sun's light falls off as exp(-e z).
TEST_CASE("sunlight in water has its closed form, seen from within and from above, solved and traced") {
    SceneBuilder builder;
    builder.mesh(glass(haze(grey(0.5), 0, 1.5)))
        .level(1, 2)
        .mesh(matte(0))
        .level(0, 3)
        .light(sun({0, -1, 0}))
        .chains({"T"});
    const double passed = 1 - reflected_share(0, 1, 1.5);
    for (const Coverage coverage : {Coverage::full, Coverage::none})
        for (const double height : {0.8, 2.0}) {
            INFO(height, " ", int(coverage));
            const Scene scene = builder.look_down({0.3, height, 0.1}, 1, 32).build();
            const BoundFile bounds = precompute(scene, covering(coverage));
            RenderOptions options = samples(64, Only::caustics);
            options.transport.always_solve = true;
            const double column = std::min(height, 1.0);
            const double radiance = passed / (4 * pi) * std::exp(-0.5 * (1 - column)) * (1 - std::exp(-column)) / 2;
            CHECK(average(render(scene, &bounds, options)) == near(radiance * (height > 1 ? passed / 2.25 : 1), 0.02));
        }
}

TEST_CASE("pieces in a medium hold, and give the shafts and the cone that tracing gives") {
    SceneBuilder pool = small_pool(24, sun({0.3, -1, 0.2}, 3)).unlisted();
    pool.scene.materials = {glass(haze(grey(0.4), 0.3, 1.33)), matte(0)};
    check_bounds_serve(pool.look_down({0.2, 1.2, 0.1}, 1.5, 32).build(), 0.3, 0.03);
    SceneBuilder lens;
    lens.mesh(glass(1.2)).ball({0, 2, 0}, 0.5, 16).mesh(matte(0)).level(0, 3).light(point_light({0.1, 4, 0}, 10));
    lens.scene.fog = {haze(grey(0.2), 0), {{-1, 0.7, -1}, {1, 1.6, 1}}};
    check_bounds_serve(lens.unlisted().look_down({0, 1.45, 0}, 1.2, 32).build(), 0.1, 0.03, 64);
}

TEST_CASE("bounds stay valid for another fog") {
    SceneBuilder builder;
    builder.mesh(mirror()).quad({-1, 1, -1}, {0, 0, 2}, {1, -1, 0}).mesh(matte(0)).level(0, 1.5).light(sun({0, -1, 0}));
    builder.chains({"R"}).look_down({1.5, 2, 0}, 2, 16).scene.fog = {haze(grey(0.2), 0), {{0, 0, -1}, {1, 1, 1}}};
    const BoundFile earlier = precompute(builder.build());
    builder.scene.fog->box.high.x = 3;
    const Scene scene = builder.build();
    RenderOptions options = samples(256, Only::caustics);
    options.transport.always_solve = true;
    options.transport.unbiased = true;
    check_quarters(render(scene, &earlier, options), picture(scene, options), 0.03);
}

TEST_CASE("any counts give the same picture of murky water in fog") {
    SceneBuilder builder;
    builder.mesh(glass(haze({0.5, 0.8, 1}, 0.7, 1.33)))
        .box({-0.6, 0.3, -0.6}, {1.2, 0.6, 1.2})
        .mesh(matte(0.6))
        .level(0, 2);
    builder.scene.fog = {haze(grey(0.3), 0.3), {{-2, 0, -2}, {2, 2, 2}}};
    builder.light(make_bulb_lamp(point_light({1.3, 1.6, 0.1}, 10), 0.2)).unlisted().look_down({0, 1.8, 0}, 2, 32);
    const Scene scene = builder.build();
    const BoundFile none = precompute(scene, covering(Coverage::none));
    const std::array expected = bands(scene, none, without_solves(0, 1), 2048);
    Counts counts = without_solves(4096, 1);
    counts.connections = 1;
    counts.bounce_survival = 0.5;
    counts.rough_radius = 2;
    counts.medium_effort = 0.3;
    check_same(bands(scene, none, counts, 256), expected, 0.025);
    counts.camera.fill({1, 0.01, 0.01});
    check_same(bands(scene, none, counts, 256), expected, 0.025);
}

TEST_CASE("with frost, holes and fog, a crop is the whole picture's part bit for bit") {
    SceneBuilder builder = small_pool(24).unlisted();
    builder.scene.materials[0] = glass(haze({0.3, 0.5, 0.6}, 0.5, 1.33));
    builder.scene.materials[1].opacity = 0.7;
    builder.scene.fog = {haze(grey(0.2), 0), {{-2, 0, -2}, {2, 4, 2}}};
    builder.mesh(glass(1.5)).ball({0.3, 2, 0}, 0.3, 6).scene.materials[2].specular_roughness = 0.2;
    const Scene scene = builder.look_down({0, 2.8, 0}, 2, 24).build();
    RenderOptions options = samples(3);
    const std::vector<float> whole = values(picture(scene, options));
    options.crop = {5, 7, 18, 20};
    const std::vector<float> part = values(picture(scene, options));
    REQUIRE(part[0] > 0);
    for (size_t i = 0; i < part.size(); ++i) REQUIRE(part[i] == whole[(7 + i / 13) * 24 + 5 + i % 13]);
}

TEST_CASE("a flight stays finite for the faintest throughput") {
    SceneBuilder builder;
    builder.scene.fog = {haze({1, 2, 3}, 0), {{-1, -1, -1}, {1, 1, 1}}};
    const Scene scene = builder.mesh(matte()).level(0, 1).build();
    const Segment way{{}, {0, 1, 0}, infinity};
    const Rgb faint{1e-312, 0, 0};
    const Flight flight(way, {scene, {}, way}, faint);
    CHECK(flight.chance() == near(1 - (std::exp(-1) + std::exp(-2) + std::exp(-3)) / 3, 1e-9));
}

TEST_CASE("a path ends in good time in a medium that it can never leave") {
    SceneBuilder builder;
    builder.scene.fog = {haze(grey(2000), 0), {{-1, -1, -1}, {1, 1, 1}}};
    const Scene scene = builder.mesh(matte()).level(-1, 1).sky(1).look_down({}, 0.1, 8).build();
    CameraPath path;
    double scatterings = 0;
    constexpr uint32_t paths = 2000;
    const RayTracer tracer(scene);
    for (uint32_t i = 0; i < paths; ++i) {
        path.restart({scene.camera.position, {0, 1, 0}}, {}, {0, i});
        for (bool goes_on = true; goes_on;) {
            path.face(scene, tracer.trace(path.origin, path.direction));
            path.fly(scene);
            if (!path.hit || !path.hit->in_medium()) break;
            const ReceiverBsdf phase = receiver_bsdf(scene, *path.hit, -path.direction);
            const Vec3d way = phase.sample(path.sequence.next_pair());
            goes_on = path.bounce(phase, way, phase.pdf(way));
        }
        scatterings += double(path.scatterings) / paths;
    }
    CHECK(scatterings > 200);
    CHECK(scatterings < 600);
}

}  // namespace
}  // namespace caustic::testing
