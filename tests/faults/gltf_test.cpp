// Small glTF files that the specification leaves one right picture for, and models on a stage.
#include <sys/stat.h>

#include <nlohmann/json.hpp>

#include "import/load.h"
#include "support/rendering.h"
#include "support/scratch.h"

namespace caustic::testing {
namespace {

using Json = nlohmann::json;

const std::string gltf_files = CAUSTIC_SOURCE_DIR "/tests/faults/files/gltf/";

Scene load(const std::string& name, std::vector<std::string> overrides = {}, bool stage = false) {
    overrides.emplace_back("/camera/filter=box");
    SceneRequest request{name.starts_with('/') ? name : gltf_files + name, {}, overrides, 32, 32};
    request.stage = stage;
    return load_scene(request, [](const std::string&) {});
}

Image image_of(const Scene& scene, uint32_t count = 8, Only only = Only::all) {
    RenderOptions options = samples(count, only);
    options.layers = true;
    return picture(scene, options);
}

Image image_of(const std::string& name) { return image_of(load(name)); }

double mean_in(const Image& image, const Window& part, const char* channel = "G") {
    double sum = 0;
    for (int y = part.y0; y < part.y1; ++y)
        for (int x = part.x0; x < part.x1; ++x) sum += values(image, channel)[image.window.index_of(x, y)];
    return sum / double(part.area());
}

constexpr Window middle{14, 14, 18, 18};
constexpr Window left{0, 0, 8, 32};
constexpr Window right{24, 0, 32, 32};

TEST_CASE("each file has the mean colour that its closed form gives") {
    // The sun has the irradiance pi, so a diffuse floor shows its albedo. A slab passes 12/13.
    for (const auto& [name, colour] :
         std::vector<std::pair<std::string, Rgb>>{{"base-tint-two-sizes", Rgb{0.2, 0.5, 0.8} * (6.0 / 13)},
                                                  {"led-turns-off-sun", {0.4875, 0.5125, 0.5625}},
                                                  {"near-clip", grey(0.499)},
                                                  {"spec-gloss", {0.8, 0.3, 0.1}},
                                                  {"two-sided-emitter", grey(0.4872)},
                                                  {"vertex-colour", {0.8, 0.3, 0.1}},
                                                  {"flat-scale", grey(0.5)},
                                                  {"node-visibility", grey(0.5)},
                                                  {"mask-vertex-alpha", grey(0.5)},
                                                  {"glass-texture", {1, 0.216, 0.216}},
                                                  {"opaque-ior", grey(4 * squared(1.42 / 3.42))},
                                                  {"padded-data-uri", grey(0.5)}}) {
        const std::string file = name + ".gltf";
        INFO(file);
        const Rgb found = mean_colour(image_of(file));
        for (int c = 0; c < 3; ++c) CHECK(found[c] == near(colour[c], 0.01));
    }
}

TEST_CASE("morph weights, filters, tangents and a camera without an aspect ratio follow the file") {
    const Image shutter = image_of("morph-node.gltf");
    CHECK(mean_in(shutter, left) == near(0.5, 0.01));
    CHECK(mean_in(shutter, right) == 0);
    const Image palette = image_of("nearest-filter.gltf");
    CHECK(mean_in(palette, left, "albedo.R") == 0);
    CHECK(mean_in(palette, right, "albedo.R") == 1);
    const Image turned = image_of("tangents.gltf");
    CHECK(average(turned, "normal.Z") == near(std::sqrt(0.5), 0.01));
    CHECK(average(image_of("yfov-no-aspect.gltf"), "A") == near(1, 1e-3));
    CHECK(average(image_of("texture-scale-zero.gltf")) > 0);
}

TEST_CASE("a clearcoat's texture of 0 leaves no coat, and a light that is scaled to nothing is left out") {
    CHECK(average(image_of("clearcoat-texture.gltf")) == 0);
    CHECK(load("spot-scaled-to-zero.gltf", {}, true).triangles.size() > 0);
}

TEST_CASE("a glass ball focuses alike however it is divided, torn or compressed") {
    const Image whole = image_of("ball.gltf");
    CHECK(mean_in(whole, middle) == near(14.8, 0.03));
    const double noise = distance(picture(load("ball.gltf"), samples(8, Only::all, 1)), whole);
    for (const std::string name : {"ball-one-hole.gltf", "ball-two-meshes.gltf", "ball-two-materials.gltf",
                                   "ball-draco.gltf", "ball-meshopt.glb"}) {
        INFO(name);
        const Image image = image_of(name);
        CHECK(mean_in(image, middle) == near(mean_in(whole, middle), 0.02));
        CHECK(distance(image, whole) < 1.5 * noise);
    }
}

TEST_CASE("a ball whose volume has no thickness is a bubble") {
    // Light passes two panes, and what the wall reflects at 70 degrees gathers on the axis.
    const Image bubble = image_of("thin-bubble.gltf");
    CHECK(mean_in(bubble, middle, "direct.G") == near(0.5 * squared(12.0 / 13), 0.01));
    CHECK(mean_in(bubble, middle) == near(0.735, 0.05));
}

struct Changed : Scratch {
    Json json;

