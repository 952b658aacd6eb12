// Bounds for emitting meshes, for lamps of several shapes at once, and for dispersion under a lamp with a size.
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// Rippled water under no light yet, with all of its caustic in view.
SceneBuilder unlit_pool() {
    SceneBuilder builder = small_pool().unlisted().look_down({0, 1, 0}, 4, 24);
    builder.scene.lamps.clear();
    return builder;
}

TEST_CASE("a small emitting mesh is a lamp, and a large or thin one is not") {
    const auto lamps_of = [](SceneBuilder& builder) { return builder.build().lamps.size(); };
    CHECK(lamps_of(unlit_pool().mesh(emitter(1)).ball({0.4, 4, 0}, 0.03, 4)) == 1);
    CHECK(lamps_of(unlit_pool().mesh(emitter(1)).ball({1, 4, 0}, 0.03, 4).ball({-1, 4, 0}, 0.03, 4)) == 2);
    CHECK(lamps_of(unlit_pool().mesh(emitter(1)).level(4, 1, false)) == 0);
    CHECK(lamps_of(unlit_pool()
                       .mesh(emitter(1))
                       .box({0, 4, 0}, {0.2, 0.005, 0.005})
                       .box({0.1, 4, -0.1}, {0.005, 0.005, 0.2})) == 0);
}

TEST_CASE("pieces of an emitting mesh miss no path, and give the traced picture") {
    SceneBuilder builder = unlit_pool();
    SUBCASE("a ball") { builder.mesh(emitter(1000)).ball({0.4, 4, 0.2}, 0.03, 4); }
    SUBCASE("a box, half of which a shade hides") {
        builder.mesh(emitter(1000))
            .box({0.4, 4, 0.2}, {0.08, 0.04, 0.04})
            .mesh(matte(0))
            .quad({0.44, 3.99, 0}, {1, 0, 0}, {0, 0, 1});
    }
    SUBCASE("a ball that is sunk in a ceiling, above a tinted pane") {
        builder.mesh(emitter(1000)).ball({0.4, 4, 0.2}, 0.03, 4).mesh(matte(0)).level(3.99, 1, false);
        builder.mesh(glass({.ior = 1.5, .transmittance = {0.9, 0.5, 0.2}, .thin = true})).level(3, 2).chains({"T"});
    }
    check_bounds_serve(builder.build(), 0.5);
}

TEST_CASE("full coverage of an emitting mesh in a ceiling misses no path") {
    SceneBuilder builder = unlit_pool().chains({"T"});
    builder.mesh(emitter(1)).box({0.4, 3.97, 0.2}, grey(0.06)).mesh(matte()).level(3.98, 1, false);
    CHECK(check_forward_paths(builder.build(), 40'000) > 1000);
}

TEST_CASE("a rect, a sun, a bulb and a point are bounded together") {
    SceneBuilder builder = unlit_pool();
    builder.light(rect_light({0.5, 4, 0}, {0.1, 0, 0}, {0, 0, 0.1}, 600)).light(point_light({0, 4, 0.5}, 6));
    builder.light(make_sun_lamp(normalized(Vec3d{0.1, -1, 0}), {1, 0.5, 0.2}, 2));
    builder.light(make_bulb_lamp(make_point_lamp({-0.5, 4, 0}, {2, 4, 9}), 0.05));
    const Scene scene = builder.build();
    std::array<bool, 4> bounded{};
    const PieceSet set = unpack(precompute(scene));
    for (const Piece& piece : set.pieces) bounded[piece.light] = true;
    CHECK(bounded == std::array{true, true, true, true});
    check_bounds_serve(scene, 0.9, 0.01);
}

TEST_CASE("dispersion under a sun with a size is bounded in bands of wavelengths") {
    SceneBuilder builder = unlit_pool().light(make_sun_lamp(normalized(Vec3d{0.5, -1, 0}), grey(1), 1));
    builder.scene.materials[0].medium.abbe = 4;
    const Scene scene = builder.build();
    const PieceSet set = unpack(precompute(scene));
    CHECK(std::ranges::any_of(set.pieces, [](const Piece& piece) { return piece.band().width() < 1; }));
    check_bounds_serve(scene, 0.8, 0.02, 64);
}

}  // namespace
}  // namespace caustic::testing
