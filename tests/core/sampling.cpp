// Sequences, and the densities that directions are drawn with.
#include "render/transport/light_tree.h"
#include "scene/material/surface.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// Pearson's statistic over 16 x 16 cells of equal area on the sphere, in its own standard deviations above its mean.
/// Directions that the density calls impossible form one more cell, with all cells that expect under 5 samples.
double misfit(const std::function<Vec3d(Vec2d)>& sample, const std::function<double(const Vec3d&)>& pdf) {
    constexpr size_t side = 16;
    constexpr size_t fine = 32;
    constexpr size_t count = 200'000;
    std::array<double, side * side> seen{};
    std::array<double, side * side> expected{};
    Random random(5);
    for (size_t i = 0; i < count; ++i)
        if (const Vec3d d = sample({random.uniform(), random.uniform()}); pdf(d) > 0)
            ++seen[std::min(size_t((d.y + 1) / 2 * side), side - 1) * side +
                   std::min(size_t((std::atan2(d.z, d.x) / pi + 1) / 2 * side), side - 1)];
    for (size_t i = 0; i < side * fine; ++i)
        for (size_t j = 0; j < side * fine; ++j) {
            const double y = 2 * (double(i) + 0.5) / (side * fine) - 1;
            const double turn = pi * (2 * (double(j) + 0.5) / (side * fine) - 1);
            const double radius = std::sqrt(1 - y * y);
            expected[i / fine * side + j / fine] += pdf({radius * std::cos(turn), y, radius * std::sin(turn)}) * 4 *
                                                    pi * count / (side * fine * side * fine);
        }
    double statistic = 0;
    double cells = 0;
    double rest_seen = count;
    double rest_expected = count;
    for (size_t i = 0; i < seen.size(); ++i)
        if (expected[i] >= 5) {
            statistic += std::pow(seen[i] - expected[i], 2) / expected[i];
            ++cells;
            rest_seen -= seen[i];
            rest_expected -= expected[i];
        }
    if (rest_expected > 500) statistic += std::pow(rest_seen - rest_expected, 2) / rest_expected;
    return (statistic - cells) / std::sqrt(2 * cells);
}

// A correct sampler passes 5 for one seed in 50,000; a density that is wrong by 3% over half the sphere does not.
TEST_CASE("BRDFs are sampled by their densities") {
    for (const Material& made_of : {matte(), satin(0.5), satin(0.9), plastic(0.3, 0.5)}) {
        const ReceiverBsdf bsdf(untextured_lobes(made_of), {0, 1, 0}, normalized(Vec3d{1, 0.6, 0.2}));
        CHECK(misfit([&](Vec2d random) { return bsdf.sample(random); }, [&](const Vec3d& d) { return bsdf.pdf(d); }) <
              5);
    }
}

TEST_CASE("a sky map is sampled by its density, and lights a floor as its formula says") {
    std::vector<Vec3f> texels(size_t(64) * 32);
    for (size_t i = 0; i < texels.size(); ++i) texels[i] = (Vec3f{1, 1, 1} * (i % 64 >= 32 ? 3.0F : 1.0F));
    const auto map = std::make_shared<const Texture>(64, 32, texels);
    const EnvironmentLight sky(grey(1), map);
    CHECK(misfit([&](Vec2d random) { return sky.sample({}, {}, random).to_light; },
                 [&](const Vec3d& d) { return sky.pdf(d); }) < 5);
    CHECK(sky.radiance({1, 0, 0}).x == near(3, 1e-6));

    SceneBuilder builder;
    builder.mesh(matte(0.5)).level(0, 1).look_down({0, 1, 0}, 1, 8).sky(1, map);
    CHECK(average(picture(builder.build(), samples(256))) == near(0.5 * 2, 0.005));
}

