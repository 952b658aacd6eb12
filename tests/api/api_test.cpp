// Sees only the public header and the shared library, as another project does.
#include <caustic/caustic.h>
#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <filesystem>

namespace {

using namespace caustic::api;

const std::string setup = CAUSTIC_SOURCE_DIR "/tests/cli/scenes/water.json";

TEST_CASE("saved bounds serve a brighter light, and no other index of refraction") {
    const Scene scene = Scene::load(setup);
    std::atomic<bool> progressed = false;
    const Bounds made = precompute(scene, {.threads = 2, .on_progress = [&](double) { progressed = true; }});
    CHECK(progressed);
    made.save("api_test.bounds");
    const Bounds loaded = Bounds::load("api_test.bounds");
    std::filesystem::remove("api_test.bounds");

    const RenderSettings settings{.samples_per_pixel = 2, .only_caustics = true};
    const Image dim = render(scene, made, settings);
    const Image bright = render(Scene::load(setup, {"/lights/0/intensity=100"}), loaded, settings);
    const std::span<const float> a = dim.channel("G");
    const std::span<const float> b = bright.channel("G");
    REQUIRE(a.size() == size_t(dim.width() * dim.height()));
    CHECK(*std::max_element(a.begin(), a.end()) > 0);
    CHECK(std::equal(a.begin(), a.end(), b.begin(), [](float x, float y) { return y == doctest::Approx(2 * x); }));

    CHECK_THROWS_AS((void)render(Scene::load(setup, {"/materials/water/ior=1.5"}), loaded), Error);
    CHECK_THROWS_WITH_AS((void)render(scene, made, {.samples_per_pixel = 67108865}),
                         "samples_per_pixel: expected 0 to 67108864, found 67108865", Error);
    CHECK_THROWS_AS((void)dim.channel("Q"), Error);
    CHECK_THROWS_AS(dim.save("no such folder/a.exr"), Error);
}

TEST_CASE("the default is the renderer's: the samples that 3% of noise needs") {
    const Scene scene = Scene::load(setup);
    const Bounds bounds = precompute(scene);
    CHECK(std::ranges::equal(render(scene, bounds).channel("G"), render_to_noise(scene, bounds, 0.03).channel("G")));
}

}  // namespace
