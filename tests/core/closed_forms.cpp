// Images whose values follow from a formula. Receivers are white, so radiance is irradiance over pi.
#include "support/optics.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// Looks at a speck of the floor y = 0, from just above it.
double irradiance_at(SceneBuilder builder, double x, double z, Only only = Only::caustics, uint32_t count = 16) {
    RenderOptions options = samples(count, only);
    options.transport.max_depth = 1;
    return pi * average(picture(builder.look_down({x, 1e-3, z}, 1e-4, 1).build(), options));
}

SceneBuilder wall_mirror(const Material& made_of) {
    SceneBuilder builder;
    builder.mesh(made_of).quad({0, 0, -2}, {0, 3, 0}, {0, 0, 4}).mesh(matte()).level(0, 8).chains({"R"});
    return builder;
}

TEST_CASE("a flat mirror equals the mirrored light") {
    const SceneBuilder builder = wall_mirror(mirror(0.8)).light(point_light({1, 2, 0.3}, 5));
    for (const double x : {0.1, 0.9, 4.0}) {
        const double mirrored = 5 * 0.8 * from_point({-1, 2, 0.3}, x, 0.5);
        CHECK(irradiance_at(builder, x, 0.5) == near(mirrored, 1e-4));
        CHECK(irradiance_at(builder, x, 0.5, Only::all) == near(mirrored + 5 * from_point({1, 2, 0.3}, x, 0.5), 1e-4));
        CHECK(irradiance_at(builder, x, 0.5, Only::bound) >= mirrored);
    }
    CHECK(irradiance_at(builder, -1, 0.5) == 0);
    CHECK(irradiance_at(builder, 1, 4.5) == 0);
}

TEST_CASE("a conductor reflects ((eta - 1)^2 + k^2) / ((eta + 1)^2 + k^2) head on") {
    Material metal = material(conductor_kind);
    metal.eta = grey(0.4);
    metal.k = grey(2.4);
    SceneBuilder builder;
    builder.mesh(metal).level(2, 1).mesh(matte()).level(0, 3).light(point_light({0.1, 1, 0.2})).chains({"R"});
    CHECK(irradiance_at(builder, 0.1, 0.2) == near((0.36 + 5.76) / (1.96 + 5.76) / 9, 1e-4));
}

TEST_CASE("a mirrored spot light keeps its cone") {
    const SceneBuilder builder = wall_mirror(mirror()).light(spot_light({1, 2, 0}, {-1, -1, 0}, 0.2));
    CHECK(irradiance_at(builder, 1, 0) == near(from_point({-1, 2, 0}, 1, 0), 1e-4));
    CHECK(irradiance_at(builder, 1, 0.7) == 0);
}

TEST_CASE("a mirrored rect light gives the form factor of a parallel rectangle") {
    // The light faces up from y = 1 into a mirror at y = 2, so its image hangs at y = 3, with a corner over the point.
    SceneBuilder builder;
    builder.mesh(mirror())
        .level(2, 3)
        .mesh(matte())
        .level(0, 3)
        .light(rect_light({0, 1, 0}, {0, 0, 0.9}, {1.5, 0, 0}))
        .chains({"R"});
    const auto term = [](double a, double b) { return a / std::hypot(1, a) * std::atan(b / std::hypot(1, a)); };
    CHECK(irradiance_at(builder, 0, 0, Only::caustics, 4096) == near((term(0.3, 0.5) + term(0.5, 0.3)) / 2, 1e-3));
}

TEST_CASE("flat water follows Snell and Fresnel") {
    constexpr double ior = 1.33;
    constexpr double above = 1;
    constexpr double depth = 2;
    SceneBuilder builder;
    builder.mesh(glass(ior))
        .level(depth, 9)
        .mesh(matte())
        .level(0, 12)
        .light(point_light({0, depth + above, 0}))
        .chains({"T"});
    for (const double incidence : {0.1, 0.7, 1.3}) {
        // The ring between two angles of incidence lands between two radii.
        const double refraction = std::asin(std::sin(incidence) / ior);
        const double radius = above * std::tan(incidence) + depth * std::tan(refraction);
        const double radius_rate = above / std::pow(std::cos(incidence), 2) +
                                   depth * std::cos(incidence) / (ior * std::pow(std::cos(refraction), 3));
        const double expected = (1 - reflected_share(incidence, 1, ior)) * std::sin(incidence) / (radius * radius_rate);
        CHECK(irradiance_at(builder, radius * 0.6, radius * 0.8) == near(expected, 1e-4));
    }
}

TEST_CASE("water seen from above is dimmed by Fresnel twice and by the square of its index") {
    SceneBuilder builder;
    builder.mesh(glass(1.5))
        .level(1, 5)
        .mesh(matte())
        .level(0, 5)
        .light(sun({0, -1, 0}))
        .chains({"T"})
        .look_down({0.3, 2, 0.1}, 0.1, 4);
    CHECK(pi * average(picture(builder.build(), samples(1024, Only::caustics))) == near(0.96 * 0.96 / 2.25, 1e-3));
}

