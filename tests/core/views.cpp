// Kinds of scene and of view in which a caustic is easily lost, at the default settings and with no chains listed.
// Each test checks the noise as well as the mean. Seeds are fixed, and the margins are as in remainder.cpp.
#include "bound/diagnosis/diagnosis.h"
#include "math/statistics.h"
#include "support/optics.h"

namespace caustic::testing {
namespace {

/// Two renders with different seeds.
struct Pictures {
    std::string warnings;
    BoundFile bounds;
    std::array<Image, 2> images;
    RenderReport report;

    Pictures(const SceneBuilder& builder, uint32_t count, const PrecomputeOptions& options = {}) {
        const Scene scene = builder.build();
        for (const std::string& text : warnings_of(scene, diagnose(scene, Thoroughness::quick))) warnings += text;
        bounds = precompute(scene, options);
        for (uint64_t seed = 0; seed < 2; ++seed) {
            RenderOptions rendering = samples(count, Only::all, seed);
            rendering.warn = [&](const std::string& text) { warnings += text; };
            images[seed] = render(scene, &bounds, rendering, &report);
        }
    }
    [[nodiscard]] double mean() const { return (average(images[0]) + average(images[1])) / 2; }
    /// The root mean square error of one of them, over the mean.
    [[nodiscard]] double noise() const {
        const std::vector<float>& a = values(images[0]);
        const std::vector<float>& b = values(images[1]);
        double squares = 0;
        for (size_t i = 0; i < a.size(); ++i) squares += std::pow(a[i] - b[i], 2) / 2;
        return std::sqrt(squares / double(a.size())) / mean();
    }
};

/// A point 5 above a dark floor of this radius, and between them a slab that is 3 thick and 40 wide.
/// The floor is so dark that its light off the slab, which only rare splats bring into a close-up, counts for nothing.
SceneBuilder under_slab(double floor_radius) {
    SceneBuilder builder;
    builder.mesh(glass(1.5)).box({-20, 1, -20}, {40, 3, 40}).mesh(matte(1e-4)).level(0, floor_radius);
    return builder.light(point_light({0, 5, 0})).unlisted();
}

/// Below the lamp. Each pass through the slab adds 3 / 1.5 to the lamp's apparent distance.
constexpr double radiance_under_slab = 1e-4 / pi * 0.96 * 0.96 * (1 / 16.0 + 0.04 * 0.04 / 64);

TEST_CASE("a close-up keeps its caustic, however narrow it is") {
    for (const double width : {0.2, 0.03, 1e-3, 1e-5}) {
        INFO(width);
        const Pictures found(under_slab(20).look_down({0.01, 0.5, 0.003}, width, 32), 16);
        CHECK(found.mean() == near(radiance_under_slab, 0.004));
        CHECK(found.noise() < 0.02);
        CHECK(found.warnings == "");
    }
}

TEST_CASE("a receiver that the probe misses still gets pieces, and no warning") {
    const Pictures found(under_slab(0.01).look_down({0, 0.5, 0}, 0.015, 32), 16);
    CHECK(found.bounds.pieces() > 0);
    CHECK(found.mean() == near(radiance_under_slab, 0.004));
    CHECK(found.noise() < 0.02);
    CHECK(found.warnings == "");
}

TEST_CASE("without bounds, light paths find their way into a close-up") {
    const SceneBuilder builder = under_slab(20).look_down({0, 0.5, 0}, 0.01, 32);
    const Pictures found(builder, 32, covering(Coverage::none));
    CHECK(found.mean() == near(Pictures(builder, 4).mean(), 0.02));
    CHECK(found.noise() < 0.2);
}

TEST_CASE("light through a pane raises no warning") {
    SceneBuilder builder;
    builder.mesh(glass({.ior = 1.5, .thin = true})).level(1, 1).mesh(matte()).level(0, 1).light(sun({0, -1, 0}));
    CHECK(Pictures(builder.unlisted().look_down({0, 0.5, 0}, 1, 8), 4).warnings == "");
}

TEST_CASE("a bulb in a glass ball loses no light as it grows") {
    // No ray from within 1 / n of the radius is trapped, and the ball shines evenly in all directions.
    for (const double radius : {0.01, 0.06, 0.12}) {
        INFO(radius);
        SceneBuilder builder;
        builder.mesh(glass(1.5)).ball({0, 2, 0}, 0.2, 32).mesh(matte(0.01)).level(0, 1);
        builder.light(make_bulb_lamp(point_light({0, 2, 0}), radius)).unlisted().look_down({0, 1, 0}, 2, 24);
        const Pictures found(builder, 128);
        // The floor fills 4 asin(1/5) sr.
        CHECK(found.mean() == near(0.01 / pi * std::asin(0.2), 0.01));
        CHECK(found.noise() < 0.2);
    }
}

/// The sun on a small upright sheet that is out of view, and its reflection on the floor.
SceneBuilder reflected_by(const Material& sheet) {
    SceneBuilder builder;
    builder.mesh(sheet).quad({0, 0.8, -0.2}, {0, 0, 0.4}, {0, 0.4, 0}).mesh(matte(0.01)).level(0, 4);
    // A black roof keeps the direct sun off that part of the floor.
    builder.mesh(matte(0)).quad({1.1, 1, -1}, {0, 0, 2}, {2, 0, 0});
    return builder.light(sun({-1, -1, 0})).unlisted().look_down({1, 0.1, 0}, 1.6, 24);
}

TEST_CASE("sharp gloss and a coat cast a mirror's caustic, with no step in noise as they roughen") {
    const double mirrored = 0.01 / pi * 0.16 * std::sqrt(0.5) / (1.6 * 1.6);
    for (const bool coat : {false, true}) {
        double last_noise = 0;
        for (const double roughness : {0.02, 0.04, 0.08, 0.16}) {
            INFO(coat, " ", roughness);
            const Pictures found(reflected_by(coat ? plastic(0, roughness) : satin(roughness)), 32);
            // Schlick's formula at 45 degrees. The lobe's tail beyond the view grows with the square of alpha.
            const double reflectance = coat ? 0.04 + 0.96 * std::pow(1 - std::sqrt(0.5), 5) : 0.9;
            CHECK(found.mean() == near(reflectance * mirrored, 0.01 + 40 * std::pow(roughness, 4)));
            CHECK(found.noise() < 0.15);
            // For equal work, since samples differ in size.
            const double noise = found.noise() * std::sqrt(double(found.report.tally.light_paths));
            CHECK((last_noise == 0 || std::abs(std::log(noise / last_noise)) < std::log(4)));
            last_noise = noise;
        }
    }
}

TEST_CASE("sharp gloss shows a caustic as a mirror does") {
    const auto seen_in = [](const Material& sheet) {
        SceneBuilder builder = small_pool(24).unlisted();
        builder.mesh(sheet).quad({1.5, 0.1, -0.5}, {0, 0, 1}, {0, 1, 0});
        const Vec3d forward = normalized(Vec3d{1, -0.5, 0});
        builder.scene.camera = {false,
                                Vec3d{1.5, 0.6, 0} - forward * 0.5,
                                forward,
                                {0, 0, 1},
                                cross(Vec3d{0, 0, 1}, forward),
                                0.6,
                                24,
                                24,
                                PixelFilter::box};
        builder.scene.materials[1] = matte(0.05);
        return Pictures(builder, 32);
    };
    const Pictures glossy = seen_in(satin(0.03));
    CHECK(glossy.mean() == near(seen_in(mirror(0.9)).mean(), 0.025));
    CHECK(glossy.noise() < 0.25);
}

TEST_CASE("under a magnifying glass, photons keep an edge as sharp as the pixels") {
    // A mirror throws the sun on the floor from x = 0 on. Through the lens, a pixel is a quarter as wide there.
    SceneBuilder builder;
    builder.mesh(mirror()).quad({-1, 1, -0.05}, {0, 0, 0.1}, {0, 0.1, 0}).mesh(matte(0.5)).level(0, 0.15);
    builder.mesh(matte(0)).quad({0.3, 0.5, -1}, {0, 0, 2}, {0.4, 0, 0});
    builder.mesh(glass(1.5)).ball({0, 0.09375, 0}, 0.05, 48).light(sun({-1, -1, 0})).unlisted();
    builder.look_down({0, 1.5, 0}, 0.02, 32);
    const Pictures found(builder, 8, covering(Coverage::none));
    REQUIRE(found.images[0].provenance.photon_estimate);
    std::array<double, 32> columns{};
    for (size_t x = 0; x < columns.size(); ++x) {
        std::vector<float> column;
        for (size_t y = 0; y < 32; ++y) column.push_back(values(found.images[0])[32 * y + x]);
        columns[x] = quantile(column, 0.5);
    }
    // The lens turns the picture over. A disc that ignored it would be three pixels in radius.
    const double lit = std::accumulate(&columns[6], &columns[12], 0.0) / 6;
    const double dark = std::accumulate(&columns[20], &columns[26], 0.0) / 6;
    CHECK(lit > 5 * dark);
    CHECK(columns[14] > 0.85 * lit);
    CHECK(columns[17] < dark + 0.05 * lit);
}

TEST_CASE("through a long lens, bounced light shows no blobs") {
    SceneBuilder builder;
    builder.mesh(glass(1.33)).level(1, 4).mesh(matte(0.8)).level(0, 4).light(point_light({0.4, 3, 0.2})).unlisted();
    const Pictures found(builder.look_down({0, 2, 0}, 0.05, 96), 2);
    // Photons that lie far apart would make the noise of pixels alike that are two apart.
    const auto noise = [&](size_t i) { return double(values(found.images[0])[i]) - values(found.images[1])[i]; };
    double products = 0;
    double squares = 0;
    for (size_t i = 2; i < values(found.images[0]).size(); ++i) {
        products += noise(i) * noise(i - 2);
        squares += noise(i) * noise(i);
    }
    CHECK(products / squares < 0.1);
}

TEST_CASE("a pool at one sample has no black pixels") {
    // At this slant the water reflects a tenth of the rays, into a black sky.
    SceneBuilder builder;
    builder.mesh(glass(1.33)).level(1, 30).mesh(matte(0.7)).level(0, 30).light(sun({0, -1, 0})).unlisted();
    const Vec3d forward = normalized(Vec3d{0, -0.45, -1});
    builder.scene.camera = {false, {0, 3, 4}, forward, {1, 0, 0},       cross(Vec3d{1, 0, 0}, forward),
                            1,     48,        48,      PixelFilter::box};
    const Pictures found(builder, 1);
    CHECK(std::ranges::min(values(found.images[0])) > 0.6 * found.mean());
}

TEST_CASE("emitting meshes of one material each start in their own medium") {
    // The centre of the two lies in the glass, and a third lies there too.
    const auto built = [](bool shared) {
        SceneBuilder builder;
        builder.mesh(glass({.ior = 1.5, .transmittance = {0.9, 0.5, 0.2}, .distance = 0.5})).ball({0, 1, 0}, 0.5, 12);
        builder.mesh(matte(0.5)).level(0, 3).mesh(emitter(200));
        for (const double x : {-1.5, 0.0, 1.5}) {
            if (!shared) builder.mesh(emitter(200));
            builder.quad({x - 0.05, 1, -0.05}, {0.1, 0, 0}, {0, 0, 0.1});
        }
        return builder.unlisted().look_down({0, 0.3, 0}, 4, 16);
    };
    const Scene scene = built(true).build();
    REQUIRE(scene.light_count() == 2);
    CHECK(!scene.light(0).media.holds(0));
    CHECK(scene.light(1).media.holds(0));
    check_quarters(picture(scene, samples(128)), picture(built(false).build(), samples(128)), 0.02);
}

TEST_CASE("listing the chains leaves an emitting mesh its light paths") {
    SceneBuilder builder;
    builder.mesh(glass(1.5))
        .ball({0, 1, 0}, 0.5, 12)
        .mesh(matte(0.7))
        .level(0, 3)
        .mesh(emitter(500))
        .level(4, 0.05, false);
    builder.look_down({0, 0.3, 0}, 1.5, 24);
    const Pictures unlisted(builder.unlisted(), 192);
    const Pictures listed(builder.chains({"TT"}), 192);
    CHECK(listed.mean() == near(unlisted.mean(), 0.015));
    CHECK(listed.noise() < 1.5 * unlisted.noise());
    CHECK(listed.noise() < 0.1);
}

}  // namespace
}  // namespace caustic::testing
