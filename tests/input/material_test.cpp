#include "image/exr.h"
#include "image/srgb.h"
#include "loading.h"
#include "scene/material/report.h"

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
    CHECK(taken_as("Kd 0.5\nKs 0.2\nNs 30") == "plastic, albedo 0.5, roughness 0.5");
    CHECK(taken_as("Kd 0\nKe 5 4 0") == "diffuse, albedo 0, emission [5, 4, 0]");
    // What is not used is no reason to refuse the file.
    CHECK(taken_as("Kd 0.5\nTf spectral glass.rfl\nKa nan\nsome-key 1\nnewmtl unused\nKd 1,5") ==
          "diffuse, albedo 0.5");
    CHECK(warnings.empty());
}

TEST_CASE_FIXTURE(MtlLoader, "each exporter's habits are understood") {
    const std::string blender = "# Blender 3.4.1 MTL File: 'None'\n";
    const std::string principled = "Kd 0.6\nKs 0.5\nNi 1.45\nd 1\n";
    CHECK(taken_as(principled + "Ns 250\nillum 2", blender) == "plastic, albedo 0.6, roughness 0.5");
    CHECK(taken_as(principled + "Ns 250\nillum 1", blender) == "diffuse, albedo 0.6");
    CHECK(taken_as(principled + "Ns 1000\nillum 3", blender) == "mirror, reflectance 0.6");
    CHECK(taken_as(principled + "Ns 902.5\nillum 3", blender) == "mirror, reflectance 0.6");  // Roughness 0.05.
    CHECK(taken_as(principled + "Ns 250\nillum 3", blender) == "glossy, reflectance 0.6, roughness 0.5");
    CHECK(taken_as(principled + "Pr 0\nPm 0\nTf 1 1 1\nillum 2", blender) == "dielectric, ior 1.45, transmittance 0.6");
    CHECK(taken_as(principled + "Pr 0.3\nPm 1\nillum 3", blender) == "glossy, reflectance 0.6, roughness 0.3");
    CHECK(taken_as("illum 4\nKd 0.5\nTf 1 1 1\nNi 1") == "diffuse, albedo 0.5");               // Maya
    CHECK(taken_as("Ni 1.5\nd 1\nTr 0\nTf 1 1 1\nillum 2\nKd 0.5") == "diffuse, albedo 0.5");  // 3ds Max
}

TEST_CASE_FIXTURE(MtlLoader, "Pr frosts glass, and map_d cuts out by its alpha or else by its grey") {
    CHECK(taken_as("illum 7\nNi 1.4\nPr 0.3") == "dielectric, ior 1.4, roughness 0.3");
    write_png({2, 1, {0, 0, 0, 255, 255, 255}}, path("grey.png"));
    CHECK(taken_as("Kd 0.5\nmap_d grey.png") == "diffuse, albedo 0.5, opacity map");
    // A TGA of one white texel with an alpha of 0.2.
    write("leaf.tga", std::string("\0\0\2\0\0\0\0\0\0\0\0\0\1\0\1\0\x20\x08\xff\xff\xff\x33", 22));
    CHECK(taken_as("Kd 0.5\nmap_d leaf.tga") == "diffuse, albedo 0.5, opacity 0.2");
    CHECK(warnings.empty());
}

TEST_CASE_FIXTURE(Loader, "a decal, and glass under a label, are lifted off the floor that they lie on") {
    for (const char* material : {R"({"type": "diffuse", "opacity": 0.5})",
                                 R"({"type": "diffuse", "mix": {"share": 0.5, "material": {"type": "dielectric"}}})"}) {
        const Scene scene =
            load_obj("v -3 0 -3\nv -3 0 3\nv 3 0 0\nf 1 2 3\nusemtl m\nv -1 0 -1\nv -1 0 1\nv 1 0 0\nf 4 5 6\n",
                     {std::string("/materials/m=") + material});
        CHECK(scene.triangles[1].p[0].y > scene.triangles[0].p[0].y + 1e-6);
    }
}