TEST_CASE("a plane-parallel slab passes (1 - R)^2 by TT, and R^2 of that by TRRT") {
    constexpr double incidence = 0.9;
    const double reflected = reflected_share(incidence, 1, 1.5);
    const double passed = std::cos(incidence) * std::pow(1 - reflected, 2);
    SceneBuilder builder;
    builder.mesh(glass(1.5))
        .box({-5, 1, -5}, {10, 0.3, 10})
        .mesh(matte())
        .level(0, 9)
        .light(sun({std::sin(incidence), -std::cos(incidence), 0}));
    CHECK(irradiance_at(builder.chains({"TT"}), 0.4, 0.1) == near(passed, 1e-5));
    CHECK(irradiance_at(builder.chains({"TRRT"}), 0.4, 0.1) == near(passed * reflected * reflected, 1e-5));
}

TEST_CASE("two mirrors at a right angle make one image by RR") {
    SceneBuilder builder;
    builder.mesh(mirror(0.9)).quad({0, 0, 0}, {0, 3, 0}, {0, 0, 4}).quad({0, 0, 0}, {4, 0, 0}, {0, 3, 0});
    builder.mesh(matte()).level(0, 8).light(point_light({1, 2, 1.5})).chains({"RR"});
    CHECK(irradiance_at(builder, 2, 0.4) == near(0.81 * from_point({-1, 2, -1.5}, 2, 0.4), 1e-4));
    CHECK(irradiance_at(builder, 0.3, 2) == near(0.81 * from_point({-1, 2, -1.5}, 0.3, 2), 1e-4));
}

TEST_CASE("a prism turns and narrows a beam") {
    // Light enters the level top head on, and leaves the underside, which slopes by the prism's angle.
    constexpr double angle = 0.4;
    const double exit = std::asin(1.5 * std::sin(angle));
    const double turn = exit - angle;
    SceneBuilder builder = prism(glass(1.5), {{{0, 3, 0}, {1, 3 - std::tan(angle), 0}, {1, 3, 0}}});
    builder.light(sun({0, -1, 0})).chains({"TT"});
    const double expected =
        0.96 * (1 - reflected_share(angle, 1.5, 1)) * std::cos(angle) / std::cos(exit) * std::cos(turn);
    CHECK(irradiance_at(builder, 0.5 + (3 - 0.5 * std::tan(angle)) * std::tan(turn), 0.1) == near(expected, 1e-5));
    CHECK(irradiance_at(builder, 0.3, 0.1) == 0);
}

TEST_CASE("total internal reflection in a right-angled prism loses nothing") {
    SceneBuilder builder = prism(glass(1.5), {{{0, 1, 0}, {1, 1, 0}, {0, 2, 0}}});
    builder.light(sun({1, 0, 0}));
    CHECK(irradiance_at(builder.chains({"TRT"}), 0.4, 0.1) == near(0.96 * 0.96, 1e-5));
    CHECK(irradiance_at(builder.chains({"TT"}), 3, 0.1) == 0);
}

TEST_CASE("a curved mirror conserves flux, on folds and on a curved receiver too") {
    // All the sunlight that meets the mirror lands in view. The standard error is 0.2%, by eight seeds.
    for (const bool bumpy : {false, true}) {
        SceneBuilder builder;
        builder.mesh(mirror()).surface(6, 6, [](double a, double b) {
            return Vec3d{a - 0.5, 2.5 - a + 0.012 * std::sin(7 * a) * std::cos(6 * b), b - 0.5};
        });
        builder.mesh(matte());
        if (bumpy)
            builder.waves(0, 1.5, 0.01, 40);
        else
            builder.level(0, 1.5);
        builder.light(sun({1, 0, 0})).chains({"R"}).look_down({0, 1, 0}, 3, 64);
        Scene scene = builder.build();
        double flux = 0;
        for (uint32_t i = 0; i < scene.meshes[0].count; ++i)
            flux += std::abs(scene.triangles[i].area_normal().x) / 2 * scene.unit * scene.unit;
        // Seen from above, a slope of up to 0.06 shrinks the receiver by less than 0.2%.
        CHECK(pi * average(picture(scene, samples(128, Only::caustics))) * 9 == near(flux, 0.01));
    }
}

// The standard errors are below 0.1%, so a correct tracer never comes near the tolerance of 0.5%.
TEST_CASE("a white furnace stays white") {
    SceneBuilder builder;
    builder.mesh(glass(1.5)).ball({-0.5, 0.5, 0}, 0.4, 4, false).mesh(mirror()).box({0.1, 0.1, -0.3}, {0.5, 0.5, 0.5});
    builder.mesh(matte())
        .level(0, 1)
        .ball({0, 0.3, 0.6}, 0.25, 4, false)
        .chains({"R", "TT"})
        .look_down({0, 1.5, 0}, 1.9, 16);
    SUBCASE("under an even sky") {
        CHECK(average(picture(SceneBuilder(builder).sky(1).build(), samples(512))) == near(1, 0.005));
    }
    SUBCASE("inside six rect lights, where listed chains are solved and all others traced") {
        const Vec3d low{-3, -3, -3};
        const Vec3d x{6, 0, 0};
        const Vec3d y{0, 6, 0};
        const Vec3d z{0, 0, 6};
        builder.light(rect_light(low, x, y)).light(rect_light(low, y, z)).light(rect_light(low, z, x));
        builder.light(rect_light(low + z, y, x)).light(rect_light(low + x, z, y)).light(rect_light(low + y, x, z));
        CHECK(average(picture(builder.chains({"R"}).build(), samples(192))) == near(1, 0.005));
    }
}

}  // namespace
}  // namespace caustic::testing
