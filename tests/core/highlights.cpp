// The images of small lamps in curved specular surfaces.
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// A ball of radius 1 in a frame that is 2.5 wide, under a sun of unit irradiance.
SceneBuilder ball_in_sun(const Material& made_of, double degrees) {
    SceneBuilder builder;
    builder.mesh(made_of).ball({0, 0, 0}, 1, 48).light(make_sun_lamp(normalized(Vec3d{-1, -1, 0.3}), grey(1), degrees));
    return builder.unlisted().look_down({0, 5, 0}, 2.5, 32);
}

/// A mirror ball sends the flux pi alike in all directions, so its intensity is 1/4.
constexpr double mean_of_mirror_ball = 0.25 / (2.5 * 2.5);

TEST_CASE("the sun in a mirror ball has its closed form after a few samples, however small it is") {
    for (const double degrees : {0.01, 0.5, 5.0})
        for (const uint64_t seed : {0, 1}) {
            INFO(degrees);
            SceneBuilder builder = ball_in_sun(mirror(), degrees);
            builder.scene.camera.filter = seed == 0 ? PixelFilter::box : PixelFilter::gaussian;
            // The vertex normals bend a little otherwise than the sphere's.
            CHECK(average(picture(builder.build(), samples(256, Only::all, seed))) == near(mean_of_mirror_ball, 0.02));
        }
}

TEST_CASE("aimed rays give the picture of plain path tracing, with far less noise") {
    SceneBuilder builder = ball_in_sun(glass(1.5), 6);
    SUBCASE("glass under a sky") { builder.sky(0.001); }
    SUBCASE("dispersion") { builder.scene.materials[0].medium.abbe = 10; }
    SUBCASE("a bulb, out of focus") {
        builder.scene.materials[0] = mirror();
        builder.scene.lamps = {make_bulb_lamp(point_light({3, 3, 0}), 0.2)};
        builder.scene.camera = {true, {0, 5, 0}, {0, -1, 0}, {1, 0, 0}, {0, 0, -1}, 0.5, 32, 32, PixelFilter::gaussian,
                                0.2,  2.5};
    }
    const Scene scene = builder.build();
    const BoundFile bounds = precompute(scene);
    RenderReport report;
    const Image aimed = render(scene, &bounds, samples(512), &report);
    CHECK(report.glints > 0);
    RenderOptions plain = samples(16384);
    plain.transport.sampling.sampler = Sampler::none;
    const Image traced = picture(scene, plain);
    // Some 800 of the plain rays meet the lamp, and stratifying them halves the error.
    CHECK(average(aimed) == near(average(traced), 0.06));
    // A few rare paths decide the error of one seed.
    plain.samples_per_pixel = 128;
    double aimed_error = 0;
    double plain_error = 0;
    for (uint64_t seed = 1; seed <= 4; ++seed) {
        plain.transport.seed = seed;
        aimed_error += distance(render(scene, &bounds, samples(128, Only::all, seed)), aimed);
        plain_error += distance(picture(scene, plain), traced);
    }
    CHECK(aimed_error < plain_error / 2);
}

TEST_CASE("a highlight is direct light, heeds the depth, and is the same in a crop") {
    SceneBuilder builder = ball_in_sun(glass(1.5), 1);
    builder.scene.camera.filter = PixelFilter::gaussian;
    const Scene scene = builder.build();
    RenderOptions options = samples(8);
    options.layers = true;
    const Image whole = picture(scene, options);
    CHECK(average(whole) > 0);
    CHECK(values(whole, "direct.G") == values(whole));
    options.crop = Window{20, 0, 32, 32};
    const Image part = picture(scene, options);
    for (int y = 0; y < 32; ++y)
        for (int x = 20; x < 32; ++x)
            CHECK(values(part)[part.window.index_of(x, y)] == values(whole)[whole.window.index_of(x, y)]);
    options = samples(256);
    options.transport.max_depth = 1;
    // Only the first reflection is left, which is at 23 degrees.
    CHECK(average(picture(scene, options)) == near(0.0405 * mean_of_mirror_ball, 0.03));
}

}  // namespace
}  // namespace caustic::testing