TEST_CASE("GGX has its peak of 1 / (4 pi alpha^2) head on, and stays under its upper bound") {
    const Material made_of = satin(0.5);
    const Vec3d up{0, 1, 0};
    CHECK(ReceiverBsdf({grey(1), untextured_lobes(made_of).alpha}, up, up).shade(up).x ==
          near(1 / (4 * pi * 0.25 * 0.25), 1e-12));
    Random random(1);
    for (int i = 0; i < 2000; ++i) {
        const Vec3d viewer = normalized(abs(random_vector(random, 1)));
        const Vec3d light = reflect(normalized(abs(viewer + random_vector(random, 0.1))), up);
        const ReceiverBsdf bsdf({grey(1), untextured_lobes(made_of).alpha}, up, viewer);
        CHECK(bsdf.shade(light).x / light.y <= bsdf.upper_bound().x);
    }
}

TEST_CASE("a sun, a bulb and an emitting mesh are sampled by the densities that they report") {
    SceneBuilder builder;
    builder.mesh(emitter(1))
        .quad({-1, 0.7, -1}, {1.5, 0.1, 0}, {0, 0.2, 2})
        .triangle({{{0.6, 0.5, -1}, {1.5, 0.2, 0}, {0.6, 0.5, 1}}});
    builder.light(make_sun_lamp(normalized(Vec3d{1, -1, 0}), grey(1), 100))
        .light(make_bulb_lamp(point_light({1, 0.3, 0.5}), 0.9));
    const Scene scene = builder.build();
    const RayTracer tracer(scene);
    const Vec3d point = scene.origin / -scene.unit;
    for (size_t i = 0; i < 3; ++i) {
        const Light& light = scene.light(i);
        const auto pdf = [&](const Vec3d& direction) {
            const std::optional<Hit> hit = i == 2 ? tracer.trace(point, direction) : std::nullopt;
            return light.along(scene, point, direction, hit ? &*hit : nullptr).value_or(Emission{}).pdf;
        };
        CHECK(misfit([&](Vec2d random) { return light.sample(scene, point, random).to_light; }, pdf) < 5);
        const Incidence incidence = light.sample(scene, point, {0.3, 0.6});
        CHECK(incidence.pdf == near(pdf(incidence.to_light), 1e-5));
    }
}

TEST_CASE("a light tree chooses each lamp with the probability that it reports") {
    SceneBuilder builder;
    builder.mesh(matte()).level(0, 1);
    Random random(1);
    std::vector<uint32_t> lights(100);
    std::iota(lights.begin(), lights.end(), 0);
    while (builder.scene.lamps.size() < lights.size())
        builder.light(point_light(Vec3d{0, 2, 0} + random_vector(random, 1), random.uniform(0.3, 1)));
    const Scene scene = builder.build();
    const LightTree tree(scene, lights);
    const Hit point = RayTracer(scene).surface_point(0, {0.3, 0.3}, false);
    constexpr int count = 100'000;
    std::map<uint32_t, std::pair<double, double>> seen_and_expected;
    for (int i = 0; i < count; ++i) {
        const LightTree::Choice choice = tree.choose(point.position, point.facing, random.uniform()).value();
        seen_and_expected[choice.light] = {seen_and_expected[choice.light].first + 1, choice.probability * count};
    }
    double statistic = 0;
    for (const auto& [light, counts] : seen_and_expected)
        statistic += std::pow(counts.first - counts.second, 2) / counts.second;
    CHECK(seen_and_expected.size() == 100);
    CHECK((statistic - 99) / std::sqrt(2 * 99) < 5);
}

TEST_CASE("a guide table changes no choice, with weights of any spread and with none") {
    Random random(1);
    for (int trial = 0; trial < 200; ++trial) {
        Distribution plain;
        for (int i = 0; i < trial; ++i) plain.add(random.uniform() < 0.3 ? 0 : std::pow(random.uniform(), trial % 20));
        plain.add(1e-3);
        Distribution guided = plain;
        guided.tabulate();
        for (size_t i = 0; i < plain.size(); ++i)
            for (const double place : {random.uniform(), plain.before(i) / plain.total()}) {
                REQUIRE(guided.choose(place).index == plain.choose(place).index);
                REQUIRE(guided.choose_among(place, i, plain.size()).index ==
                        plain.choose_among(place, i, plain.size()).index);
            }
    }
}

