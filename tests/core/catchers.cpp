// Caustics for a photograph: catchers, a transparent film and hidden lamps.
#include <list>

#include "image/exr.h"
#include "image/merge.h"
#include "import/load.h"
#include "support/rendering.h"
#include "support/scratch.h"

namespace caustic::testing {
namespace {

/// A nearly black catcher of 4 by 4 under a sun, and a camera just above its middle. A sheet can lie at a height of 2.
struct Photograph : Scratch {
    Photograph() { write("square.obj", "v -2 0 -2\nv -2 0 2\nv 2 0 2\nv 2 0 -2\nf 1 2 3 4\n"); }

    Scene scene(const std::string& sheet, std::vector<std::string> overrides = {}) {
        overrides.insert(overrides.begin(), "/materials/sheet=" + sheet);
        return load_scene({write("s.json", R"({
            "materials": {"ground": {"type": "diffuse", "albedo": 0.001, "catcher": true}},
            "meshes": [{"file": "square.obj", "material": "ground"},
                       {"file": "square.obj", "material": "sheet", "transform": [{"translate": [0, 2, 0]}]}],
            "lights": [{"type": "directional", "direction": [0, -1, 0], "irradiance": 1}],
            "camera": {"type": "orthographic", "position": [0, 1, 0], "target": [0, 0, 0], "up": [0, 0, -1], "width": 1,
                       "resolution": [16, 16], "filter": "box", "transparent": true}})"),
                           {},
                           overrides},
                          [](const std::string&) {});
    }
};

const std::string thin_glass = R"({"type": "dielectric", "thin": true})";
const std::string deep_water = R"({"type": "dielectric", "ior": 1.5})";

TEST_CASE_FIXTURE(Photograph, "a catcher under a pane has the ratio (1 - R) / (1 + R), and leaves the image empty") {
    const Image image = picture(scene(thin_glass), samples(4));
    CHECK(average(image, "catcher.G") == near(12.0 / 13, 1e-3));
    CHECK(average(image) == 0);
    CHECK(average(image, "A") == 0);
}

TEST_CASE_FIXTURE(Photograph, "a caustic on a catcher counts in its ratio, whether solved or splatted") {
    const Scene under_water = scene(deep_water);
    for (const Coverage coverage : {Coverage::full, Coverage::none}) {
        RenderOptions options = samples(16);
        options.transport.always_solve = true;
        const BoundFile bounds = precompute(under_water, covering(coverage));
        const Image image = render(under_water, &bounds, options);
        CHECK(average(image, "catcher.G") == near(0.96, 0.01));
        CHECK(average(image) == 0);
    }
}

TEST_CASE_FIXTURE(Photograph, "through glass a catcher is an ordinary surface") {
    const std::string above = "/camera/position=[0,3,0]";
    const Image image = picture(scene(thin_glass, {above}), samples(16));
    CHECK(average(image) == near(0.001 / pi * squared(12.0 / 13), 0.01));
    CHECK(average(image, "catcher.G") == 1);
    CHECK(average(image, "A") == 1);
}

TEST_CASE_FIXTURE(Photograph, "a transparent film shows no sky, and the ratio is 1 beside the catcher") {
    const Image image = picture(scene(R"({"type": "diffuse", "albedo": 0})",
                                      {"/camera/width=8", R"(/lights/-={"type": "environment", "radiance": 1e-6})"}),
                                samples(4));
    CHECK(average(image) == 0);
    CHECK(average(image, "A") == 0);
    CHECK(average(image, "catcher.G") == near(0.75, 1e-3));
}

TEST_CASE_FIXTURE(Photograph, "a hidden lamp still lights, and one that is seen before a catcher is in the image") {
    const std::string bulb = R"(/lights=[{"type": "point", "position": [0, 0.5, 0], "radius": 0.1, "intensity": 1}])";
    const Image seen = picture(scene(thin_glass, {bulb}), samples(16));
    const Image hidden = picture(scene(thin_glass, {bulb, "/lights/0/hidden=true"}), samples(16));
    CHECK(average(seen) == near(1, 0.05));
    CHECK(average(hidden) == 0);
    CHECK(average(hidden, "catcher_lit.G") == near(average(seen, "catcher_lit.G"), 0.01));
}

TEST_CASE_FIXTURE(Photograph, "parts keep both sides of the ratio, and merge to the whole") {
    const Scene lit = scene(deep_water, {R"(/lights/0/diameter=30)", "/camera/width=5"});
    const Image whole = picture(lit, samples(4));
    std::list<std::string> files;
    std::vector<EncodedPart> parts;
    for (const Window crop : {Window{0, 0, 7, 16}, Window{7, 0, 16, 16}})
        for (const SampleRange range : {SampleRange{0, 1}, SampleRange{1, 4}}) {
            RenderOptions options = samples(4);
            options.crop = crop;
            options.sample_range = range;
            write_exr(picture(lit, options), path("part.exr"));
            parts.push_back({"part", files.emplace_back(read("part.exr"))});
        }
    const Image merged = merge_images(parts, false);
    for (size_t i = 0; i < whole.window.area(); ++i)
        CHECK(values(merged, "catcher.G")[i] == doctest::Approx(values(whole, "catcher.G")[i]).epsilon(1e-5));
}

TEST_CASE_FIXTURE(Photograph, "glass cannot catch") {
    check_mentions(refusal([&] { scene(thin_glass, {"/materials/sheet/catcher=true"}); }), "/materials/sheet/catcher");
}

}  // namespace
}  // namespace caustic::testing
