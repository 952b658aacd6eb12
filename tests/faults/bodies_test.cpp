// Where one medium ends and the next begins, against closed forms.
#include "faults/shapes.h"

namespace caustic::testing {
namespace {

double reflectance(double from, double to) { return squared((from - to) / (from + to)); }

/// What a pile of parallel faces passes head on, with all its inner reflections.
double through(std::initializer_list<double> indices) {
    double sum = 1;
    for (const double* index = indices.begin(); index + 1 != indices.end(); ++index)
        sum += reflectance(index[0], index[1]) / (1 - reflectance(index[0], index[1]));
    return 1 / sum;
}

Shape slab(double bottom, double top, double radius = 4) {
    return block({-radius, bottom, -radius}, {radius, top, radius});
}

/// The sun shines down on a floor that is too dark to return any light, and the camera hangs just over it.
struct Pile : Studio {
    static constexpr double albedo = 0.001;

    Pile() {
        add(square(0, 9), diffuse(albedo));
        use_sun();
        look_down_from(0.5);
    }
    double passed(uint32_t count = 64) { return average(image(count)) / albedo; }
};

TEST_CASE_FIXTURE(Pile, "blocks that touch have one interface, unless one has the priority 0") {
    add(slab(1, 1.5), dielectric({{"ior", 2.4}}));
    add(slab(1.5, 2), dielectric({{"ior", 1.5}}));
    CHECK(passed() == near(through({1, 1.5, 2.4, 1}), 0.01));
    CHECK(warnings.empty());
    setup["materials"]["m1"]["priority"] = 0;
    setup["materials"]["m2"]["priority"] = 0;
    CHECK(passed() == near(through({1, 1.5, 1, 2.4, 1}), 0.01));
}

TEST_CASE_FIXTURE(Pile, "where solids overlap, the smaller holds") {
    add(slab(1, 1.6, 3), dielectric({{"ior", 2.4}, {"transmittance", 0.5}, {"distance", 0.6}}));
    add(slab(1.3, 3), dielectric({{"ior", 2.4}}));
    // The light that both faces reflect has passed the tint three times.
    const double r = reflectance(1, 2.4);
    CHECK(passed() == near(0.5 * squared(1 - r) / (1 - squared(0.5 * r)), 0.01));
}

TEST_CASE_FIXTURE(Pile, "a solid within another has the index that it was given") {
    add(slab(1, 3), dielectric({{"ior", 1.33}}));
    add(slab(1.5, 2, 3), dielectric({{"ior", 2.4}}));
    CHECK(passed() == near(through({1, 1.33, 2.4, 1.33, 1}), 0.01));
}

TEST_CASE_FIXTURE(Pile, "a shell with two materials is one body") {
    write("two.obj", slab(1, 2).obj(1));
    setup["meshes"].push_back({{"file", "two.obj"}});
    setup["materials"]["a"] = dielectric({{"tint", 0.5}, {"transmittance", 0.8}, {"distance", 1}});
    setup["materials"]["b"] = dielectric({{"transmittance", 0.8}, {"distance", 1}});
    CHECK(passed() == near(0.5 * 0.8 * through({1, 1.5, 1}), 0.01));
}

TEST_CASE_FIXTURE(Pile, "glass with holes passes the sun as faces that reflect less") {
    add(slab(1, 2), dielectric({{"ior", 2.4}, {"opacity", 0.5}}));
    const double r = 0.5 * reflectance(1, 2.4);
    CHECK(passed(512) == near((1 - r) / (1 + r), 0.02));
}

TEST_CASE_FIXTURE(Pile, "the holes of an open sheet add no light either") {
    add(square(1, 4), dielectric({{"opacity", 0.5}}));
    CHECK(passed(256) == near(1 - 0.5 * reflectance(1, 1.5), 0.02));
}

TEST_CASE_FIXTURE(Studio, "a tint colours reflections only on request") {
    add(slab(0, 1), dielectric({{"tint", 0.5}, {"transmittance", 0}, {"distance", 1}}));
    look_down_from(2);
    CHECK(average(image(1024)) == near(0.04, 0.03));
    setup["materials"]["m0"]["tint_reflections"] = true;
    CHECK(average(image(1024)) == near(0.02, 0.03));
}

TEST_CASE_FIXTURE(Pile, "and a caustic that is reflected takes it too, when it is solved") {
    add(slab(1, 2), dielectric({{"tint", 0.5}, {"tint_reflections", true}}));
    setup["caustics"]["chains"] = {"TRRT"};
    const Scene loaded = scene();
    RenderOptions options = samples(4, Only::caustics);
    options.transport.always_solve = true;
    CHECK(average(picture(loaded, options)) / albedo == near(squared(0.96 * 0.04) / 16, 0.01));
}

TEST_CASE_FIXTURE(Studio, "a view that the near plane starts within a body is in its medium") {
    add(slab(0, 2), dielectric({{"ior", 1.0001}, {"transmittance", 0.25}, {"distance", 2}}));
    look_down_from(3);
    CHECK(average(image(16)) == near(0.25, 0.002));
    setup["camera"]["near"] = 2;
    CHECK(average(image(16)) == near(0.5, 0.002));
    setup["camera"]["near"] = 3.5;
    CHECK(average(image(16)) == near(1, 0.002));
}

TEST_CASE_FIXTURE(Studio, "clear glass that the near plane cuts open still vanishes in an even sky") {
    add(slab(0, 2), dielectric());
    look_down_from(3);
    setup["camera"]["near"] = 2;
    CHECK(average(image(16)) == near(1, 0.005));
}

TEST_CASE_FIXTURE(Studio, "a box of fog is no glass: it has the picture and the alpha of the same fog") {
    const Json haze{{"scattering", 0.3}, {"transmittance", 0.9}, {"distance", 1}};
    add(square(-1.5, 1), diffuse(0.5));
    use_sun();
    setup["camera"].update({{"transparent", true}, {"fov", 45}});
    setup["fog"] = haze;
    setup["fog"]["box"] = {{-1, -1, -1}, {1, 1, 1}};
    const Image expected = image(256);
    setup.erase("fog");
    add(cube(), dielectric(haze));
    setup["materials"]["m1"]["ior"] = 1;
    const Image boxed = image(256);
    check_quarters(boxed, expected, 0.03);
    CHECK(average(boxed, "A") == near(average(expected, "A"), 0.02));
    CHECK(precompute(scene(), covering(Coverage::full)).pieces() == 0);
}

TEST_CASE_FIXTURE(Pile, "a catcher catches through a box of fog") {
    add(slab(0.1, 1.1), dielectric({{"ior", 1}, {"transmittance", 0.5}, {"distance", 1}}));
    setup["materials"]["m0"]["catcher"] = true;
    look_down_from(2);
    setup["camera"]["transparent"] = true;
    const Image seen = image(16);
    CHECK(average(seen) == 0);
    // The light passes it on its way down, and again on its way up.
    CHECK(average(seen, "catcher.G") == near(0.25, 0.01));
}

TEST_CASE_FIXTURE(Studio, "a plain floor under an even sky comes out even at the default noise") {
    add(square(0, 9), diffuse(0.5));
    look_down_from(1);
    setup["camera"]["resolution"] = {96, 64};
    const Scene loaded = scene();
    const BoundFile bounds = precompute(loaded, covering(Coverage::automatic));
    RenderOptions options = samples(1024);
    options.noise = 0.03;
    const auto [least, most] = std::ranges::minmax(values(render(loaded, &bounds, options)));
    CHECK(least > 0.45);
    CHECK(most < 0.55);
}

}  // namespace
}  // namespace caustic::testing
