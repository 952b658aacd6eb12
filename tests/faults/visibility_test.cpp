// Surfaces and lights that only some rays meet, holdouts, the far plane, and a lamp's spread and map.
#include "shapes.h"

namespace caustic::testing {
namespace {

using Json = nlohmann::json;

/// A floor of albedo 0.5 under a sun that gives a white one a radiance of 1, seen from 3 above.
struct Yard : Studio {
    Yard() {
        use_sun();
        look_down_from(3);
        add(square(0, 1), diffuse(0.5));
    }
    /// What each technique gives by itself: solves, and light paths with photons.
    std::array<Image, 2> both_ways(uint32_t count = 32) {
        const Scene loaded = scene();
        const BoundFile bounds = precompute(loaded);
        const BoundFile none = precompute(loaded, covering(Coverage::none));
        RenderOptions solving = samples(count);
        solving.transport.always_solve = true;
        return {render(loaded, &bounds, solving), render(loaded, &none, samples(count))};
    }
    Image path_traced(uint32_t count) {
        RenderOptions options = samples(count, Only::all, 1);
        options.transport.sampling.sampler = Sampler::none;
        return picture(scene(), options);
    }
};

/// Through both faces of a slab, with all reflections between them.
constexpr double through_slab = 0.96 / 1.04;

TEST_CASE_FIXTURE(Yard, "a black roof is seen, and casts a shadow, by the rays that it names") {
    add(square(1, 1), diffuse(0));
    Json& rays = setup["meshes"][1]["visible_to"];
    rays = {"camera", "specular"};
    CHECK(average(image(2)) == 0);
    look_down_from(0.5);
    CHECK(average(image(2)) == near(0.5, 1e-5));
    rays = {"light"};
    CHECK(average(image(2)) == 0);
    rays = Json::array();
    look_down_from(3);
    CHECK(average(image(2)) == near(0.5, 1e-5));
}

TEST_CASE_FIXTURE(Yard, "hidden glass still casts its caustic and its colour, by solves and by light paths") {
    setup["materials"]["m0"]["albedo"] = 0.01;
    add(block({-1, 1, -1}, {1, 1.5, 1}),
        dielectric({{"transmittance", 0.6}, {"distance", 0.5}}))["visible_to"] = {"light"};
    for (const Image& found : both_ways()) CHECK(average(found) == near(0.01 * 0.96 * 0.96 * 0.6, 0.01));
    CHECK(*precompute(scene()).owned_fraction() > 0.9);
}

TEST_CASE_FIXTURE(Yard, "hidden water colours the light that comes down, and not the view") {
    setup["materials"]["m0"]["albedo"] = 0.01;
    setup["lights"][0]["diameter"] = 20;
    add(square(1, 8), dielectric({{"ior", 1.5}, {"transmittance", 0.5}}))["visible_to"] = {"light"};
    for (const Image& found : both_ways()) CHECK(average(found) == near(0.01 * 0.96 * 0.5, 0.015));
    CHECK(average(path_traced(1024)) == near(0.01 * 0.96 * 0.5, 0.03));
}

TEST_CASE_FIXTURE(Yard, "glass that light does not meet casts neither shadow nor caustic") {
    add(block({-1, 1, -1}, {1, 1.5, 1}), dielectric())["visible_to"] = {"camera", "specular"};
    for (const Image& found : both_ways()) CHECK(average(found) == near(0.5 * through_slab, 0.01));
    CHECK(precompute(scene()).pieces() == 0);
}

TEST_CASE_FIXTURE(Yard, "a receiver that casts no shadow takes a caustic, and leaves it to the floor too") {
    setup["materials"]["m0"]["albedo"] = 0.01;
    add(square(0.5, 1), diffuse(0.02))["visible_to"] = {"camera", "specular"};
    add(block({-1, 4, -1}, {1, 4.5, 1}), dielectric());
    for (const Image& found : both_ways()) CHECK(average(found) == near(0.02 * through_slab, 0.01));
    CHECK(verify(scene(), precompute(scene()), {5000}).holds());
    look_down_from(0.4);
    for (const Image& found : both_ways()) CHECK(average(found) == near(0.01 * through_slab, 0.01));
    // Through more glass, which only the camera meets, it is a photon estimate.
    look_down_from(3);
    add(block({-1, 2, -1}, {1, 2.5, 1}), dielectric())["visible_to"] = {"camera", "specular"};
    for (const Image& found : both_ways()) CHECK(average(found) == near(0.02 * squared(through_slab), 0.02));
}

TEST_CASE_FIXTURE(Yard, "behind a pane a ray is no camera ray, for light paths too") {
    setup["materials"]["m0"]["albedo"] = 0.01;
    add(block({-1, 4, -1}, {1, 4.5, 1}), dielectric());
    add(square(2, 1), dielectric({{"thin", true}, {"ior", 1}}));
    add(square(1, 1), diffuse(0))["visible_to"] = {"camera"};
    add(square(2.5, 1), diffuse(0))["visible_to"] = {"specular"};
    setup["meshes"][0]["visible_to"] = {"specular", "light"};
    for (const Image& found : both_ways()) CHECK(average(found) == near(0.01 * through_slab, 0.01));
}

TEST_CASE_FIXTURE(Yard, "a softbox that is hidden from the camera lights as one that is seen") {
    setup["lights"] = Json::array();
    add(square(1, 0.5), {{"type", "diffuse"}, {"albedo", 0}, {"emission", 3}, {"two_sided", true}});
    look_down_from(0.5);
    const double lit = average(image(64));
    look_down_from(3);
    CHECK(average(image(2)) == near(3, 1e-5));
    setup["meshes"][1]["visible_to"] = {"specular", "light"};
    CHECK(average(image(64)) == near(lit, 0.01));
    setup["meshes"][1]["visible_to"] = {"specular"};
    CHECK(average(image(2)) == 0);
}

TEST_CASE_FIXTURE(Yard, "one sky is seen, another is mirrored and a third lights") {
    setup["lights"] = Json::parse(R"([{"type": "environment", "radiance": 1, "visible_to": ["camera"]},
        {"type": "environment", "radiance": 2, "visible_to": ["specular"]},
        {"type": "environment", "radiance": 8, "visible_to": ["light"]}])");
    CHECK(average(image(16)) == near(4, 1e-3));
    setup["materials"]["m0"] = {{"type", "mirror"}};
    CHECK(average(image(2)) == near(2, 1e-5));
    look_down_from(-1);
    CHECK(average(image(2)) == near(1, 1e-5));
    setup["lights"][0]["hidden"] = true;
    CHECK(average(image(2), "A") == 0);
}

TEST_CASE_FIXTURE(Yard, "a highlight in frosted glass goes by the specular rays alone") {
    setup["lights"] = Json::parse(R"([{"type": "point", "position": [0, -2, 0], "intensity": 4, "radius": 0.5}])");
    setup["meshes"][0]["visible_to"] = {"light"};
    add(block({-1, 1, -1}, {1, 1.5, 1}), dielectric({{"roughness", 0.3}}));
    const double shown = average(path_traced(512));
    REQUIRE(shown > 0.1);
    CHECK(average(image(64)) == near(shown, 0.03));
    setup["lights"][0]["visible_to"] = {"camera", "light"};
    CHECK(average(image(4)) == 0);
}

TEST_CASE_FIXTURE(Yard, "a holdout shows nothing, is there for all other rays, and takes no splat") {
    setup["lights"].push_back({{"type", "environment"}, {"radiance", 1}});
    setup["materials"]["m0"]["emission"] = 1;
    setup["meshes"][0]["holdout"] = true;
    add(block({-1, 4, -1}, {1, 4.5, 1}), dielectric());
    for (const Image& found : both_ways(4)) {
        CHECK(average(found) == 0);
        CHECK(average(found, "A") == 0);
    }
    add(square(2, 1), dielectric({{"thin", true}, {"ior", 1}}));
    const double behind_pane = average(image(32));
    setup["meshes"][0]["holdout"] = false;
    CHECK(behind_pane == near(average(image(32)), 0.01));
}

TEST_CASE_FIXTURE(Yard, "nothing is seen past the far plane but the sky, though it is in a mirror") {
    setup["lights"].push_back({{"type", "environment"}, {"radiance", 0.25}, {"visible_to", {"camera"}}});
    add(block({-1, 4, -1}, {1, 4.5, 1}), dielectric());
    setup["camera"]["far"] = 2.9;
    for (const Image& found : both_ways(4)) CHECK(average(found) == near(0.25, 1e-5));
    setup["fog"] = {{"transmittance", 0.5}, {"box", {{-1, -9, -1}, {1, 3, 1}}}};
    CHECK(average(image(4)) == near(0.25 * std::pow(0.5, 2.9), 1e-4));
    setup.erase("fog");
    setup["meshes"][1]["visible_to"] = {"light"};
    add(square(2, 1), {{"type", "mirror"}})["visible_to"] = {"camera"};
    add(square(9, 1),
        {{"type", "diffuse"}, {"albedo", 0}, {"emission", 1}, {"two_sided", true}})["visible_to"] = {"specular"};
    CHECK(average(image(4)) == near(1, 1e-5));
}

TEST_CASE_FIXTURE(Yard, "a rect light keeps its power at any spread, by shadow rays, by solves and by light paths") {
    setup["lights"] = Json::parse(
        R"([{"type": "rect", "corner": [-0.1, 1, 0.1], "edge1": [0.4, 0, 0], "edge2": [0, 0, 0.2], "radiance": 50, "hidden": true}])");
    setup["materials"]["m0"]["albedo"] = 0.01;
    setup["camera"]["width"] = 1.5;
    setup["camera"]["position"][1] = 0.1;
    setup["camera"]["target"][1] = -1;
    const double whole = 0.01 * 50 * 0.08 / squared(1.5);
    for (const double spread : {2, 50}) {
        setup["lights"][0]["spread"] = spread;
        CHECK(average(image(256)) == near(whole, 0.01));
    }
    add(block({-1, 0.4, -1}, {1, 0.5, 1}), dielectric());
    for (const Image& found : both_ways(128)) CHECK(average(found) == near(whole * through_slab, 0.02));
    CHECK(average(path_traced(4096)) == near(whole * through_slab, 0.04));
}

TEST_CASE_FIXTURE(Yard, "a lamp's map colours its light, by shadow rays, by solves and by light paths") {
    // An uncompressed TGA of 4 by 4 texels, from the bottom. The top right quarter is yellow, and the rest blue.
    std::string tga("\0\0\2\0\0\0\0\0\0\0\0\0\4\0\4\0\30\0", 18);
    for (int i = 0; i < 16; ++i)
        tga += i / 4 >= 2 && i % 4 >= 2 ? std::string("\0\377\377", 3) : std::string("\377\0\0", 3);
    write("gobo.tga", tga);
    setup["materials"]["m0"]["albedo"] = 0.01;
    look_down_from(0.1);
    const auto check = [&](const char* light, const Rgb& shares) {
        setup["lights"] = {Json::parse(light)};
        const Rgb plain = mean_colour(image(64));
        setup["lights"][0]["map"] = "gobo.tga";
        CHECK(length(mean_colour(image(64)) / plain.x - shares) < 0.02);
        add(block({-2, 0.4, -2}, {2, 0.41, 2}), dielectric());
        for (const Image& found : both_ways(128))
            CHECK(length(mean_colour(found) / (plain.x * through_slab) - shares) < 0.03);
        setup["meshes"].erase(1);
        setup["materials"].erase("m1");
    };
    // From these two, the view lies right and up.
    check(R"({"type": "spot", "position": [-0.9, 4, 1.2], "direction": [0, -1, 0], "angle": 30, "intensity": 9})",
          {1, 1, 0});
    check(
        R"({"type": "spot", "position": [-0.9, 4, 1.2], "direction": [0, -1, 0], "angle": 30, "intensity": 9, "radius": 0.1})",
        {1, 1, 0});
    check(R"({"type": "rect", "corner": [0, 4, 0], "edge1": [0.4, 0, 0], "edge2": [0, 0, 0.2], "radiance": 50})",
          {0.25, 0.25, 0.75});
}

TEST_CASE_FIXTURE(Yard, "a texture may say how its whole numbers are meant") {
    write("grey.tga", std::string("\0\0\2\0\0\0\0\0\0\0\0\0\1\0\1\0\30\0\200\200\200", 21));
    Json& floor = setup["materials"]["m0"];
    floor["albedo"] = {{"file", "grey.tga"}, {"encoding", "linear"}};
    CHECK(average(image(2)) == near(128.0 / 255, 1e-5));
    floor["opacity"] = {{"file", "grey.tga"}, {"encoding", "srgb"}};
    CHECK(average(image(64)) == near(128.0 / 255 * 0.21586, 0.02));
}

TEST_CASE_FIXTURE(Yard,
                  "a soft terminator dims a slope that faces a low sun, by shadow rays, by solves and by light paths") {
    // The normal is about (0.6, 0, 0.8) in its map, and +u is +x.
    write("slope.tga", std::string("\0\0\2\0\0\0\0\0\0\0\0\0\1\0\1\0\30\0\346\200\314", 21));
    write("m0.obj", "v -1 0 -1\nv -1 0 1\nv 1 0 1\nv 1 0 -1\nvt 0 1\nvt 0 0\nvt 1 0\nvt 1 1\nf 1/1 2/2 3/3 4/4\n");
    setup["materials"]["m0"].update({{"albedo", 0.01}, {"normal_map", "slope.tga"}});
    setup["lights"][0]["direction"] = {-0.8, -0.6, 0};
    look_down_from(0.05);
    const auto check = [&](const auto& pictures) {
        setup["materials"]["m0"]["soft_terminator"] = false;
        const double plain = average(pictures()[0]);
        setup["materials"]["m0"]["soft_terminator"] = true;
        constexpr double share = 0.6 / (0.96 * 0.8);
        for (const Image& found : pictures())
            CHECK(average(found) / plain == near(share + share * share - share * share * share, 0.015));
    };
    check([&] { return std::array{image(4)}; });
    add(block({-2, 0.1, -2}, {2, 0.11, 2}), dielectric());
    check([&] { return both_ways(64); });
}

TEST_CASE_FIXTURE(Yard, "placements are hidden with their mesh, and one file may be hidden and seen") {
    Json& roof = add(square(1, 0.2), diffuse(0));
    roof["instances"] = {{{"translate", {5, 0, 0}}}, {{"translate", {0.1, 0, 0.2}}}, {{"translate", {7, 0, 0}}}};
    roof["transform"] = {{{"scale", {2, 1, 2}}}};
    roof["visible_to"] = {"specular"};
    request.most_copied_triangles = 0;
    CHECK(average(image(2)) == near(0.5, 1e-5));
    Json seen = setup["meshes"][1];
    seen["visible_to"] = {"camera"};
    setup["meshes"].push_back(seen);
    CHECK(average(image(2)) == 0);
    CHECK(warnings.empty());
}

TEST_CASE_FIXTURE(Yard, "a medium that is seen must be visible to light") {
    add(cube(), dielectric({{"scattering", 1}}))["visible_to"] = {"camera"};
    check_mentions(refusal([&] { (void)scene(); }), "/meshes/1/visible_to: no light can enter");
}

}  // namespace
}  // namespace caustic::testing
