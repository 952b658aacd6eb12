// Small inputs as modellers and exporters make them, each with the picture or the message that is right.
#include "bound/diagnosis/diagnosis.h"
#include "image/exr.h"
#include "import/load.h"
#include "scene/material/report.h"
#include "support/rendering.h"
#include "support/scratch.h"
#include "support/texels.h"

namespace caustic::testing {
namespace {

const std::string files = CAUSTIC_SOURCE_DIR "/tests/faults/files/";

struct Case {
    std::string warnings;
    Scene scene;

    explicit Case(const std::string& setup, const std::vector<std::string>& overrides = {}) {
        const Warn warn = [&](const std::string& text) { warnings += text + "\n"; };
        scene = load_scene({setup.starts_with('/') ? setup : files + setup + ".json", {}, overrides, 24, 24}, warn);
        for (const std::string& text : warnings_of(scene, diagnose(scene, Thoroughness::quick))) warn(text);
    }
    [[nodiscard]] Image image(Only only = Only::caustics) const { return picture(scene, samples(32, only)); }
    [[nodiscard]] bool warns(const std::string& part) const { return warnings.find(part) != std::string::npos; }
};

TEST_CASE("a surface that is there twice counts once, with one warning") {
    for (const auto& [doubled, single] : {std::pair{"m2", "m1"}, {"two", "one"}, {"dup", "one"}}) {
        const Case twice(std::string("two-sided-faces/") + doubled);
        const Case once(std::string("two-sided-faces/") + single);
        check_quarters(twice.image(), once.image(), 0.01);
        check_mentions(twice.warnings, "count once");
        CHECK(twice.warnings.find("count once") == twice.warnings.rfind("count once"));
        CHECK(!once.warns("count once"));
    }
}

TEST_CASE_FIXTURE(
    Scratch, "so does one in two meshes, one that is bent, one that covers a part, and one that starts inside out") {
    const std::string slab = files + "two-sided-faces/one";
    const Image expected = Case(slab + ".json").image();
    check_quarters(Case(slab + ".json", {R"(/meshes/-={"file": "one.obj", "material": "glass"})"}).image(), expected,
                   0.01);
    const auto area_of = [&](const std::string& obj) {
        const Scene scene = Case(slab + ".json", {"/meshes/0/file=" + write("m.obj", obj)}).scene;
        Vec2d area_and_rise;
        for (uint32_t i = 0; i < scene.meshes[0].count; ++i)
            area_and_rise =
                area_and_rise + Vec2d{length(scene.triangles[i].area_normal()), scene.triangles[i].area_normal().y};
        return area_and_rise * (scene.unit * scene.unit / 2);
    };
    const std::string square = "v 0 1 0\nv 0 1 1\nv 1 1 1\nv 1 1 0\n";
    CHECK(area_of("v 0 1 0\nv 0 1 1\nv 1 1.05 1\nv 1 1 0\nf 1 2 3 4\nf 4 3 2 1\n").x == near(1, 0.01));
    CHECK(area_of(square + "v 0.5 1 0.5\nv 0.5 1 2\nv 2 1 2\nv 2 1 0.5\nf 1 2 3 4\nf 5 6 7 8\n").x == near(3, 1e-6));
    CHECK(area_of(square + "f 4 3 2 1\nf 1 2 3 4\n").y == near(1, 1e-6));
}

TEST_CASE("glass that stands on the floor acts as if a tiny gap lay between") {
    const Case standing("glass-on-floor/s");
    CHECK(standing.warnings.empty());
    check_quarters(standing.image(Only::all), Case("glass-on-floor/gap").image(Only::all), 0.02);
}

TEST_CASE("a liquid in glass has one interface with it, with priorities and without") {
    // Two faces of glass against vacuum pass 0.9546 each at this angle, and two against water 0.9962.
    const double expected = 3 * 1.2 / std::hypot(1, 1.2) * 0.8 / pi * std::pow(0.9546 * 0.9962, 2);
    const Case with("liquid-in-glass/s", {"/materials/water/priority=2", "/materials/glass/priority=1"});
    for (const Case& tank : {with, Case("liquid-in-glass/s")}) {
        CHECK(!tank.warns("priority"));
        CHECK(average(tank.image()) == near(expected, 0.005));
    }
}

TEST_CASE("one sheet of glass gets the advice to make it thin, and is then about a thick pane") {
    for (const char* setup : {"one-sheet-pane/s", "one-sheet-pane/front"}) {
        check_mentions(Case(setup).warnings, R"("thin": true)");
        CHECK(!Case(setup).warns("inside out"));
    }
    const Case thin("one-sheet-pane/s", {"/materials/glass/thin=true"});
    CHECK(thin.warnings.empty());
    CHECK(distance(thin.image(Only::all), Case("one-sheet-pane/thick").image(Only::all)) < 0.02);
}

TEST_CASE("a crack does not turn glass inside out, and relative indices get no advice") {
    CHECK(Case("false-inside-out/s").warnings == "");
}

TEST_CASE("a red Tf gives a red caustic") {
    const Rgb colour = mean_colour(Case("tinted-glass-silent/s").image());
    CHECK(colour.x > 0.3);
    CHECK(colour.x > 3 * colour.y);
}

TEST_CASE("a camera that is very far away gives an image") {
    CHECK(std::isfinite(average(Case("far-camera/s").image(Only::all))));
}

TEST_CASE("Maya's opaque paint is opaque, and what is see-through is glass") {
    const Material paint = Case("maya-opaque-as-glass/s").scene.material_of(0);
    CHECK(describe(paint) == "diffuse, textured");
    CHECK(paint.colour == grey(1));
    const Case window("see-through-called-opaque/s");
    CHECK(describe(window.scene.material_of(0)) == "dielectric, ior 1.5");
    check_mentions(window.warnings, "is see-through (d 0.3), and is taken as glass");
}

TEST_CASE_FIXTURE(Scratch, "faces are smooth within their smoothing group") {
    CHECK(distance(Case("smoothing-groups/s").image(),
                   Case("smoothing-groups/s", {"/meshes/0/normals=smooth"}).image()) < 1e-3);
    const auto leans = [&](const std::string& first, const std::string& second) {
        const std::string roof =
            "v 0 1 0\nv 0 1 1\nv 1 2 0\nv -1 2 0\n" + first + "\nf 1 2 3\n" + second + "\nf 2 1 4\n";
        return Case("smoothing-groups/s", {"/meshes/0/file=" + write("m.obj", roof)}).scene.triangles[0].n[0].x != 0;
    };
    CHECK(!leans("s 7", ""));
    CHECK(leans("s 1", "s 2"));
    CHECK(leans("s 1", "s off"));
}

TEST_CASE("map_Bump, norm and disp are applied, and disp says that it moves nothing") {
    for (const std::string name : {"s", "norm", "disp"}) {
        const Case water("bump-water-silent/" + name);
        CHECK(water.scene.material_of(0).has_mapped_normals());
        CHECK(water.scene.traits.mapped_casters);
        CHECK(water.warns("moves nothing") == (name == "disp"));
    }
    check_mentions(material_report(Case("bump-water-silent/s").scene), "\"h.png\" is taken as a height map");
}

TEST_CASE("a map's scale is applied") {
    CHECK(Case("map-scale/s").scene.material_of(0).maps[Material::colour_map].scale == Vec2d{8, 8});
}

TEST_CASE("normal indices without normals give flat faces and a warning") {
    check_mentions(Case("normal-index-no-vn/s").warnings, "m.obj:4: faces name normals, but the file has none");
}

TEST_CASE("TGA, BMP, TIFF and Radiance images are read") {
    const std::string stem = files + "texture-formats/t.";
    const Texture png = read_texture(stem + "png");
    for (const std::string format : {"tga", "bmp", "tif"}) {
        const Case textured("texture-formats/" + format);
        CHECK(std::ranges::any_of(textured.scene.materials, &Material::is_textured));
        CHECK(texels_of(read_texture(stem + format)) == texels_of(png));
    }
    CHECK(average(Case("hdr-sky/s").image(Only::all)) > 0);
}

TEST_CASE("unusual PNG, JPEG and EXR files give the right texels") {
    const auto texture = [](const char* name, Encoding encoding = Encoding::srgb) {
        return read_texture(files + "images/" + name, encoding);
    };
    CHECK(texels_of(texture("pat16i.png")) == texels_of(texture("pat16.png")));
    for (const char* name : {"pad.jpg", "sos.jpg", "jfif2.jpg"})
        CHECK(texels_of(texture(name)) == texels_of(texture("rgb.jpg")));
    // Its gAMA chunk is not applied, and its codes stay as they are where they stand for normals or heights.
    const float code = texture("gam1.png", Encoding::linear).texel(0).x;
    CHECK(255 * code == near(std::round(255 * code), 1e-5));
    CHECK(texture("gam1.png").texel(0).x == near(std::pow((code + 0.055) / 1.055, 2.4), 1e-5));
    const Image top = read_exr(files + "images/toprows.exr");
    REQUIRE(top.window.height() < top.full_height);
    CHECK(texture("toprows.exr").height == top.full_height);
    CHECK(texels_of(texture("toprows.exr")).back() == Vec3f{});
    // Both hold (0.6, 0.3, 0.1), the first in ACES primaries. The expected value adapts white by Bradford's rule, and
    // the reader by von Kries'; without any conversion it would be off by 0.5.
    CHECK(length(texture("aces.exr").texel(0) - Vec3f{1.134F, 0.236F, 0.062F}) < 0.04);
    CHECK(length(texture("interop-ap1.exr").texel(0) - Vec3f{0.658F, 0.276F, 0.065F}) < 0.02);
    CHECK(length(texture("yc.exr").texel(0) - Vec3f{0.6F, 0.3F, 0.1F}) < 0.02);
}

}  // namespace
}  // namespace caustic::testing
