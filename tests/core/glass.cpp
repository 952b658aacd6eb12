// Absorption, nested media, dispersion and panes. Tolerances are as in remainder.cpp.
#include "support/optics.h"

namespace caustic::testing {
namespace {

constexpr std::array both_ways{Coverage::automatic, Coverage::none};

TEST_CASE("an absorbing slab passes (1 - R)^2 t / (1 - R^2 t^2)") {
    const Rgb tint{0.9, 0.5, 0.1};
    const SceneBuilder builder = slab({.ior = 2.5, .transmittance = tint, .distance = 0.6}).light(sun({0, -1, 0}));
    const double reflected = reflected_share(0, 1, 2.5);
    for (const Coverage coverage : both_ways) {
        const Rgb found = irradiance_around(builder, {0.1, 0}, 3, Only::caustics, 256, coverage);
        for (int c = 0; c < 3; ++c) {
            const double once = std::sqrt(tint[c]);
            CHECK(found[c] == near(std::pow(1 - reflected, 2) * once / (1 - std::pow(reflected * once, 2)), 0.004));
        }
    }
}

TEST_CASE("an open sheet of water colours the light, the camera and a lamp below it") {
    SceneBuilder builder;
    builder.mesh(glass({.ior = 1.33, .transmittance = grey(0.5)})).level(2, 3).mesh(matte()).level(0, 3).chains({"T"});
    RenderOptions options = samples(16);
    options.transport.max_depth = 1;
    options.transport.always_solve = true;
    const auto seen_from = [&](double height, const AnyLamp& light) {
        return pi * average(picture(SceneBuilder(builder).light(light).look_down({0.2, height, 0.1}, 1e-4, 1).build(),
                                    options));
    };
    CHECK(seen_from(1, sun({0, -1, 0})) == near((1 - reflected_share(0, 1, 1.33)) * 0.25 * 0.5, 1e-4));
    CHECK(seen_from(0.5, point_light({0.2, 1.5, 0.1})) == near(std::pow(0.5, 2) / 2.25, 1e-4));
}

TEST_CASE("a colour leaves the bounds valid, and a priority or an Abbe number does not") {
    const auto digest = [](const Medium& medium) {
        return fingerprint_of(slab(medium).light(sun({0, -1, 0})).build()).digest();
    };
    CHECK(digest({.transmittance = {1, 0, 0.5}, .distance = 3}) == digest({}));
    CHECK(digest({.abbe = 30}) != digest({}));
    CHECK(digest({.priority = 1}) != digest({}));
    CHECK(digest({.thin = true}) != digest({}));
}

TEST_CASE("three media in layers refract by the indices on both sides") {
    // Plates that absorb nothing add their R / T (Stokes). Each layer reaches into the next, which holds there.
    constexpr double incidence = 0.5;
    const std::array indices{1.0, 1.33, 2.4, 1.5, 1.0};
    double sum = 0;
    for (size_t i = 0; i + 1 < indices.size(); ++i) {
        const double reflected =
            reflected_share(std::asin(std::sin(incidence) / indices[i]), indices[i], indices[i + 1]);
        sum += reflected / (1 - reflected);
    }
    SceneBuilder builder;
    builder.mesh(glass({.ior = 1.33, .priority = 1})).box({-2.1, 1.15, -2.1}, {4.2, 0.15, 4.2});
    builder.mesh(glass({.ior = 2.4, .priority = 3})).box({-2.2, 1.1, -2.2}, {4.4, 0.1, 4.4});
    builder.mesh(glass({.ior = 1.5, .priority = 2})).box({-2, 1, -2}, {4, 0.12, 4});
    builder.mesh(matte()).level(0, 9).unlisted().light(sun({std::sin(incidence), -std::cos(incidence), 0}));
    for (const Coverage coverage : both_ways)
        CHECK(irradiance_around(builder, {0, 0}, 1.2, Only::caustics, 256, coverage).y ==
              near(std::cos(incidence) / (1 + sum), 0.005));
}

// Three bands that do not overlap would leave a mean square of 3 in each channel.
TEST_CASE("sampled wavelengths keep white, and none is wasted on black") {
    constexpr int count = 100'000;
    Rgb sum;
    Rgb squares;
    for (int i = 0; i < count; ++i) {
        const Rgb colour = Wavelength::sample((i + 0.5) / count).colour();
        sum += colour / count;
        squares += colour * colour / count;
    }
    for (int c = 0; c < 3; ++c) CHECK(sum[c] == near(1, 1e-3));
    CHECK(max_component(squares) < 3.1);
}

TEST_CASE("a prism turns each wavelength by Cauchy's index") {
    constexpr double angle = 0.4;
    const Medium flint{.ior = 1.6, .abbe = 20};
    const auto index_at = [](double nm) {
        return 1.6 + 0.6 / 20 * (std::pow(nm, -2) - std::pow(587.6, -2)) / (std::pow(486.1, -2) - std::pow(656.3, -2));
    };
    const Scene scene = prism(glass(flint), {{{0, 3, 0}, {1, 3 - std::tan(angle), 0}, {1, 3, 0}}})
                            .light(sun({0, -1, 0}))
                            .unlisted()
                            .build();
    const RayTracer tracer(scene);
    for (const double nanometres : {450.0, 650.0}) {
        Walk walk{.direction = {0, -1, 0}, .wavelength = Wavelength::of(nanometres)};
        std::optional<Hit> hit = tracer.trace((Vec3d{0.5, 4, 0.1} - scene.origin) / scene.unit, walk.direction);
        for (int event = 0; event < 2; ++event) {
            REQUIRE(hit);
            REQUIRE(SpecularVertex(scene, *hit, walk).take(Event::refract, walk));
            hit = tracer.trace(*hit, walk.direction);
        }
        CHECK(std::asin(walk.direction.x) == near(std::asin(index_at(nanometres) * std::sin(angle)) - angle, 1e-6));
    }
    // In the picture, only blue reaches beyond the beam's far edge, and only red before its near one.
    const SceneBuilder builder = prism(glass(flint), {{{0, 3, 0}, {1, 3 - std::tan(angle), 0}, {1, 3, 0}}}, 0.02)
                                     .light(sun({0, -1, 0}))
                                     .chains({"TT"});
    const auto shift = [&](double nm) { return std::tan(std::asin(index_at(nm) * std::sin(angle)) - angle); };
    for (const Coverage coverage : {Coverage::full, Coverage::none}) {
        const Rgb far = irradiance_around(builder, {1 + (3 - std::tan(angle)) * shift(465), 0}, 0.01, Only::caustics,
                                          256, coverage);
        const Rgb close = irradiance_around(builder, {3 * shift(620), 0}, 0.01, Only::caustics, 256, coverage);
        CHECK(far.z > 5 * far.y);
        CHECK(close.x > 5 * close.y);
    }
}

TEST_CASE("a dispersive slab and a dispersive furnace stay white") {
    const Medium flint{.ior = 1.5, .abbe = 40};
    const double reflected = reflected_share(0.6, 1, 1.5);
    for (const Coverage coverage : both_ways) {
        const Rgb found = irradiance_around(slab(flint).light(sun({std::sin(0.6), -std::cos(0.6), 0})), {0, 0}, 1.2,
                                            Only::caustics, 512, coverage);
        for (int c = 0; c < 3; ++c) CHECK(found[c] == near(std::cos(0.6) * (1 - reflected) / (1 + reflected), 0.012));
    }
    SceneBuilder furnace;
    furnace.mesh(glass({.ior = 1.7, .abbe = 5})).ball({0, 0.5, 0}, 0.45, 4, false).mesh(matte()).level(0, 1);
    const Rgb seen = mean_colour(picture(furnace.sky(1).unlisted().look_down({0, 2, 0}, 1, 16).build(), samples(256)));
    for (int c = 0; c < 3; ++c) CHECK(seen[c] == near(1, 0.01));
}

TEST_CASE("a pane passes (1 - R) / (1 + R) as direct light without noise, and reflects the rest") {
    constexpr double incidence = 0.9;
    const double reflected = reflected_share(incidence, 1, 1.5);
    const double passed = (1 - reflected) / (1 + reflected);
    SceneBuilder builder;
    builder.mesh(glass({.transmittance = {1, 0.5, 0.25}, .thin = true})).quad({0, 0, -3}, {0, 3, 0}, {0, 0, 6});
    builder.mesh(matte()).level(0, 9).unlisted().light(sun({std::cos(incidence), -std::sin(incidence), 0}));
    CHECK(irradiance_around(builder, {1, 0}, 1, Only::all, 1).y == near(std::sin(incidence) * passed * 0.5, 1e-5));
    for (const Coverage coverage : both_ways)
        CHECK(irradiance_around(builder, {-1, 0}, 1, Only::caustics, 64, coverage).y ==
              near(std::sin(incidence) * (1 - passed), 0.005));
}

TEST_CASE("shadow rays along the edges and faces of see-through glass come to an end, and gain no light") {
    const Scene scene = SceneBuilder().mesh(glass({.thin = true})).waves(1, 1, 0.2, 24).build();
    const RayTracer tracer(scene);
    Random random(5);
    int passed = 0;
    for (int i = 0; i < 100'000; ++i) {
        const Triangle& face = scene.triangles[random.bits() % scene.triangles.size()];
        const Vec3d along = normalized(face.p[1] - face.p[0] + random_vector(random, i % 2 == 0 ? 1e-8 : 1e-5));
        const auto found = transmittance_through(scene, tracer, {face.p[0] - along, along, 2}, {}, Leg::from_receiver);
        passed += int(found && found->factor.x > 0 && found->factor.x <= 1);
        REQUIRE((!found || found->factor.x <= 1));
    }
    CHECK(passed > 1000);
}

TEST_CASE("bounds serve every kind of glass") {
    SceneBuilder builder = small_pool(16).unlisted().look_down({0, 2, 0}, 2, 16);
    SUBCASE("a coloured pool") {
        builder.scene.materials[0].medium.transmittance = {0.4, 0.8, 0.9};
        check_bounds_serve(builder.build(), 0.9);
    }
    SUBCASE("a pool behind a window") {
        check_bounds_serve(builder.mesh(glass({.transmittance = {0.5, 1, 1}, .thin = true})).level(2.5, 2).build(),
                           0.9);
    }
    SUBCASE("a ball under water") {
        builder.scene.materials[0].medium.priority = 1;
        // From below the ball, as photons would blur its focus.
        builder.mesh(glass({.ior = 1.6, .priority = 2})).ball({0, 0.75, 0}, 0.55, 6).look_down({0, 0.1, 0}, 2, 16);
        const Scene scene = builder.build();
        CHECK(std::ranges::count(precompute(scene).chains, Chain::named("TTT")) == 1);
        check_bounds_serve(scene, 0.7, 0.03);
    }
    SUBCASE("the spectrum of a prism, seen through glass") {
        SceneBuilder spectrum = prism(glass({.ior = 1.6, .abbe = 15}), {{{0, 3, 0}, {1, 2.6, 0}, {1, 3, 0}}});
        spectrum.light(spot_light({0.5, 9, 0}, {0, -1, 0}, 0.07, 50)).unlisted();
        // The plate lies in the camera's way, and beside the light's.
        spectrum.mesh(glass(1.5)).box({-1, 1, 1.5}, {5, 2, 0.1});
        spectrum.scene.camera = {true, {1.4, 4, 3}, {0, -0.8, -0.6}, {1, 0, 0}, {0, 0.6, -0.8}, 0.4,
                                 24,   12,          PixelFilter::box};
        check_bounds_serve(spectrum.build(), 0.6, 0.06, 128);
    }
}

}  // namespace
}  // namespace caustic::testing