TEST_CASE("a texture colours the floor") {
    auto texture = std::make_shared<Texture>(Texture{2, 1, {{0.2F, 0.2F, 0.2F}, {0.8F, 0.8F, 0.8F}}});
    SceneBuilder builder;
    builder.mesh(matte())
        .triangle({{{0, 0, 0}, {0, 0, 1}, {1, 0, 0}}})
        .light(sun({0, -1, 0}, pi))
        .scene.materials[0]
        .maps[Material::colour_map]
        .image = texture;
    builder.scene.texture_coordinates.push_back({{{0, 0}, {0, 1}, {1, 0}}});
    CHECK(average(picture(builder.look_down({0.25, 1, 0.1}, 1e-4, 1).build(), samples(4))) == near(0.2, 1e-3));
    CHECK(average(picture(builder.look_down({0.75, 1, 0.1}, 1e-4, 1).build(), samples(4))) == near(0.8, 1e-3));
}

TEST_CASE("the default filter blurs an edge as a Gaussian of 0.45 pixels") {
    SceneBuilder builder;
    builder.mesh(matte()).quad({0, 0, -9}, {0, 0, 18}, {9, 0, 0}).look_down({0, 1, 0}, 4, 4);
    const auto row = [&] { return values(picture(builder.build(), samples(4096)), "A"); };
    CHECK(row()[1] == 0);
    builder.scene.camera.filter = PixelFilter::gaussian;
    // The edge lies half a pixel from the centre, and the Gaussian is cut off at three deviations.
    const double cut = std::erfc(3 / std::sqrt(2));
    CHECK(row()[1] == near((std::erfc(0.5 / 0.45 / std::sqrt(2)) - cut) / (2 - 2 * cut), 0.005));
    CHECK(row()[0] == 0);
}

TEST_CASE("any aligned run of 16 samples has one in each cell of every 16-cell grid") {
    for (uint32_t run = 0; run < 50; ++run)
        for (const int columns : {1, 2, 4, 8, 16}) {
            unsigned cells = 0;
            for (uint32_t i = 0; i < 16; ++i) {
                Sequence sequence(uint32_t(mix(7, run)), 16 * run + i);
                for (uint32_t skipped = 0; skipped < run % 3; ++skipped) sequence.next();
                const Vec2d point = sequence.next_pair();
                cells |= 1U << (int(point.y * 16 / columns) * columns + int(point.x * columns));
            }
            CHECK(cells == 0xffff);
        }
}

TEST_CASE("extra points in noisy pixels lower the error and leave the mean") {
    const Scene scene = small_pool(32, sun({0.1, -1, 0})).build();
    RenderOptions even = samples(16, Only::caustics);
    even.transport.even = true;
    RenderOptions many = even;
    many.samples_per_pixel = 2048;
    many.transport.seed = 1;
    const Image reference = picture(scene, many);
    const Image adaptive = picture(scene, samples(16, Only::caustics));
    CHECK(distance(adaptive, reference) < 0.6 * distance(picture(scene, even), reference));
    CHECK(average(adaptive) == near(average(reference), 0.02));
}

TEST_CASE("nested choices from evenly spaced numbers give each outcome its exact share") {
    constexpr int count = 1000;
    int outcomes = 0;
    for (int i = 0; i < count; ++i) {
        NestedChoice choice((i + 0.5) / count);
        outcomes += int(!choice.take(0.2) && choice.take(0.5) && !choice.take(0.25));
    }
    CHECK(outcomes == 300);
}

}  // namespace
}  // namespace caustic::testing
