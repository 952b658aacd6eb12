// Animations, morph targets and skins, against the formulas of the specification.
#include "gltf.h"

namespace caustic::testing {
namespace {

/// Only the square is shown. Its first corner lies at (-4, 0, -4).
struct Animated : Gltf {
    Animated() { json["scenes"][0]["nodes"] = {0, 4}; }

    void animate(int node, const char* path, const char* interpolation, const std::vector<float>& times,
                 const std::vector<float>& values, const char* type) {
        json["animations"].push_back({{"channels", {{{"sampler", 0}, {"target", {{"node", node}, {"path", path}}}}}},
                                      {"samplers",
                                       {{{"input", add_accessor(times, "SCALAR")},
                                         {"output", add_accessor(values, type)},
                                         {"interpolation", interpolation}}}}});
    }
    Vec3d corner_at(std::optional<double> time) {
        SceneRequest request{write("scene.glb", glb(json.dump())), {}, {}};
        request.time = time;
        const Scene scene = load(request);
        return user_point(scene, scene.triangles[0].p[0]);
    }
};

TEST_CASE_FIXTURE(Animated, "linear keys blend, and hold before the first and after the last") {
    animate(0, "translation", "LINEAR", {1, 3}, {0, 1, 0, 0, 5, 0}, "VEC3");
    for (const auto& [time, height] : {std::pair{0.0, 1.0}, {1.5, 2.0}, {3.0, 5.0}, {9.0, 5.0}})
        CHECK(close(corner_at(time), {-4, height, -4}));
    CHECK(close(corner_at({}), {-4, 0, -4}));
}

TEST_CASE_FIXTURE(Animated, "a frame that lies on a step takes it") {
    animate(0, "scale", "STEP", {0, 1.0F / 24}, {1, 1, 1, 2, 2, 2}, "VEC3");
    CHECK(close(corner_at(0.04), {-4, 0, -4}));
    CHECK(close(corner_at(1.0 / 24), {-8, 0, -8}));
}

TEST_CASE_FIXTURE(Animated, "a cubic spline follows its tangents") {
    // y = t^3 from 0 to 2.
    animate(0, "translation", "CUBICSPLINE", {0, 2}, {9, 9, 9, 0, 0, 0, 0, 0, 0, 0, 12, 0, 0, 8, 0, 9, 9, 9}, "VEC3");
    CHECK(close(corner_at(0.5), {-4, 0.125, -4}));
    CHECK(close(corner_at(1.5), {-4, 3.375, -4}));
}

TEST_CASE_FIXTURE(Animated, "a rotation takes the shorter arc at an even speed") {
    // 120 degrees about y, with the second quaternion negated.
    animate(0, "rotation", "LINEAR", {0, 4}, {0, 0, 0, 1, 0, -0.8660254F, 0, -0.5F}, "VEC4");
    CHECK(length(corner_at(3) - Vec3d{-4, 0, 4}) < 1e-5);
}

TEST_CASE_FIXTURE(Animated, "morph weights and cameras are animated") {
    const size_t lift = add_accessor({0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}, "VEC3");
    json["meshes"][0]["primitives"][0]["targets"] = {{{"POSITION", lift}}, {{"POSITION", lift}}};
    animate(0, "weights", "LINEAR", {0, 1}, {0, 1, 1, 1}, "SCALAR");
    CHECK(close(corner_at(0.25), {-4, 2.5, -4}));
    json["nodes"][5].erase("matrix");
    json["scenes"][0]["nodes"].push_back(5);
    animate(5, "translation", "LINEAR", {0, 1}, {0, 1, 9, 2, 1, 9}, "VEC3");
    SceneRequest request{write("scene.glb", glb(json.dump())), {}, {}};
    request.time = 0.5;
    const Scene scene = load(request);
    CHECK(close(user_point(scene, scene.camera.position), {1, 1, 9}));
}

TEST_CASE_FIXTURE(Animated, "joints place a skinned mesh, and its own node does not") {
    json["nodes"][0].update({{"skin", 0}, {"translation", {100, 0, 0}}});
    json["nodes"].push_back({{"translation", {0, 1, 0}}, {"children", {7}}});
    json["nodes"].push_back({{"translation", {0, 4, 0}}});
    std::vector<float> matrices(32);
    for (size_t i = 0; i < 32; ++i) matrices[i] = float(i % 16 % 5 == 0);
    matrices[13] = -1;
    json["skins"] = {{{"joints", {6, 7}}, {"inverseBindMatrices", add_accessor(matrices, "MAT4")}}};
    json["meshes"][0]["primitives"][0]["attributes"].update(
        {{"JOINTS_0", add_accessor({0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}, "VEC4")},
         {"WEIGHTS_0", add_accessor({0.75, 0.25, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0}, "VEC4")}});
    CHECK(close(corner_at({}), {-4, 1.25, -4}));
    animate(7, "translation", "LINEAR", {0, 1}, {0, 4, 0, 0, 12, 0}, "VEC3");
    CHECK(close(corner_at(0.5), {-4, 2.25, -4}));
    json["skins"][0]["joints"] = {6};
    check_mentions(refusal([&] { corner_at({}); }), "names the joint 1");
}

TEST_CASE_FIXTURE(Animated, "a stage stands still, and keys that do not fit are refused") {
    animate(0, "translation", "LINEAR", {0, 1}, {0, 0, 0, 0, 3, 0}, "VEC3");
    SceneRequest request{write("scene.glb", glb(json.dump())), {}, {}};
    request.stage = true;
    const Scene first = load(request);
    request.time = 1;
    const Scene last = load(request);
    CHECK(close(user_point(last, last.camera.position), user_point(first, first.camera.position)));
    animate(0, "scale", "LINEAR", {1, 0}, {1, 1, 1, 2, 2, 2}, "VEC3");
    check_mentions(refusal([&] { corner_at(0); }), "/animations/1/samplers/0/input: its times do not rise");
}

}  // namespace
}  // namespace caustic::testing