TEST_CASE_FIXTURE(MtlLoader, "a medium that is too dense, or has no room, is refused or warned of at its place") {
    const auto refused = [&](const std::string& change) { return refusal([&] { load_mtl("", {change}); }); };
    check_mentions(refused("/fog/scattering=1e5"), "/fog/scattering: makes the medium 1.41e+05 free paths wide");
    check_mentions(refused(R"(/materials/b c={"type": "dielectric", "scattering": 1e5})"), "b c/scattering: makes");
    check_mentions(refused("/fog/box=[[0, 0, 0], [1, 0, 1]]"), "/fog/box: expected corners that differ");
    load_mtl("newmtl b c", {"/fog/scattering=1"});
    check_one_warning("its box holds no fog");
}

TEST_CASE_FIXTURE(MtlLoader, "doubtful materials get a warning, and broken ones an error") {
    for (const auto& [keys, warning] : {std::pair{"illum 3", "m.mtl:4: material \"b c\" is a black mirror"},
                                        {"illum 7", "has no Ni; its index is taken as 1.5"},
                                        {"illum 7\nNi 11", "has Ni 11, outside 0.1 to 10; it is taken as 1.5"},
                                        {"map_Ks leaf.png", "has maps that are not applied: map_ks"},
                                        {"newmtl b c", "defined again on line 5"},
                                        {"map_Kd gone.png", "texture \"gone.png\" not found"}}) {
        taken_as(keys);
        check_one_warning(warning);
    }
    load_mtl("newmtl other\n");
    check_one_warning("mesh.obj:2: material \"b c\" is not defined");
    check_mentions(refusal([&] { taken_as("Ni 1,5\nillum 7"); }), "m.mtl:5: decimal comma");
    check_mentions(refusal([&] { taken_as("Kd 1 1"); }), "m.mtl:5: Kd takes one or three numbers");
}

TEST_CASE_FIXTURE(MtlLoader, "a library reads the same however it is saved") {
    for (const std::string& form : saved_forms("newmtl b c\nNi 1.25\nillum 7\n"))
        CHECK(describe(load_mtl(form).material_of(0)) == "dielectric, ior 1.25");
}

TEST_CASE_FIXTURE(MtlLoader, "the line that the report offers turns plastic into glass") {
    const Scene plastic = load_mtl("newmtl b c\nKd 0.8\nNi 1.45\nillum 2\n");
    const std::string report = material_report(plastic);
    const std::string lead = "put under \"materials\": ";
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
    REQUIRE(scene.material_of(0).maps[Material::colour_map].image);
    CHECK(scene.material_of(0).colour == grey(1));
    CHECK(scene.material_of(0).maps[Material::colour_map].image->at({0.5, 0.75}) == Rgb{1, 0, 0});
    CHECK(scene.material_of(0).maps[Material::colour_map].image->at({-3.5, 1.25}).z ==
          doctest::Approx(0.5).epsilon(0.01));
    CHECK(scene.texture_coordinates[0][1] == Vec2f{1, 0.5});

    write_exr({1, 1, {0, 0, 1, 1}, {{"R", {0.25F}}, {"G", {7}}, {"B", {-1}}}, {}}, path("a.exr"));
    CHECK(load_with({R"(/materials/b c={"type": "diffuse", "albedo": "a.exr"})"})
              .material_of(0)
              .maps[Material::colour_map]
              .image->at({}) == Rgb{0.25, 7, 0});
    CHECK(load_with({R"(/lights/0={"type": "environment", "file": "a.exr"})"})
              .traced_lights.at(0)
              ->along({}, {}, {0, 1, 0}, nullptr)
              ->radiance.y == 7);
    check_mentions(
        refusal([&] { load_with({R"(/materials/b c={"type": "diffuse", "albedo": "b.png"})"}); }, Failure::io),
        "/materials/b c: \"" + path("b.png") + "\" not found");
    CHECK(load({.setup = path("setup.json"), .meshes = {}, .overrides = {}, .read_textures = false})
              .texture_coordinates.empty());
}

TEST_CASE_FIXTURE(MtlLoader, "a map's options may leave out their optional values, and its name be quoted or escaped") {
    write_png({1, 1, {9, 9, 9}}, path("2 b.png"));
    const auto map_of = [&](const std::string& arguments) {
        const Material material = load_mtl("newmtl b c\nmap_Kd " + arguments + "\n").material_of(0);
        CHECK_MESSAGE(material.maps[Material::colour_map], arguments);
        CHECK(warnings.empty());
        return material.maps[Material::colour_map];
    };
    CHECK(map_of("-s 2 3 1 2 b.png").scale == Vec2d{2, 3});
    CHECK(map_of("-s 2 3 \"2 b.png\"").scale == Vec2d{2, 3});
    CHECK(map_of("-o 0.5 '2 b.png'").offset == Vec2d{0.5, 0});
    CHECK(map_of("-clamp on -blendu off 2\\ b.png").wrap == std::array{Wrap::clamp, Wrap::clamp});
    CHECK(map_of("-mm 0.25 2%20b.png").base == 0.25);
    CHECK(map_of("-mm 0 2 file://" + path("2%20b.png")).gain == 2);
    CHECK(load_mtl("newmtl b c\nbump -bm 0.25 2 b.png\n").material_of(0).bump_height == 0.25);
}

