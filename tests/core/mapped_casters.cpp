// Normal maps and bump maps on specular surfaces, and the facets over which they are bounded.
#include "scene/material/surface.h"
#include "scene/texel_facets.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// A sheet of water at y = 1 whose u runs along +x and whose v along -z.
SceneBuilder mapped_water(Material::Slot slot, const Texture& map, double repeats = 1, double radius = 2) {
    Material water = glass(1.33);
    water.maps[slot].image = std::make_shared<const Texture>(map);
    water.maps[slot].scale = {repeats, repeats};
    water.bump_height = 0.4;
    SceneBuilder builder;
    builder.mesh(water)
        .level(1, radius)
        .mesh(matte())
        .level(0, radius + 3)
        .light(point_light({0.2, 3, 0.1}, 10))
        .unlisted();
    builder.unwrap([](const Vec3d& p) { return Vec2d{p.x / 4 + 0.5, 0.5 - p.z / 4}; });
    return builder.look_down({0, 0.5, 0}, 2, 48);
}

TEST_CASE("a constant normal map equals the tilted normal, and a ramp of heights equals its slope") {
    const SceneBuilder mapped =
        mapped_water(Material::normal_map, {2, 2, std::vector<Vec3f>(4, Vec3f{0.6F, 0.55F, 1})});
    SceneBuilder tilted = mapped;
    tilted.scene.materials[0] = glass(1.33);
    tilted.change(0, [](Triangle& triangle) { triangle.n.fill(normalized(Vec3f{0.2F, 1, -0.1F})); });
    const Image expected = picture(tilted.build(), samples(128, Only::caustics));
    CHECK(distance(picture(mapped.build(), samples(128, Only::caustics)), expected) < 0.02);

    const Scene ramp =
        mapped_water(Material::bump_map, {4, 1, {{0, 0, 0}, {0.25, 0.25, 0.25}, {0.5, 0.5, 0.5}, {0.75, 0.75, 0.75}}})
            .build();
    CHECK(length(MappedNormals(ramp, {0}).at({0.1, 0.45}) - normalized(Vec3d{-0.1, 1, 0})) < 1e-6);
}

/// Waves that run aslant, so that every texel has a twist. As heights, they are as steep.
Texture ripples(Material::Slot slot, int side = 24) {
    std::vector<Vec3f> texels;
    for (int y = 0; y < side; ++y)
        for (int x = 0; x < side; ++x) {
            const double a = std::sin(2 * pi * (2 * x + y) / side);
            const double b = std::cos(2 * pi * (x - 2 * y) / side);
            texels.push_back(
                (slot == Material::normal_map ? Vec3d{0.5 + 0.06 * a, 0.5 + 0.06 * b, 1} : grey(0.5 + 0.05 * (a + b)))
                    .as<float>());
        }
    return {side, side, texels};
}

TEST_CASE("facets tile their triangle, and have the normal of its map") {
    for (const Material::Slot slot : {Material::normal_map, Material::bump_map}) {
        const Scene plain = mapped_water(slot, ripples(slot), 1.3).build();
        const Scene scene = with_details_of(precompute(plain, covering(Coverage::full)), plain);
        CHECK(scene.triangles.size() == 4);
        double area = 0;
        for (const Triangle& facet : scene.texels.facets) area += length(facet.area_normal());
        CHECK(area == near(2 * length(scene.triangles[0].area_normal()), 1e-9));
        Random random(1);
        for (int i = 0; i < 2000; ++i) {
            const FacePoint point{uint32_t(i % 2), random.in_triangle()};
            const auto [index, uv] = on_facet(scene, point);
            REQUIRE(scene.surface_of(index) == point.index);
            REQUIRE(index >= 4);
            const Triangle& facet = scene.triangle(index);
            CHECK(length(facet.point(uv) - scene.triangles[point.index].point(point.uv)) < 1e-12);
            CHECK(length(normalized(facet.normal(uv) + scene.texels.bulges[index - 4].at(uv)) -
                         MappedNormals(scene, {point.index}).at(point.uv)) < 1e-6);
        }
    }
}

TEST_CASE("pieces on a map's facets miss no path, and give the traced picture") {
    for (const Material::Slot slot : {Material::normal_map, Material::bump_map})
        check_bounds_serve(mapped_water(slot, ripples(slot)).build(), 0.2);
}

TEST_CASE("a map may be a chain's first surface, its second or both") {
    for (const int mapped : {1, 2, 3}) {
        INFO(mapped);
        SceneBuilder builder = mapped_water(Material::normal_map, ripples(Material::normal_map, 12));
        const Material relief = builder.scene.materials[0];
        if ((mapped & 1) == 0) builder.scene.materials[0] = glass(1.33);
        builder.mesh((mapped & 2) != 0 ? relief : glass(1.33)).level(0.8, 2, false).chains({"TT"});
        for (const size_t i : {0, 1}) builder.scene.texture_coordinates.push_back(builder.scene.texture_coordinates[i]);
        CHECK(check_forward_paths(builder.build(), 20'000) > 5000);
    }
}

TEST_CASE("a map that repeats over a lake is bounded where the camera looks, however wide the lake is") {
    std::vector<uint64_t> pieces;
    std::vector<double> means;
    for (const double radius : {200, 2000}) {
        SceneBuilder builder = mapped_water(Material::normal_map, ripples(Material::normal_map), 2, radius);
        builder.look_down({0, 0.5, 0}, 2, 128).scene.lamps = {sun({0.2, -1, 0.1})};
        const Scene scene = builder.build();
        const BoundFile bounds = precompute(scene);
        CHECK(*bounds.owned_fraction_in_view() > 0.97);
        const Verification result = verify(scene, bounds, {10'000});
        CHECK_MESSAGE(result.holds(), result.first_fault);
        pieces.push_back(bounds.pieces());
        means.push_back(average(render(scene, &bounds, samples(8, Only::caustics))));
    }
    CHECK(double(pieces[1]) == near(double(pieces[0]), 0.3));
    // The view holds one period of the map, and so all the light that falls on as much water.
    for (const double mean : means) CHECK(mean == near(0.98 * 0.976 / pi, 0.01));
}

TEST_CASE("a bound file is refused for another map, and if its texels are damaged") {
    SceneBuilder builder = mapped_water(Material::normal_map, ripples(Material::normal_map));
    const Scene scene = builder.build();
    BoundFile bounds = precompute(scene);
    builder.scene.materials[0].normal_strength = 0.5;
    CHECK_THROWS_WITH((void)render(builder.build(), &bounds, samples(1)), doctest::Contains("maps"));
    const std::vector<TexelRun> texels = bounds.texels;
    for (const TexelRun& run : {TexelRun{2, 0, 0, 1}, {0, -99, 0, ~0U}, {9, 0, 0, 1}, texels[1]}) {
        bounds.texels[0] = run;
        CHECK_THROWS_WITH((void)render(scene, &bounds, samples(1)), doctest::Contains("its texels"));
    }
}

}  // namespace
}  // namespace caustic::testing
