// Damaged input has to end in an Error or in a sound scene. The sanitize preset also catches what goes wrong unseen.
#include <random>

#include "gltf.h"

namespace caustic::testing {
namespace {

const std::string sound_mesh =
    "mtllib m.mtl\nv 0 0 0\nv 2 0 0\nv 2 1 0\nv 1 1 0 # inner\nv 1 2 \\\n 0\nv 0 2 0.1\nvt 0 1\nvn 0 0 1\nvn 0 1 1\n"
    "usemtl a\nf 1/1/1 2/1/1 3/1/2 4/1/1 5/1/1 6/1/2\ns 1\nusemtl b\nf -1//-1 -2//-2 -4//1 1//1\nl 1 2\nf 1 3 6\n";
const std::string library =
    "newmtl a\nKd 0.5 0.4 0.3\nKs 0.5\nNs 20\nmap_Kd -s 1 1 1 t.png\nnewmtl b\nillum 7\nNi 1.5\nTf 1 1 1\nd 0.5\nPr "
    "0.1\nPm 0\n";

std::string mutated(std::string text, std::mt19937& random) {
    static const std::vector<std::string> tokens{"-",  "0", "9",          "/",    "\\",    "\n",      "\r",
                                                 " ",  "#", ".",          "e9",   "e-200", "[",       "{",
                                                 "\"", ",", "2147483648", "null", "nan",   "\xFF\xFE"};
    for (auto edits = 1 + random() % 3; edits > 0 && !text.empty(); --edits) {
        const size_t place = random() % text.size();
        const size_t span = 1 + random() % 12;
        const auto kind = random() % 16;
        if (kind == 0) text.resize(place);
        if (kind >= 1 && kind < 3) text[place] = char(random());
        if (kind >= 3 && kind < 7) text[place] = char('0' + random() % 10);
        if (kind >= 7 && kind < 9) text.erase(place, span);
        if (kind >= 9 && kind < 11) text.insert(place, text.substr(random() % text.size(), span));
        if (kind >= 11) text.insert(place, tokens[random() % tokens.size()]);
    }
    return text;
}

void check_sound(const Scene& scene) {
    CHECK(!scene.triangles.records.empty());
    CHECK(std::isfinite(length(scene.camera.position) + length(scene.camera.right)));
    for (const Triangle& triangle : scene.triangles) {
        CHECK(triangle.material < scene.materials.size());
        CHECK(std::isnormal(length(triangle.area_normal())));
        for (const Vec3f& normal : triangle.n) CHECK(std::abs(length(normal) - 1) < 1e-5);
    }
    for (const Material& material : scene.materials) {
        CHECK(max_component(material.colour) <= 1);
        CHECK(material.medium.ior > 0);
    }
    for (const auto& lamp : scene.lamps) CHECK(std::isfinite(length(lamp->source().place) + length(lamp->strength)));
}

TEST_CASE_FIXTURE(Loader, "seeded damage to a setup, a mesh, a library or a texture never goes further than an error") {
    write("mesh.obj", sound_mesh);
    write("m.mtl", library);
    write("setup.json", read_file(CAUSTIC_SOURCE_DIR "/tests/input/every_key.json"));
    write_png({2, 2, std::vector<uint8_t>(12, 100)}, path("t.png"));
    std::mt19937 random(6);
    for (const auto& [file, trials] :
         {std::pair{"setup.json", 2000}, {"mesh.obj", 2000}, {"m.mtl", 1000}, {"t.png", 200}}) {
        const std::string original = read(file);
        int refused = 0;
        for (int trial = 0; trial < trials; ++trial) {
            const std::string text = mutated(original, random);
            write(file, text);
            try {
                INFO(text);
                check_sound(load({path("setup.json"), {}, {}}));
                // A damaged texture that only an MTL file names is left out, with a warning.
                refused += int(std::ranges::any_of(
                    warnings, [](const std::string& warning) { return warning.find("t.png") != std::string::npos; }));
            } catch (const Error& error) {
                ++refused;
                check_mentions(error.what(), folder());
            }
        }
        CHECK(refused > trials / 10);
        CHECK(refused < trials);
        write(file, original);
    }
}

nlohmann::json with_one_change(nlohmann::json json, std::mt19937& random) {
    static const nlohmann::json values = nlohmann::json::parse(
        R"([-1, 0, 1, 2, 3, 4, 5, 6, 13, 0.5, 1e-30, 1e30, 65536, 2147483647, 4294967296, 5120, 5123, 5125, 5126, null, "", "MAT4", [], {}])");
    const nlohmann::json flat = json.flatten();
    json[nlohmann::json::json_pointer(std::next(flat.begin(), ptrdiff_t(random() % flat.size())).key())] =
        values[random() % values.size()];
    return json;
}

TEST_CASE_FIXTURE(Gltf, "seeded damage to a glTF file's values, text or bytes never goes further than an error") {
    std::mt19937 random(8);
    const int trials = fuzz_trials(3000);
    int refused = 0;
    for (int trial = 0; trial < trials; ++trial) {
        const nlohmann::json changed = with_one_change(json, random);
        const std::string bytes = trial % 4 == 0 ? mutated(glb(json.dump()), random)
                                                 : glb(trial % 4 == 1 ? mutated(json.dump(), random) : changed.dump());
        try {
            INFO("trial ", trial, " ", nlohmann::json::diff(json, changed).dump());
            check_sound(load({write("scene.glb", bytes), {}, {}}));
        } catch (const Error& error) {
            ++refused;
            check_mentions(error.what(), folder());
        }
    }
    CHECK(refused > trials / 10);
    CHECK(refused < trials * 9 / 10);
}

TEST_CASE_FIXTURE(Gltf, "so does damage to compressed, skinned and animated files, on a stage") {
    const size_t four = add_accessor(std::vector<float>(16, 0.25), "VEC4");
    json["meshes"][0]["primitives"][0]["attributes"].update(
        {{"JOINTS_0", four}, {"WEIGHTS_0", four}, {"COLOR_0", four}});
    json["nodes"][0]["skin"] = 0;
    json["skins"] = {{{"joints", {1}}}};
    json["animations"] = {{{"channels", {{{"sampler", 0}, {"target", {{"node", 1}, {"path", "rotation"}}}}}},
                           {"samplers", {{{"input", add_accessor({0, 1, 2, 3}, "SCALAR")}, {"output", four}}}}}};
    std::vector<std::string> seeds{glb(json.dump())};
    for (const char* name :
         {"ball-draco.gltf", "ball-meshopt.glb", "tangents.gltf", "spec-gloss.gltf", "morph-node.gltf"})
        seeds.push_back(read_file(CAUSTIC_SOURCE_DIR "/tests/faults/files/gltf/" + std::string(name)));
    std::mt19937 random(9);
    const int trials = fuzz_trials(1200);
    int refused = 0;
    for (int trial = 0; trial < trials; ++trial) {
        const size_t seed = random() % seeds.size();
        std::string bytes = seeds[seed];
        if (trial % 3 == 0 || (seed > 0 && bytes.starts_with("glTF")))
            bytes[random() % bytes.size()] = "0123456789AQgw/"[random() % 15];
        else if (seed == 0)
            bytes = glb(with_one_change(json, random).dump());
        else
            bytes = with_one_change(nlohmann::json::parse(bytes), random).dump();
        SceneRequest request{write("scene.glb", bytes), {}, {}};
        request.time = 1.5;
        request.stage = trial % 8 == 0;
        try {
            INFO("trial ", trial, " of seed ", seed);
            check_sound(load(request));
        } catch (const Error& error) {
            ++refused;
            check_mentions(error.what(), folder());
        }
    }
    CHECK(refused > trials / 10);
    CHECK(refused < trials * 9 / 10);
}

}  // namespace
}  // namespace caustic::testing