    explicit Changed(const std::string& name) : json(Json::parse(read_file(gltf_files + name))) {}
    Scene scene(const std::vector<std::string>& overrides = {}, bool stage = false) {
        return load(write("changed.gltf", json.dump()), overrides, stage);
    }
};

TEST_CASE("two materials of one body share its medium") {
    Changed ball("ball-two-materials.gltf");
    const Json volume{{"thicknessFactor", 1}, {"attenuationDistance", 1}, {"attenuationColor", {1, 0.5, 1}}};
    for (const int material : {1, 2}) ball.json["materials"][material]["extensions"]["KHR_materials_volume"] = volume;
    const Image image = image_of(ball.scene());
    // The rays of the focus cross nearly the whole diameter, and no more.
    CHECK(mean_in(image, middle, "G") / mean_in(image, middle, "R") == near(0.53, 0.04));
}

TEST_CASE("two materials of one body do not overlap") {
    std::string warnings;
    const Scene scene = load_scene({gltf_files + "ball-two-materials.gltf", {}, {}, 32, 32},
                                   [&](const std::string& text) { warnings += text; });
    CHECK(scene.traits.specular);
    CHECK(warnings.empty());
}

TEST_CASE("glass that is inside out is turned") {
    Changed ball("ball.gltf");
    ball.json["meshes"][1]["primitives"][0]["attributes"].erase("NORMAL");
    const double outward = mean_in(image_of(ball.scene()), middle);
    // A morph target of minus twice the positions mirrors the ball through the origin, and with it its winding.
    ball.json["meshes"][1]["primitives"][0]["targets"] = {{{"POSITION", 3}}};
    ball.json["nodes"][3].update({{"weights", {-2}}, {"translation", {0, 1.5, 0}}});
    CHECK(mean_in(image_of(ball.scene()), middle) == near(outward, 0.1));
}

TEST_CASE("a range and a spot's cones follow KHR_lights_punctual, in a caustic too") {
    Changed file("near-clip.gltf");
    Json& light = file.json["extensions"]["KHR_lights_punctual"]["lights"][0];
    light["range"] = 2;
    CHECK(average(image_of(file.scene())) == near(0.499 * 15 / 16, 0.005));
    // The floor under the lamp lies halfway between the cones' cosines.
    const double tilt = std::acos((1 + std::cos(1.0)) / 2);
    light.erase("range");
    light.update({{"type", "spot"}, {"spot", {{"outerConeAngle", 1}}}});
    file.json["nodes"][1]["rotation"] = {std::sin((tilt - pi / 2) / 2), 0, 0, std::cos((tilt - pi / 2) / 2)};
    CHECK(average(image_of(file.scene())) == near(0.499 / 4, 0.02));

    // The ball's top lies 8 below the lamp, and the light of its focus enters within 0.15 of that.
    const std::string lamp = R"(/lights=[{"type": "point", "position": [0, 9.25, 0], "intensity": 1}])";
    for (const Coverage coverage : {Coverage::full, Coverage::none}) {
        const auto focus = [&](const Scene& scene) {
            RenderOptions options = samples(32);
            options.transport.always_solve = true;
            const BoundFile bounds = precompute(scene, covering(coverage));
            return mean_in(render(scene, &bounds, options), middle);
        };
        CHECK(focus(load("ball.gltf", {lamp, "/lights/0/range=16"})) / focus(load("ball.gltf", {lamp})) ==
              near(0.935, 0.02));
    }
}

TEST_CASE("a keyed shutter lets through what its place at each time gives") {
    // The weight w moves its edge across the view, so that the share w / 2 of the floor is lit.
    Changed file("morph-node.gltf");
    Json& json = file.json;
    const std::array<float, 4> keys{1, 3, 0, 1};
    file.write("keys.bin", {reinterpret_cast<const char*>(keys.data()), sizeof keys});
    json["bufferViews"].push_back({{"buffer", json["buffers"].size()}, {"byteLength", sizeof keys}});
    json["buffers"].push_back({{"uri", "keys.bin"}, {"byteLength", sizeof keys}});
    for (const int offset : {0, 8})
        json["accessors"].push_back({{"bufferView", json["bufferViews"].size() - 1},
                                     {"byteOffset", offset},
                                     {"componentType", 5126},
                                     {"count", 2},
                                     {"type", "SCALAR"}});
    json["animations"] = {
        {{"channels", {{{"sampler", 0}, {"target", {{"node", 3}, {"path", "weights"}}}}}},
         {"samplers", {{{"input", json["accessors"].size() - 2}, {"output", json["accessors"].size() - 1}}}}}};
    SceneRequest request{file.write("keyed.gltf", json.dump()), {}, {"/camera/filter=box", "/camera/width=1"}, 32, 32};
    for (const auto& [time, weight] : {std::pair{0.0, 0.0}, {1.5, 0.25}, {2.0, 0.5}, {2.6, 0.8}, {7.0, 1.0}}) {
        request.time = time;
        CHECK(average(image_of(load_scene(request, [](const std::string&) {}))) ==
              doctest::Approx(0.5 * weight / 2).epsilon(2e-3));
    }
}

TEST_CASE("a tinted surface colours solved and traced caustics alike") {
    const Scene scene = load("ball.gltf", {"/materials/bubble/tint=[1,0.5,1]"});
    for (const Coverage coverage : {Coverage::full, Coverage::none}) {
        RenderOptions options = samples(4);
        options.transport.always_solve = true;
        const BoundFile bounds = precompute(scene, covering(coverage));
        const Image image = render(scene, &bounds, options);
        CHECK(mean_in(image, middle, "G") / mean_in(image, middle, "R") == near(0.25, 0.02));
    }
}

TEST_CASE("a named pipe as a metallic texture is a warning, and is not opened") {
    Changed file("flat-scale.gltf");
    REQUIRE(::mkfifo(file.path("pipe.png").c_str(), 0600) == 0);
    file.json.update({{"images", {{{"uri", "pipe.png"}}}}, {"textures", {{{"source", 0}}}}});
    file.json["materials"][0]["pbrMetallicRoughness"].update(
        {{"metallicFactor", 1}, {"metallicRoughnessTexture", {{"index", 0}}}});
    std::string warnings;
    (void)load_scene({file.write("a.gltf", file.json.dump()), {}, {}},
                     [&](const std::string& text) { warnings += text; });
    check_mentions(warnings, "is not a plain file");
}

TEST_CASE("a stage gives a lone ball a floor that meets it, and its caustic in view") {
    Changed ball("ball.gltf");
    ball.json["scenes"][0]["nodes"] = {3};
    const Scene scene = ball.scene({}, true);
    REQUIRE(scene.meshes.size() == 2);
    CHECK(scene.origin.y + extent_of(scene).low.y * scene.unit == near(0.25, 1e-3));
    for (size_t i = 0; i < scene.meshes[0].count; ++i) CHECK(scene.camera.project(scene.triangles[i].p[0], {}));
    const Image image = image_of(scene);
    CHECK(average(image, "A") == 1);
    CHECK(std::ranges::max(values(image, "caustics.G")) > 2 * average(image));
    // Neither the floor nor the light follows the camera.
    CHECK(fingerprint_of(ball.scene({"/camera/position=[3,3,3]"}, true)).digest() == fingerprint_of(scene).digest());
    CHECK(ball.scene().meshes.size() == 1);
}

TEST_CASE("a stage puts no floor between a model and a camera below it") {
    Changed ball("ball.gltf");
    ball.json["scenes"][0]["nodes"] = {3};
    const Scene scene = ball.scene({R"(/camera={"position": [3, -2, 3], "target": [0, 0.75, 0]})"}, true);
    REQUIRE(scene.meshes.size() == 2);
    CHECK(scene.triangles[scene.triangles.size() - 1].p[0].y < scene.camera.position.y);
}

TEST_CASE("a stage adds nothing that a scene has") {
    const Scene plain = load("led-turns-off-sun.gltf", {R"(/lights=[{"type": "environment", "radiance": 1}])"});
    const Scene staged = load("led-turns-off-sun.gltf", {R"(/lights=[{"type": "environment", "radiance": 1}])"}, true);
    CHECK(fingerprint_of(staged).digest() == fingerprint_of(plain).digest());
    CHECK(staged.camera.position == plain.camera.position);
}

TEST_CASE_FIXTURE(Scratch, "a dark room loses its roof, a lit one is seen from inside, and a solid block stays whole") {
    const std::string corners = "v 0 0 0\nv 5 0 0\nv 5 0 4\nv 0 0 4\nv 0 3 0\nv 5 3 0\nv 5 3 4\nv 0 3 4\n";
    write("room.obj", corners + "f 1 4 3 2\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n");
    write("block.obj", corners + "f 2 3 4 1\nf 8 7 6 5\nf 5 6 2 1\nf 6 7 3 2\nf 7 8 4 3\nf 8 5 1 4\n");
    CHECK(load(path("block.obj"), {}, true).meshes[0].count == 12);
    CHECK(load(path("room.obj"), {}, true).meshes[0].count == 10);
    const Scene lit =
        load(path("room.obj"), {R"(/lights=[{"type": "point", "position": [2, 2.5, 2], "intensity": 5}])"}, true);
    CHECK(lit.triangles.size() == 12);
    CHECK(std::ranges::min(values(image_of(lit, 2))) > 0);
}

}  // namespace
}  // namespace caustic::testing
