#include "gltf.h"

#include "import/starter.h"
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
          "dielectric, ior 1.4, roughness 0.4");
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
    for (const auto& [place, value, warning] :
         {std::tuple{"/nodes/0/skin", "0", "stays in its rest pose"}, {"/nodes/4", "{}", "default sun and sky"}}) {
        load_changed(place, value);
        check_one_warning(warning);
    }
    check_mentions(refusal([&] { load_changed("/extensionsRequired", R"(["KHR_draco_mesh_compression"])"); }),
                   "requires \"KHR_draco_mesh_compression\"");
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
    json["accessors"][3] = {{"componentType", 5121}, {"count", 3'000'000}, {"type", "SCALAR"}};
    for (int i = 0; i < 1000; ++i) {
        json["scenes"][0]["nodes"].push_back(json["nodes"].size());
        json["nodes"].push_back({{"mesh", 1}});
    }
    check_mentions(refusal([&] { load_glb(); }), "the limit is 200000000");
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
