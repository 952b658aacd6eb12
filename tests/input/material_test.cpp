#include "image/exr.h"
#include "image/srgb.h"
#include "loading.h"
#include "scene/material_report.h"

namespace caustic::testing {
namespace {

const std::string uses_library =
    "mtllib m.mtl\nusemtl b c\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0.5\nf 1/1 2/2 3/1\n";

struct MtlLoader : Loader {
    Scene load_mtl(const std::string& text, const std::vector<std::string>& overrides = {}) {
        write("m.mtl", text);
        return load_obj(uses_library, overrides);
    }
    std::string taken_as(const std::string& keys, const std::string& header = "") {
        return describe(load_mtl(header + "newmtl b\nillum 7\nNi 2\nnewmtl b c\n" + keys).material_of(0));
    }
};

TEST_CASE_FIXTURE(MtlLoader, "MTL keys decide the material") {
    CHECK(taken_as("Kd 0.5") == "diffuse, albedo 0.5");
    CHECK(taken_as("illum 3\nKs 0.9") == "mirror, reflectance 0.9");
    CHECK(taken_as("ILLUM 5\nks 1 0.5 0 # orange") == "mirror, reflectance [1, 0.5, 0]");
    CHECK(taken_as("illum 7\nNi 1.33") == "dielectric, ior 1.33");
    CHECK(taken_as("illum 2\nd 0.1\nNi 1.4") == "dielectric, ior 1.4");
    CHECK(taken_as("illum 2\nTr 0.9\nNi 1.4") == "dielectric, ior 1.4");
    CHECK(taken_as("Kd 0\nKs 0.7\nNs 30") == "glossy, reflectance 0.7, roughness 0.5");
    CHECK(warnings.empty());
}

TEST_CASE_FIXTURE(MtlLoader, "each exporter's habits are understood") {
    const std::string blender = "# Blender 3.4.1 MTL File: 'None'\n", principled = "Kd 0.6\nKs 0.5\nNi 1.45\nd 1\n";
    CHECK(taken_as(principled + "Ns 1000\nillum 2", blender) == "diffuse, albedo 0.6");
    CHECK(taken_as(principled + "Ns 1000\nillum 3", blender) == "mirror, reflectance 0.6");
    CHECK(taken_as(principled + "Ns 902.5\nillum 3", blender) == "mirror, reflectance 0.6");  // Roughness 0.05.
    CHECK(taken_as(principled + "Ns 250\nillum 3", blender) == "glossy, reflectance 0.6, roughness 0.5");
    CHECK(taken_as(principled + "Pr 0\nPm 0\nTf 1 1 1\nillum 2", blender) == "dielectric, ior 1.45");
    CHECK(taken_as(principled + "Pr 0.3\nPm 1\nillum 3", blender) == "glossy, reflectance 0.6, roughness 0.3");
    CHECK(taken_as("illum 4\nKd 0.5\nTf 1 1 1\nNi 1") == "diffuse, albedo 0.5");               // Maya
    CHECK(taken_as("Ni 1.5\nd 1\nTr 0\nTf 1 1 1\nillum 2\nKd 0.5") == "diffuse, albedo 0.5");  // 3ds Max
}

TEST_CASE_FIXTURE(MtlLoader, "doubtful materials get a warning, and broken ones an error") {
    for (const auto& [keys, warning] : {std::pair{"illum 3", "m.mtl:4: material \"b c\" is a black mirror"},
                                        {"illum 7", "has no Ni; its index is taken as 1.5"},
                                        {"illum 7\nNi 11", "has Ni 11, outside 0.1 to 10; it is taken as 1.5"},
                                        {"Ke 5 5 5", "surfaces emit no light"},
                                        {"newmtl b c", "defined again on line 5"},
                                        {"map_Kd gone.png", "texture \"gone.png\" not found"}}) {
        taken_as(keys);
        check_one_warning(warning);
    }
    load_mtl("newmtl other\n");
    check_one_warning("mesh.obj:2: material \"b c\" is not defined");
    check_mentions(refusal([&] { taken_as("Ni 1,5"); }), "m.mtl:5: decimal comma");
    check_mentions(refusal([&] { taken_as("Kd 1 1"); }), "m.mtl:5: Kd takes one or three numbers");
}

TEST_CASE_FIXTURE(MtlLoader, "a library reads the same however it is saved") {
    for (const std::string& form : saved_forms("newmtl b c\nNi 1.25\nillum 7\n"))
        CHECK(describe(load_mtl(form).material_of(0)) == "dielectric, ior 1.25");
}

TEST_CASE_FIXTURE(MtlLoader, "the line that the report offers turns plastic into glass") {
    const Scene plastic = load_mtl("newmtl b c\nKd 0.8\nNi 1.45\nillum 2\n");
    const std::string report = material_report(plastic), lead = "put under \"materials\": ";
    CHECK(has_inferred_materials(plastic));
    check_mentions(report, "\"b c\", 1 triangle: diffuse");
    const Scene glass = load_with({"/materials={" + report.substr(report.find(lead) + lead.size()) + "}"});
    CHECK(describe(glass.material_of(0)) == "dielectric, ior 1.45");
    CHECK(!has_inferred_materials(glass));
}

TEST_CASE_FIXTURE(MtlLoader, "the setup stands in for a broken library, and a mistyped name is pointed out") {
    CHECK(load_mtl("newmtl b c\nNi 1,5\n", {"/materials/b c/type=mirror"}).material_of(0).specular());
    CHECK(!load_mtl("newmtl b c\n", {"/materials/b_c/type=mirror"}).material_of(0).specular());
    check_one_warning("did you mean \"b c\"?");
}

TEST_CASE_FIXTURE(MtlLoader, "the report names a texture that was not read") {
    load_mtl("newmtl b c\nmap_Kd tiles.png\n");
    const Scene scene = load({.setup = path("setup.json"), .meshes = {}, .overrides = {}, .read_textures = false});
    check_mentions(material_report(scene), "m.mtl:1: opaque; times the texture \"tiles.png\")");
}

TEST_CASE_FIXTURE(MtlLoader, "textures come from map_Kd and from the setup") {
    write("maps/keep", "");
    write_png({1, 2, {255, 0, 0, 0, 0, 188}}, path("maps/my tiles.png"));
    const Scene scene = load_mtl("newmtl b c\nmap_Kd -bm 1 maps\\my tiles.png\n");
    CHECK(warnings.empty());
    REQUIRE(scene.material_of(0).texture);
    CHECK(scene.material_of(0).colour == grey(1));
    CHECK(scene.material_of(0).texture->at({0.5, 0.75}) == Rgb{1, 0, 0});
    CHECK(scene.material_of(0).texture->at({-3.5, 1.25}).z == doctest::Approx(0.5).epsilon(0.01));
    CHECK(scene.texture_coordinates.at(0)[1] == Vec2f{1, 0.5});

    write_exr({1, 1, {0, 0, 1, 1}, {{"R", {0.25F}}, {"G", {7}}, {"B", {-1}}}, {}}, path("a.exr"));
    CHECK(load_with({R"(/materials/b c={"type": "diffuse", "albedo": "a.exr"})"}).material_of(0).texture->at({}) ==
          Rgb{0.25, 1, 0});
    CHECK(load_with({R"(/lights/0={"type": "environment", "file": "a.exr"})"}).environments.at(0).map->at({}).y == 7);
    check_mentions(
        refusal([&] { load_with({R"(/materials/b c={"type": "diffuse", "albedo": "b.png"})"}); }, Failure::io),
        "/materials/b c: \"" + path("b.png") + "\" not found");
    CHECK(load({.setup = path("setup.json"), .meshes = {}, .overrides = {}, .read_textures = false})
              .texture_coordinates.empty());
}

}  // namespace
}  // namespace caustic::testing
