// Holes, mixed materials and stained glass. Margins are about five standard errors, unless a result has no noise.
#include "scene/material/layers.h"
#include "support/optics.h"

namespace caustic::testing {
namespace {

/// Two texels that repeat so slowly that the left one holds where x < 0, and the right one where x > 0.
TextureMap halves(const Vec3f& left, const Vec3f& right) {
    TextureMap map;
    map.image = std::make_shared<const Texture>(Texture{2, 1, {left, right}});
    map.scale = {1e4, 1};
    map.offset = {0.5, 0};
    map.wrap.fill(Wrap::clamp);
    return map;
}

/// The texture coordinates are x and z.
SceneBuilder unwrapped(SceneBuilder builder) {
    return builder.unwrap([](const Vec3d& p) { return Vec2d{p.x, p.z}; });
}

Material cut_out(Material material, float left, float right) {
    material.maps[Material::opacity_map] = halves({left, left, left}, {right, right, right});
    return material;
}

/// The last mesh's material shares its surface with another.
void mix_in(SceneBuilder& builder, Material other, double share) {
    const auto index = uint32_t(builder.scene.materials.size());
    builder.scene.materials.back().next_layer = index;
    builder.scene.materials.back().mix_share = share;
    other.prior_layer = index - 1;
    builder.scene.materials.push_back(other);
}

const double transmitted = 1 - reflected_share(0, 1, 1.5);

TEST_CASE("a sheet passes the share of direct light that it does not cover, without noise") {
    SceneBuilder builder;
    builder.mesh(cut_out(matte(0), 0.25F, 1)).level(1, 2).mesh(matte()).level(0, 9).light(sun({0, -1, 0}));
    CHECK(irradiance_around(unwrapped(builder), {-1, 0}, 0.5, Only::all, 1).y == near(0.75, 1e-6));
    CHECK(irradiance_around(unwrapped(builder), {1, 0}, 0.5, Only::all, 1).y == 0);
}

TEST_CASE("a leaf shadows a caustic but for its holes, before the water and behind it, solved and traced") {
    for (const double height : {0.5, 2.0})
        for (const Coverage coverage : {Coverage::full, Coverage::none}) {
            INFO(height, " ", int(coverage));
            SceneBuilder builder;
            builder.mesh(glass(1.5)).level(1, 2).mesh(cut_out(matte(0), 0.25F, 1)).level(height, 3);
            builder.mesh(matte()).level(0, 9).light(sun({0, -1, 0})).chains({"T"});
            const double margin = coverage == Coverage::full ? 1e-5 : 0.02;
            CHECK(irradiance_around(unwrapped(builder), {-1, 0.2}, 0.5, Only::caustics, 128, coverage).y ==
                  near(0.75 * transmitted, margin));
            CHECK(irradiance_around(unwrapped(builder), {1, 0.2}, 0.5, Only::caustics, 8, coverage).y == 0);
        }
}

TEST_CASE("a caster with holes or a tint casts its share, solved and traced") {
    Material stained = cut_out(glass(1.5), 0.5F, 1);
    stained.is_open = true;
    stained.maps[Material::colour_map] = halves({1, 1, 1}, {0.8F, 0.4F, 0});
    SceneBuilder builder;
    builder.mesh(stained).level(1, 2).mesh(matte()).level(0, 9).light(sun({0, -1, 0})).chains({"T"});
    for (const Coverage coverage : {Coverage::full, Coverage::none}) {
        const auto at = [&](double x, Only only) {
            return irradiance_around(unwrapped(builder), {x, 0.2}, 0.5, only, 128, coverage);
        };
        CHECK(at(-1, Only::caustics).y == near(0.5 * transmitted, 0.02));
        CHECK(at(-1, Only::all).y == near(0.5 * transmitted + 0.5, 0.02));
        CHECK(at(1, Only::caustics).y == near(0.4 * transmitted, 0.02));
        CHECK(at(1, Only::caustics).z == 0);
    }
}

TEST_CASE("light enters and leaves a tinted slab by its holes and by all its layers alike") {
    // Without refraction, all light has crossed 0.3 of the medium.
    const Material tinted = glass(Medium{.ior = 1, .transmittance = grey(0.5), .distance = 0.3});
    SceneBuilder builder;
    builder.mesh(tinted).box({-2, 1, -2}, {4, 0.3, 4}).scene.materials[0].opacity = 0.5;
    mix_in(builder, tinted, 0.5);
    builder.mesh(matte()).level(0, 9).light(sun({0, -1, 0})).unlisted();
    CHECK(irradiance_around(builder, {0.3, 0.2}, 0.5, Only::all, 1024).y == near(0.5, 0.02));
}

TEST_CASE("a stained pane colours direct light and a caustic") {
    Material pane = glass(Medium{.thin = true});
    pane.maps[Material::colour_map] = halves({1, 0, 0}, {0, 0, 0.5F});
    SceneBuilder builder;
    builder.mesh(pane).level(2, 2).mesh(matte()).level(0, 9).light(sun({0, -1, 0})).chains({"T"});
    const double through = transmitted / (2 - transmitted);
    const Rgb left = irradiance_around(unwrapped(builder), {-1, 0.2}, 0.5, Only::all, 1);
    CHECK(left.x == near(through, 1e-6));
    CHECK(left.z == 0);
    builder.mesh(glass(1.5)).level(1, 2);
    for (const Coverage coverage : {Coverage::full, Coverage::none})
        CHECK(irradiance_around(unwrapped(builder), {1, 0.2}, 0.5, Only::caustics, 128, coverage).z ==
              near(0.5 * through * transmitted, 0.02));
}

TEST_CASE("mixed receivers with holes show their mean albedo, under a caustic that is solved, splatted or merged") {
    Material dark = matte(0.2);
    dark.opacity = 0.5;
    SceneBuilder builder;
    builder.mesh(glass(1.5)).level(1, 2).mesh(dark).level(0, 9);
    mix_in(builder, matte(1), 0.25);
    builder.light(sun({0, -1, 0})).chains({"T"});
    const double radiance = 0.5 * (0.75 * 0.2 + 0.25) * transmitted / pi;
    for (const double height : {0.5, 2.0})
        for (const Coverage coverage : {Coverage::full, Coverage::none}) {
            INFO(height, " ", int(coverage));
            const Scene scene = builder.look_down({0.3, height, 0.1}, 1, 16).build();
            const BoundFile bounds = precompute(scene, covering(coverage));
            CHECK(average(render(scene, &bounds, samples(128, Only::caustics))) ==
                  near(radiance * (height > 1 ? transmitted / 2.25 : 1), 0.02));
        }
}

TEST_CASE("a photon that rounding has put into a hole keeps its power") {
    SceneBuilder builder;
    const Scene scene = unwrapped(builder.mesh(cut_out(matte(), 0, 0)).level(0, 1)).build();
    CHECK(presence(scene, 0, {0.3, 0.3}) == 0);
    CHECK(presence_of_kind(scene, 0, {0.3, 0.3}) == 1);
}

TEST_CASE("bounds hold on and behind mixed surfaces with holes") {
    SceneBuilder builder = small_pool();
    Material leaf = matte(0.5);
    leaf.opacity = 0.6;
    builder.mesh(leaf).ball({0.2, 0.6, 0}, 0.3, 8).mesh(glass(1.5)).ball({-0.3, 2.2, 0}, 0.3, 8);
    mix_in(builder, mirror(0.9), 0.3);
    CHECK(check_forward_paths(builder.chains({"T", "RT", "TTT"}).build(), 20'000) > 1000);
}

TEST_CASE("an emitter with holes shines by the share of it that is there") {
    const auto irradiance = [](double opacity) {
        Material lamp = emitter(1);
        lamp.opacity = opacity;
        SceneBuilder builder;
        builder.mesh(lamp).level(1, 1, false).mesh(matte()).level(0, 9);
        return irradiance_around(builder, {0, 0}, 0.1, Only::all, 512).y;
    };
    CHECK(irradiance(0.3) == near(0.3 * irradiance(1), 0.02));
}

}  // namespace
}  // namespace caustic::testing
