#include "gltf.h"

#include "import/starter.h"
#include "io/json.h"
#include "scene/material/layers.h"
#include "scene/material/report.h"
#include "scene/material/surface.h"

namespace caustic::testing {
namespace {

TEST_CASE_FIXTURE(Gltf, "a glTF file is a whole scene, and the same as its OBJ and setup") {
    const Scene scene = load_glb();
    CHECK(warnings.empty());
    const Scene same = load_obj(
        "v -4 0 -4\nv -4 0 4\nv 4 0 -4\nv 4 0 4\nf 1 2 3\nf 2 4 3\nusemtl glass\n"
        "v 0 2 0\nv 1 2 0\nv 0 3 0\nv 0 2 1\nf 5 7 6\nf 5 6 8\nf 5 8 7\nf 6 7 8\n"
        "v -1 2 0\nv -2 2 0\nv -1 3 0\nv -1 2 1\nf 9 10 11\nf 9 12 10\nf 9 11 12\nf 10 12 11\n",
        {"/materials/glass/type=dielectric"});
    CHECK(same_triangles(scene, same));
    CHECK(describe(scene.material_of(0)) == "plastic, textured, roughness 0.5");
    CHECK(describe(scene.material_of(2)) == "dielectric, ior 1.4");
    // At z = -2, a quarter down the image.
    CHECK(receiver_lobes(scene, 0, {0.25, 0.1}).colour == Rgb{1, 0, 0});
    REQUIRE(scene.lamps.size() == 1);
    CHECK(close(scene.lamps[0]->strength * (scene.unit * scene.unit), {2, 1, 2}));
    CHECK(close(scene.lamps[0]->profile().axis, {0, -1, 0}));
    CHECK(close(user_point(scene, scene.camera.position), {0, 1, 9}));
    CHECK(close(scene.camera.forward, {0, 0, -1}));
    CHECK(scene.camera.view_width == doctest::Approx(4 * std::tan(0.25)));
    CHECK(scene.camera.width == 2 * scene.camera.height);
}

TEST_CASE_FIXTURE(Gltf, "--set works on a glTF file, and a setup can list one and override its materials") {
    CHECK(load_glb({"/materials/glass/ior=2"}).material_of(2).medium.ior == 2);
    const Scene listed = load_text(
        R"({"meshes": [{"file": "scene.glb", "transform": [{"translate": [1, 0, 0]}]}], "materials": {"glass": {"type": "mirror"}}})");
    CHECK(describe(listed.material_of(2)) == "mirror, reflectance 1");
    CHECK(describe(listed.material_of(0)) == "plastic, textured, roughness 0.5");
    CHECK(close(user_point(listed, listed.lamps.at(0)->source().place), {1, 5, 0}));
    CHECK(close(user_point(listed, listed.camera.position), {1, 1, 9}));
}

TEST_CASE_FIXTURE(Gltf, "buffers and images may be files beside it or embedded data, and nothing else") {
    const Scene expected = load_glb();
    write("a b.bin", binary);
    json["buffers"][0]["uri"] = "a%20b.bin";
    json["images"][0] = {{"uri", "t.png"}};
    CHECK(same_triangles(load({write("scene.gltf", json.dump()), {}, {}}), expected));
    // A BMP of one red texel.
    const Scene embedded = load_changed(
        "/images/0/uri",
        R"("data:image/bmp;base64,Qk06AAAAAAAAADYAAAAoAAAAAQAAAAEAAAABABgAAAAAAAQAAAAAAAAAAAAAAAAAAAAAAAAAAAD/AA==")");
    CHECK(receiver_lobes(embedded, 0, {0.7, 0.1}).colour == Rgb{1, 0, 0});
    for (const char* place : {"/buffers/0/uri", "/images/0/uri"})
        check_mentions(refusal([&] { load_changed(place, R"("https://example.invalid/a")"); }),
                       "neither a local file nor embedded data");
}

TEST_CASE_FIXTURE(Gltf, "the material extensions carry over") {
    const auto glass_with = [&](const std::string& extension, const std::string& value) {
        return describe(load_changed("/materials/1/extensions/KHR_materials_" + extension, value).material_of(2));
    };
    CHECK(glass_with("dispersion", R"({"dispersion": 0.5})") == "dielectric, ior 1.4, abbe 40");
    CHECK(
        glass_with("volume", R"({"thicknessFactor": 1, "attenuationDistance": 2, "attenuationColor": [1, 0.5, 0]})") ==
        "dielectric, ior 1.4, transmittance [1, 0.5, 0]");
    CHECK(describe(load_changed("/meshes/0/primitives/0/material", "1").material_of(0)) == "dielectric, ior 1.4, thin");
    CHECK(describe(load_changed("/materials/0/extensions", R"({"KHR_materials_specular": {"specularFactor": 0}})")
                       .material_of(0)) == "diffuse, textured");
    CHECK(
        describe(
            load_changed(
                "/materials/0",
                R"({"pbrMetallicRoughness": {"roughnessFactor": 0}, "emissiveFactor": [1, 1, 0], "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 5}}})")
                .material_of(0)) == "mirror, reflectance 1, emission [5, 5, 0]");
    // A quarter turn makes the image's v the negative of u. At u = 1/4 that is three quarters down.
    const Scene turned = load_changed("/materials/0/pbrMetallicRoughness/baseColorTexture/extensions",
                                      R"({"KHR_texture_transform": {"rotation": 1.57079632679}})");
    CHECK(close(receiver_lobes(turned, 0, {0.1, 0.25}).colour, {0, 0, 1}));
}

TEST_CASE_FIXTURE(Gltf, "alpha, roughness and textures on glass and metal carry over") {
    json["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = {1, 1, 1, 0.25};
    CHECK(presence(load_glb(), 0, {0.2, 0.2}) == 1);
    CHECK(presence(load_changed("/materials/0/alphaMode", R"("BLEND")"), 0, {0.2, 0.2}) == 0.25);
    CHECK(presence(load_changed("/materials/0/alphaMode", R"("MASK")"), 0, {0.2, 0.2}) == 0);
    CHECK(describe(load_changed("/materials/1/pbrMetallicRoughness/roughnessFactor", "0.4").material_of(2)) ==
          "dielectric, ior 1.4, roughness 0.4, multiscatter");
    CHECK(describe(load_changed("/materials/1/pbrMetallicRoughness/metallicFactor", "1").material_of(2)) ==
          "mirror, reflectance 1");
    json["materials"][0]["pbrMetallicRoughness"]["roughnessFactor"] = 0;
    const Scene mirror = load_changed("/materials/0/pbrMetallicRoughness/metallicFactor", "1");
    CHECK(mapped_tint(mirror, 0, {0.25, 0.1}, Event::reflect) == Rgb{1, 0, 0});
    const Scene pane =
        load_changed("/materials/0/extensions", R"({"KHR_materials_transmission": {"transmissionFactor": 1}})");
    CHECK(mapped_tint(pane, 0, {0.25, 0.1}, Event::refract) == Rgb{1, 0, 0});
    CHECK(mapped_tint(pane, 0, {0.25, 0.1}, Event::reflect) == grey(1));
    CHECK(warnings.empty());
}

TEST_CASE_FIXTURE(Gltf, "textures divide a surface between metal, glass and the rest") {
    // Blue is metal, and red transmits.
    json["materials"][0]["pbrMetallicRoughness"].update(
        {{"metallicFactor", 0.8}, {"metallicRoughnessTexture", {{"index", 0}}}});
    const Scene scene = load_changed(
        "/materials/0/extensions",
        R"({"KHR_materials_transmission": {"transmissionFactor": 0.6, "transmissionTexture": {"index": 0}}})");
    const uint32_t glass = next_layer(scene, 0).value();
    const uint32_t rest = next_layer(scene, glass).value();
    CHECK(scene.material_of(0).kind == &glossy_kind);
    CHECK(scene.material_of(glass).kind == &dielectric_kind);
    CHECK(scene.material_of(rest).kind == &plastic_kind);
    const auto shares = [&](Vec2d uv) {
        return Vec3d{presence(scene, 0, uv), presence(scene, glass, uv), presence(scene, rest, uv)};
    };
    CHECK(close(shares({0.25, 0.1}), {0, 0.6, 0.4}));
    CHECK(close(shares({0.75, 0.1}), {0.8, 0, 0.2}));
}

TEST_CASE_FIXTURE(Gltf, "of two volumes that overlap, the smaller holds") {
    json["materials"][2] = json["materials"][1];
    json["meshes"][2] = json["meshes"][1];
    json["meshes"][2]["primitives"][0]["material"] = 2;
    const Scene scene =
        load_changed("/nodes/3", R"({"mesh": 2, "scale": [0.2, 0.2, 0.2], "translation": [0.1, 0.1, 0.1]})");
    CHECK(scene.material_of(2).medium.priority == 1);
    CHECK(scene.material_of(6).medium.priority == 2);
    CHECK(warnings.empty());
}

TEST_CASE_FIXTURE(Gltf, "what is not supported gets one warning, or a refusal if the file requires it") {
    load_changed("/nodes/4", "{}");
    check_one_warning("default sun and sky");
    check_mentions(refusal([&] { load_changed("/extensionsRequired", R"(["EXT_unknown"])"); }),
                   "requires \"EXT_unknown\"");
}

TEST_CASE_FIXTURE(Gltf, "WebP is read, and KTX2 gives way to its fallback or its factor") {
    json["extensionsRequired"] = {"KHR_texture_basisu", "EXT_texture_webp"};
    write("card.webp", read_file(CAUSTIC_SOURCE_DIR "/tests/image/formats/card.webp"));
    json["images"].push_back({{"uri", "card.webp"}});
    json["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = {0.9, 1, 1, 1};
    const auto colour_with = [&](const std::string& texture) {
        return receiver_lobes(load_changed("/textures/0", texture), 0, {0.25, 0.1}).colour;
    };
    CHECK(colour_with(R"({"extensions": {"EXT_texture_webp": {"source": 1}}})").x == 0);
    CHECK(colour_with(R"({"source": 0, "extensions": {"KHR_texture_basisu": {"source": 1}}})") == Rgb{0.9, 0, 0});
    CHECK(warnings.empty());
    CHECK(colour_with(R"({"extensions": {"KHR_texture_basisu": {"source": 1}}})") == Rgb{0.9, 1, 1});
    check_one_warning("only as KTX2");
}

TEST_CASE_FIXTURE(Gltf, "an extension that is not known gets a warning, whether it is declared or not") {
    load_changed("/extensionsUsed", R"(["ACME_sparkle", "KHR_texture_transform"])");
    check_one_warning("an extension that is not supported: \"ACME_sparkle\"");
    load_changed("/nodes/0/extensions", R"({"ACME_wobble": {}})");
    check_one_warning("ACME_wobble");
}

TEST_CASE_FIXTURE(Gltf, "specular textures scale the coat, and a sampler may mirror") {
    json["materials"][0]["extensions"]["KHR_materials_specular"]["specularColorTexture"]["index"] = 0;
    // A third of pure red.
    CHECK(receiver_lobes(load_glb(), 0, {0.25, 0.1}).coat == doctest::Approx(0.04 / 3));
    json["samplers"] = {{{"wrapS", 33648}, {"wrapT", 33071}}};
    const Scene scene = load_changed("/textures/0/sampler", "0");
    CHECK(scene.material_of(0).maps[Material::colour_map].wrap == std::array{Wrap::mirror, Wrap::clamp});
    CHECK(warnings.empty());
    const Texture texture{4, 4, std::vector<Vec3f>(16)};
    CHECK(texture.wrapped({1.25, 1.25}, {Wrap::mirror, Wrap::clamp}) == Vec2d{0.75, 0.875});
}

TEST_CASE_FIXTURE(Gltf, "a material that is only a name keeps the second coordinates for the one that replaces it") {
    json["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_1"] =
        add_accessor({0, 0.75, 0, 0.75, 0, 0.75, 0, 0.75}, "VEC2");
    json["materials"][0] = {{"name", "label"}};
    const Scene scene =
        load_glb({R"(/materials/label={"type": "diffuse", "albedo": {"file": "scene.glb#0", "second_set": true}})"});
    CHECK(receiver_lobes(scene, 0, {0.25, 0.1}).colour == Rgb{0, 0, 1});
}

TEST_CASE_FIXTURE(Gltf, "a second set of coordinates, a clearcoat and the vertices' alpha carry over") {
    auto& attributes = json["meshes"][0]["primitives"][0]["attributes"];
    attributes["TEXCOORD_1"] = add_accessor({0, 0.75, 0, 0.75, 0, 0.75, 0, 0.75}, "VEC2");
    attributes["COLOR_0"] = add_accessor({1, 1, 1, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, "VEC4");
    json["materials"][0].update(
        {{"emissiveFactor", {1, 1, 1}}, {"emissiveTexture", {{"index", 0}, {"texCoord", 1}}}, {"alphaMode", "BLEND"}});
    const Scene scene = load_changed("/materials/0/extensions/KHR_materials_clearcoat",
                                     R"({"clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.1})");
    CHECK(warnings.empty());
    CHECK(receiver_lobes(scene, 0, {0.25, 0.1}).colour == Rgb{1, 0, 0});
    CHECK(emission_at(scene, 0, {0.25, 0.1}) == Rgb{0, 0, 1});
    CHECK(presence(scene, 0, {0.25, 0.125}) == 0.375);
    CHECK(describe(scene.material_of(0)).starts_with("plastic, textured, roughness 0.5, clearcoat"));
    CHECK(scene.material_of(0).clearcoat.roughness == 0.1);
}

TEST_CASE_FIXTURE(Gltf,
                  "rough metal scatters many times and keeps its clearcoat, and diffuse transmission is translucent") {
    json["materials"][0]["pbrMetallicRoughness"]["metallicFactor"] = 0.5;
    const Scene scene = load_changed("/materials/0/extensions", R"({
        "KHR_materials_clearcoat": {"clearcoatFactor": 0.5, "clearcoatTexture": {"index": 0}},
        "KHR_materials_diffuse_transmission": {"diffuseTransmissionFactor": 0.25, "diffuseTransmissionColorFactor": [1, 0.5, 0]}})");
    CHECK(warnings.empty());
    CHECK(describe(scene.material_of(0)).find("multiscatter, clearcoat") != std::string::npos);
    CHECK(clearcoat_at(scene, 0, {0.25, 0.1}).weight == 0.5F);
    const uint32_t passing = next_layer(scene, 0).value();
    CHECK(scene.material_of(passing).passed_colour == Rgb{1, 0.5, 0});
    CHECK(presence(scene, passing, {0.25, 0.1}) == 0.125);
}

TEST_CASE_FIXTURE(Gltf, "a solid that lacks a face gets it back, and a sheet stays a pane") {
    const Scene whole = load_glb();
    CHECK(area(load_changed("/accessors/3/count", "9")) == doctest::Approx(area(whole)));
    CHECK(load_changed("/accessors/3/count", "9").material_of(2).is_solid());
    CHECK(load_changed("/accessors/3/count", "3").material_of(2).is_pane());
}

TEST_CASE_FIXTURE(Gltf, "alpha that looks like glass gets a warning, whose override makes it glass") {
    json["materials"][1] = nlohmann::json::parse(R"({"name": "it's a/b", "alphaMode": "BLEND",
        "pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, 0.2], "metallicFactor": 0, "roughnessFactor": 0}})");
    CHECK(load_glb().material_of(2).opacity == 0.2);
    check_one_warning(R"(--set '/materials/it'\''s a~1b={"type":"dielectric"}')");
    CHECK(load_glb({R"(/materials/it's a~1b={"type":"dielectric"})"}).material_of(2).is_solid());
    CHECK(warnings.empty());
}

TEST_CASE_FIXTURE(Gltf, "names cannot steer a terminal") {
    json["materials"][0]["name"] =
        "a\xC2\x9B"
        "2J\xE2\x80\x8F";
    const Scene scene = load_changed("/materials/0/extensions", R"({"KHR_materials_sheen": {}})");
    check_one_warning(R"(material "a\u009b2J\u200f")");
    CHECK(material_report(scene).find("\xC2\x9B") == std::string::npos);
    CHECK(json_string("\xC2\x9B") == R"("\u009b")");
}

TEST_CASE_FIXTURE(Gltf, "70,000 nodes are read") {
    const auto node =
        nlohmann::json::parse(R"({"name": "n", "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]})");
    for (int i = 0; i < 70'000; ++i) {
        json["scenes"][0]["nodes"].push_back(json["nodes"].size());
        json["nodes"].push_back(node);
    }
    CHECK(load_glb().triangles.size() == 10);
}

TEST_CASE_FIXTURE(Gltf, "what compressed data would grow to is counted before it is decoded") {
    check_mentions(
        refusal([&] {
            load_changed(
                "/bufferViews/0/extensions/EXT_meshopt_compression",
                R"({"buffer": 0, "byteLength": 48, "byteStride": 256, "count": 2000000000, "mode": "ATTRIBUTES"})");
        }),
        "decompresses to");
    auto draco = nlohmann::json::parse(read_file(CAUSTIC_SOURCE_DIR "/tests/faults/files/gltf/ball-draco.gltf"));
    draco["accessors"][5]["count"] = 30;
    check_mentions(refusal([&] { load({write("a.gltf", draco.dump()), {}, {}}); }), "more than its accessors state");
}

TEST_CASE_FIXTURE(Gltf, "every offset, count and index is checked, and instances are counted before they are made") {
    for (const auto& [place, value] : {std::pair{"/accessors/0/count", "5"},
                                       {"/accessors/3/byteOffset", "1"},
                                       {"/accessors/2/count", "3"},
                                       {"/accessors/2/sparse/count", "4"},
                                       {"/bufferViews/1/byteOffset", "2000000000"},
                                       {"/bufferViews/0/buffer", "1"},
                                       {"/buffers/0/byteLength", "9999"},
                                       {"/nodes/1/children/0", "1"},
                                       {"/nodes/2/mesh", "-1"},
                                       {"/meshes/1/primitives/0/material", "2"},
                                       {"/textures/0/source", "1"},
                                       {"/accessors/0/bufferView", "9"}})
        check_mentions(refusal([&, place = place, value = value] { load_changed(place, value); }), "scene.glb: /");
    json["accessors"][3] = {{"componentType", 5121}, {"count", 900'000'000}, {"type", "SCALAR"}};
    check_mentions(refusal([&] { load_glb(); }), "the limit is 200000000");
    json["accessors"][3]["count"] = 12;
    json["nodes"][2]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["SCALE"] = json["accessors"].size();
    json["accessors"].push_back({{"componentType", 5126}, {"count", 5'000'000}, {"type", "VEC3"}});
    check_mentions(refusal([&] { load_glb(); }), "5000001 instances; the limit is 4194304");
}

TEST_CASE_FIXTURE(Gltf, "a starter setup gives the scene that it was made from") {
    load_glb();
    write("m.mtl",
          "newmtl a \"b\"\nKd 0.5\nKs 1\nNs 30\nmap_Kd -s 2 3 t.png\nnewmtl c\nillum 7\nNi 1.3\nTf 1 0.5 0.5\n");
    write(
        "mesh.obj",
        "mtllib m.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvt 0 0\nusemtl a \"b\"\nf 1/1 2/1 3/1\nusemtl c\nf 1 2 4\n");
    for (const std::string mesh : {"mesh.obj", "scene.glb"}) {
        const Scene expected = mesh == "mesh.obj" ? load_with() : load_glb();
        const Scene scene =
            load({write("in/start.json", starter_setup({"", {path(mesh)}, {}}, path("in"), [](const std::string&) {})),
                  {},
                  {}});
        CHECK(warnings.empty());
        CHECK(same_triangles(scene, expected));
        CHECK(close(scene.camera.forward * 1e-3, expected.camera.forward * 1e-3));
        for (size_t i = 0; i < 2; ++i) {
            CHECK(scene.materials.at(i).from_setup);
            CHECK(describe(scene.materials.at(i)) == describe(expected.materials.at(i)));
            CHECK(scene.materials[i].maps[Material::colour_map].scale ==
                  expected.materials[i].maps[Material::colour_map].scale);
        }
    }
}

}  // namespace
}  // namespace caustic::testing
