// glTF meshes that many nodes or instances show.
#include "gltf.h"

namespace caustic::testing {
namespace {

/// The corners and the normals of all triangles in all their places, in no particular order.
std::vector<std::array<Vec3d, 2>> placed_corners(const Scene& scene) {
    std::vector<std::array<Vec3d, 2>> corners;
    const auto add = [&](const Triangle& triangle) {
        for (size_t c = 0; c < 3; ++c) {
            CHECK(dot(triangle.area_normal(), triangle.n[c].as<double>()) > 0);
            corners.push_back({user_point(scene, triangle.p[c]), triangle.n[c].as<double>()});
        }
    };
    for (const Triangle& triangle : scene.triangles) add(triangle);
    for (uint32_t placement = 0; placement < scene.placements.size(); ++placement)
        for (uint32_t i = 0; i < scene.mesh_placed_by(placement).count; ++i)
            add(scene.triangle(Placed{scene.mesh_placed_by(placement).first + i, placement}));
    return corners;
}

TEST_CASE_FIXTURE(Gltf, "nodes and instances of one mesh stand where copies would, mirrored and flattened ones too") {
    json["nodes"][2]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"] = {
        {"TRANSLATION", add_accessor({0, 0, 0, 2, 0, 0, 0, 0, 2, 2, 1, 2, 5, 5, 5}, "VEC3")},
        {"ROTATION", add_accessor({0, 0, 0, 1, 0.6F, 0, 0, 0.8F, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1}, "VEC4")},
        {"SCALE", add_accessor({1, 1, 1, 0.5F, 1, 0.2F, 1, -1, 1, 1, 1, 1, 0, 0, 0}, "VEC3")}};
    const auto copied = placed_corners(load_glb());
    SceneRequest request{path("scene.glb"), {}, {}};
    request.most_copied_triangles = 0;
    const Scene scene = load(request);
    CHECK(scene.triangles.size() == 2 + 2 * 4);
    CHECK(scene.placements.size() == 3);
    CHECK(scene.material_of(2).is_solid());
    const auto placed = placed_corners(scene);
    REQUIRE(placed.size() == copied.size());
    for (const auto& corner : copied)
        CHECK(std::ranges::any_of(
            placed, [&](const auto& other) { return close(other[0], corner[0]) && close(other[1], corner[1]); }));

    // The setup's instances multiply the file's.
    request.overrides = {R"(/meshes/0/instances=[[], {"translate": [20, 0, 0]}, {"translate": [40, 0, 0]}])"};
    CHECK(placed_corners(load(request)).size() == 3 * copied.size());
}

TEST_CASE_FIXTURE(Gltf, "a file that will not fit is refused by its counts, before its data is read") {
    json["accessors"][3]["count"] = 30'000'000;
    SceneRequest request{write("scene.glb", glb(json.dump())), {}, {}};
    request.max_memory = 1U << 30;
    check_mentions(refusal([&] { load(request); }), "for 20000002 triangles\n  use coarser meshes");
}

}  // namespace
}  // namespace caustic::testing
