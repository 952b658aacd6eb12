// Lights with a size, emitting meshes, mapped normals, plastic and the lens. Tolerances are as in remainder.cpp.
#include "import/sky.h"
#include "scene/material/surface.h"
#include "support/optics.h"

namespace caustic::testing {
namespace {

SceneBuilder bare_floor() {
    SceneBuilder builder;
    builder.mesh(matte()).level(0, 3).unlisted();
    return builder;
}

double lit(const SceneBuilder& builder, uint32_t count = 64) {
    return irradiance_around(builder, {0, 0}, 1e-3, Only::all, count).y;
}

TEST_CASE("a disc, a sphere and an emitting square give their irradiance") {
    const Vec3d slant = normalized(Vec3d{0.5, -1, 0});
    for (const double diameter : {0.5, 40.0})
        CHECK(lit(bare_floor().light(make_sun_lamp(slant, grey(3), diameter))) == near(-3 * slant.y, 2e-3));
    for (const double radius : {0.01, 1.0})
        CHECK(lit(bare_floor().light(make_bulb_lamp(point_light({1, 2, 0}, 5), radius))) ==
              near(5 * from_point({1, 2, 0}, 0, 0), 2e-3));
    // Four times the form factor of a parallel square with a corner over the point.
    const double side = 0.5 / std::hypot(1, 0.5);
    CHECK(lit(bare_floor().mesh(emitter(2)).level(2, 1, false), 256) == near(2 * 4 * side * std::atan(side), 3e-3));
    CHECK(lit(bare_floor().mesh(emitter(2)).level(2, 1, true)) == 0);
}

TEST_CASE("a bulb and a sun are seen, with the radiance that their strength gives") {
    const auto looking_up = [](const AnyLamp& lamp) {
        SceneBuilder builder = bare_floor().light(lamp).look_down({0, 1, 0}, 0.01, 1);
        builder.scene.camera.forward = {0, 1, 0};
        return average(picture(builder.build(), samples(4)));
    };
    CHECK(looking_up(make_bulb_lamp(point_light({0, 3, 0}, 2), 0.5)) == near(2 / (pi * 0.25), 1e-5));
    CHECK(looking_up(make_sun_lamp({0, -1, 0}, grey(2), 60)) == near(2 / (pi * 0.25), 1e-5));
}

TEST_CASE("bounds serve a sun with a diameter and a bulb") {
    for (const AnyLamp& lamp : {make_sun_lamp(normalized(Vec3d{0.2, -1, 0}), grey(1), 2),
                                make_bulb_lamp(point_light({0.4, 4, 0.2}, 10), 0.05)})
        check_bounds_serve(small_pool(24, lamp).unlisted().look_down({0, 2, 0}, 2, 24).build(), 0.8);
}

TEST_CASE("a thousand lamps give their sum, through a tree") {
    SceneBuilder builder = bare_floor();
    Random random(3);
    double expected = 0;
    for (int i = 0; i < 1000; ++i) {
        const Vec3d position = Vec3d{0, 2, 0} + random_vector(random, 1.5);
        const double intensity = random.uniform();
        builder.light(i % 2 == 0 ? point_light(position, intensity)
                                 : make_bulb_lamp(point_light(position, intensity), 0.1));
        expected += intensity * from_point(position, 0, 0);
    }
    CHECK(lit(builder, 256) == near(expected, 0.01));
}

TEST_CASE("the tree passes over spot lights that shine elsewhere, and over none that shine on the point") {
    SceneBuilder builder = bare_floor();
    Random random(4);
    double expected = 0;
    for (int i = 0; i < 200; ++i) {
        const Vec3d position = Vec3d{i % 2 == 0 ? -2.0 : 2.0, 2, 0} + random_vector(random, 1);
        const Vec3d axis = i % 2 == 0 ? Vec3d{0, 1, 0} : normalized(-position) + random_vector(random, 0.3);
        const AnyLamp lamp = spot_light(position, axis, 0.3, i % 2 == 0 ? 1e6 : 1);
        builder.light(lamp);
        expected += lamp->intensity() * lamp->profile().at(normalized(-position)) * from_point(position, 0, 0);
    }
    CHECK(lit(builder, 512) == near(expected, 0.02));
}

SceneBuilder under_sky(SceneBuilder builder, const Texture& map, double rotation = 0) {
    builder.scene.lamps.clear();
    add_sky({grey(1), std::make_shared<const Texture>(map), rotation}, builder.scene);
    return builder;
}

TEST_CASE("a sky map with one bright texel gives the caustic of a directional light, and little more noise") {
    constexpr int width = 1024;
    constexpr int height = 512;
    std::vector<Vec3f> texels(size_t(width) * height);
    texels[60 * width + 300] = {1e5, 1e5, 1e5};
    const Texture map{width, height, texels};
    const double irradiance = 1e5 * (2 * pi / width) * (pi / height) * std::sin(pi * 60.5 / height);
    const Vec3d to_sun = sky_direction({300.5 / width, 60.5 / height}, 0.25);
    const SceneBuilder pool = small_pool(16, sun(-to_sun, irradiance)).unlisted().look_down({0, 2, 0}, 2, 16);
    const Scene directional = pool.build();
    const Scene sky = under_sky(pool, map, 90).build();
    REQUIRE(sky.lamps.size() == 1);
    CHECK(*precompute(sky).owned_fraction() > 0.9);
    CHECK(distance(picture(sky, samples(64, Only::caustics)), picture(directional, samples(64, Only::caustics))) <
          0.04);
    const auto noise = [](const Scene& scene) {
        return distance(picture(scene, samples(8, Only::caustics, 1)), picture(scene, samples(8, Only::caustics, 2)));
    };
    CHECK(noise(sky) < std::sqrt(2) * noise(directional));
}

TEST_CASE("taking a sun off a sky map changes neither its light nor its look") {
    std::vector<Vec3f> texels(size_t(128) * 64, Vec3f{0.2F, 0.3F, 0.5F});
    for (const int texel : {0, 1, 128, 127}) texels[16 * 128 + texel] = {900, 700, 500};
    const Texture map{128, 64, texels};
    SceneBuilder builder = bare_floor();
    builder.mesh(mirror()).level(-1, 0.1);
    SceneBuilder split = under_sky(builder, map);
    REQUIRE(split.scene.lamps.size() == 1);
    builder.sky(1, std::make_shared<const Texture>(map));
    CHECK(lit(split, 256) == near(lit(builder, 256), 0.005));
    for (SceneBuilder* one : {&builder, &split})
        one->scene.camera = {true, {0, 1, 0}, normalized(Vec3d{0, 1, 1}), {-1, 0, 0}, normalized(Vec3d{0, 1, -1}), 0.4,
                             16,   16};
    RenderOptions options = samples(4);
    options.transport.even = true;
    CHECK(values(picture(split.build(), options)) == values(picture(builder.build(), options)));
}

TEST_CASE("white plastic reflects as its formula says, and gains no energy in a furnace") {
    // Head on, h is the normal, F is 0.04, and the lobe is 1 / (4 pi alpha^2).
    SceneBuilder builder;
    builder.mesh(plastic(0.5, 0.5)).level(0, 1).light(sun({0, -1, 0})).unlisted();
    CHECK(lit(builder) == near(0.96 * 0.5 + 0.04 / (4 * 0.25 * 0.25), 1e-5));
    for (const double roughness : {0.05, 0.3, 1.0}) {
        SceneBuilder furnace;
        furnace.mesh(plastic(1, roughness)).ball({}, 1, 12).sky(1).unlisted().look_down({0, 2, 0}, 1.4, 8);
        const double seen = average(picture(furnace.build(), samples(256)));
        CHECK(seen < 1.005);
        CHECK(seen > 0.95);
    }
}

TEST_CASE("plastic receives the same caustic from bounds and from light paths") {
    SceneBuilder builder = small_pool(16).unlisted();
    builder.scene.materials[1] = plastic(0.2, 0.3);
    check_bounds_serve(builder.build(), 0.9);
}

TEST_CASE("a point out of focus spreads over its circle of confusion, in direct and in traced light") {
    // A lens of radius a, focused at f, spreads a point at distance d over a (d - f) / f there. A disc of radius r has
    // a mean squared radius of r^2 / 2, and a pixel adds a sixth of its squared side.
    for (const bool by_mirror : {false, true}) {
        SceneBuilder builder;
        builder.mesh(by_mirror ? matte() : emitter(1)).level(0, 0.1).unlisted();
        if (by_mirror) builder.mesh(mirror()).quad({-3, 2.6, -0.4}, {0, 0.8, 0}, {0, 0, 0.8}).light(sun({-1, -1, 0}));
        builder.look_down({0, 4, 0}, 0.5, 32);
        builder.scene.camera.perspective = true;
        builder.scene.camera.lens_radius = 0.25;
        builder.scene.camera.focus_distance = 1;
        const Scene scene = builder.build();
        const BoundFile none = precompute(scene, covering(Coverage::none));
        const std::vector<float> pixels =
            values(render(scene, &none, samples(256, by_mirror ? Only::caustics : Only::all)));
        const double pixel = 4 * 0.5 / 32;
        double sum = 0;
        double moment = 0;
        for (int y = 0; y < 32; ++y)
            for (int x = 0; x < 32; ++x) {
                sum += pixels[32 * y + x];
                moment += pixels[32 * y + x] * (std::pow(x - 15.5, 2) + std::pow(y - 15.5, 2)) * pixel * pixel;
            }
        CHECK(moment / sum == near(0.75 * 0.75 / 2 + 0.2 * 0.2 / 6 + pixel * pixel / 6, 0.03));
        CHECK(sum * pixel * pixel == near(0.04 * (by_mirror ? std::sqrt(0.5) / pi : 1), 0.04));
    }
}

}  // namespace
}  // namespace caustic::testing