TEST_CASE_FIXTURE(MtlLoader, "map_Bump is told from a normal map by its content, and a damaged map falls back") {
    write_png({1, 1, {128, 140, 250}}, path("n.png"));
    const Scene scene = load_mtl("newmtl b c\nmap_Bump -bm 0.5 n.png\n");
    CHECK(scene.material_of(0).maps[Material::normal_map].at({}).x == doctest::Approx(128 / 255.0));
    CHECK(scene.material_of(0).normal_strength == 0.5);
    check_mentions(material_report(scene), "\"n.png\" is taken as a normal map");
    write("bad.png", "no image");
    CHECK(describe(load_mtl("newmtl b c\nKd 0.3\nmap_Kd bad.png\n").material_of(0)) == "diffuse, albedo 0.3");
    check_one_warning("m.mtl:1: texture \"bad.png\" cannot be read; material \"b c\"");
    check_mentions(refusal([&] { load_with({"/materials/b c={\"type\": \"mirror\", \"normal_map\": \"bad.png\"}"}); }),
                   "it is named at");
    load_obj(one_triangle, {"/materials/m={\"type\": \"mirror\", \"normal_map\": \"n.png\"}", "/meshes/0/material=m"});
    check_one_warning("have no texture coordinates");
}

TEST_CASE_FIXTURE(MtlLoader, "texels that are NaN, infinite or negative never reach a material") {
    const std::vector<float> row{1, NAN, 3, INFINITY, -5};
    write_exr({5, 1, {0, 0, 5, 1}, {{"R", row}, {"G", row}, {"B", row}}, {}}, path("a.exr"));
    const std::vector<Vec3f> texels =
        load_mtl("newmtl b c\nmap_Ke a.exr\n").material_of(0).maps[Material::emission_map].image->row(0);
    CHECK(texels[1].x == 2);
    CHECK(std::ranges::all_of(texels, [](const Vec3f& texel) { return texel.x >= 0 && texel.x <= 3; }));
    check_one_warning("2 texels are NaN or infinite");
}

TEST_CASE_FIXTURE(MtlLoader, "a name in Shift JIS that ends in the byte of a backslash swallows no line") {
    write("m.mtl", "newmtl \x95\\\nKd 0.25\n");
    const Scene scene = load_obj(
        "mtllib m.mtl\no \x95\\\nv 0 0 0 nan nan nan\nv 1 0 0\nv 0 1 0\nvt nan\nusemtl \x95\\\nf 1/1 2/1 3/7\n");
    CHECK(describe(scene.material_of(0)) == "diffuse, albedo 0.25");
    CHECK(warnings.empty());
}

TEST_CASE_FIXTURE(Loader, "named materials have their values, and impossible ones give the JSON path") {
    const auto made = [&](const std::string& keys) {
        return describe(load_with({"/materials/m={" + keys + "}", "/meshes/0/material=m"}).material_of(0));
    };
    CHECK(made(R"("type": "dielectric", "ior": "BK7", "abbe": true)") == "dielectric, ior 1.517, abbe 64.17");
    CHECK(made(R"("type": "dielectric", "ior": "water")") == "dielectric, ior 1.333");
    CHECK(made(R"("type": "conductor", "eta": "gold")").starts_with("conductor, eta [0.1431, 0.375"));
    for (const auto& [keys, path] : {std::pair{R"("transmittance": 1.1)", "transmittance"},
                                     {R"("abbe": 0.2)", "abbe"},
                                     {R"("thin": true, "priority": 1)", "priority"}})
        check_mentions(refusal([&, keys = keys] { made(std::string(R"("type": "dielectric", )") + keys); }),
                       std::string("/materials/m/") + path + ": ");
}

}  // namespace
}  // namespace caustic::testing
