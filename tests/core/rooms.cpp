// Suns and skies that shine into a room. Margins are about five standard errors.
#include "render/transport/emitter.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

TEST_CASE("a sky that a room sees through a small window gets about its share of the light paths") {
    SceneBuilder builder = room_with_skylight(0.7, 0.29);
    builder.mesh(glass(1.5)).box({-0.3, 2, -0.3}, {0.6, 0.02, 0.6});
    // Both send the same flux through it.
    const Scene scene = builder.light(sun({0, -1, 0}, pi)).sky(1).build();
    const BoundGrid grid(precompute(scene, covering(Coverage::none)));
    const TransportOptions options;
    const World world(scene, &grid, options);
    const Emitter emitter(world);
    Emitter::Hint hint;
    int from_sky = 0;
    for (int i = 0; i < 1000; ++i) from_sky += int(emitter.start((i + 0.5) / 1000, {0.5, 0.5}, 1000, hint).point.light);
    CHECK(from_sky > 200);
}

RenderOptions path_traced(uint32_t count) {
    RenderOptions options = samples(count);
    options.transport.sampling.sampler = Sampler::none;
    return options;
}

/// The default gives the picture of plain path tracing, which this returns.
Image check_as_path_traced(const Scene& scene) {
    Image expected = picture(scene, path_traced(16384));
    check_quarters(picture(scene, samples(512)), expected, 0.03);
    return expected;
}

/// And it has at most this share of that one's error, away from the opening.
void check_light_paths_serve(const Scene& scene, double most_error) {
    const Image expected = check_as_path_traced(scene);
    RenderOptions few = samples(16);
    few.transport.even = true;
    const auto error = [&](const Image& image) {
        double sum = 0;
        for (size_t i = 0; i < 64; ++i) sum += squared(values(image)[i] - values(expected)[i]);
        return sum;
    };
    CHECK(error(picture(scene, few)) < most_error * error(picture(scene, path_traced(16))));
}

TEST_CASE("light paths bring a sun through an opening into a foggy room") {
    SceneBuilder builder = room_with_skylight(0.5, 0.2);
    builder.scene.fog = {{.scattering = grey(0.2), .anisotropy = 0.4}, {{-2, 0, -2}, {2, 2, 2}}};
    check_light_paths_serve(builder.light(make_sun_lamp(normalized(Vec3d{0.3, -1, 0.1}), grey(10), 2)).build(), 0.2);
}

TEST_CASE("light paths bring a sky through two panes, and on through a ball") {
    SceneBuilder builder = room_with_skylight(0.8, 0.4);
    builder.mesh(glass(Medium{.transmittance = {1, 0.7, 0.5}, .thin = true})).level(2.01, 0.5).level(2.03, 0.5);
    check_light_paths_serve(builder.mesh(glass(1.5)).ball({0, 1.76, 0}, 0.2, 6).sky(1).build(), 0.9);
}

TEST_CASE("a sky shines through the holes of a pane too") {
    Material pane = glass(Medium{.transmittance = grey(0.5), .thin = true});
    pane.opacity = 0.5;
    check_as_path_traced(room_with_skylight(0.8, 0.4).mesh(pane).level(2.01, 0.5).sky(1).build());
}

}  // namespace
}  // namespace caustic::testing
