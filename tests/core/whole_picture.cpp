// Properties of the full image.
#include "io/machine.h"
#include "math/instruction_set.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// Mean and standard error of each quarter of the image, over independent seeds.
struct Quarters {
    std::array<double, 4> mean{};
    std::array<double, 4> error{};

    Quarters(const Scene& scene, RenderOptions options, int seeds) {
        const BoundFile bounds = precompute(scene);
        for (int seed = 0; seed < seeds; ++seed) {
            ++options.transport.seed;
            const Image image = render(scene, &bounds, options);
            const std::vector<float>& pixels = values(image);
            for (size_t quarter = 0; quarter < 4; ++quarter) {
                const auto count = ptrdiff_t(pixels.size() / 4);
                const double value = std::accumulate(pixels.begin() + count * ptrdiff_t(quarter),
                                                     pixels.begin() + count * ptrdiff_t(quarter + 1), 0.0) /
                                     double(count);
                mean[quarter] += value / seeds;
                error[quarter] += value * value / seeds;
            }
        }
        for (size_t i = 0; i < 4; ++i) error[i] = std::sqrt((error[i] - mean[i] * mean[i]) / (seeds - 1));
    }
};

// With 16 seeds on each side, a correct renderer passes 5 standard errors in one comparison in 10,000 at most. That
// margin, the smallest bias that is noticed, must be under `resolution` of the value.
void check_agreement(const Scene& scene, Only only, double resolution = 0.05, uint32_t count = 32) {
    RenderOptions plain = samples(1024, only, 1000);
    plain.transport.sampling.sampler = Sampler::none;
    const Quarters solved(scene, samples(count, only), 16);
    const Quarters traced(scene, plain, 16);
    for (size_t i = 0; i < 4; ++i) {
        const double margin = 5 * std::hypot(solved.error[i], traced.error[i]);
        CHECK(std::abs(solved.mean[i] - traced.mean[i]) < margin);
        CHECK(margin < resolution * traced.mean[i]);
    }
}

TEST_CASE("under a large area light, bounds and plain path tracing agree, whichever chains are listed") {
    SceneBuilder builder;
    builder.mesh(glass(1.5))
        .box({-0.5, 0.3, -0.5}, {1, 0.4, 1})
        .mesh(matte(0.7))
        .level(0, 2)
        .mesh(satin(0.5))
        .quad({-1, 0, -1}, {0, 1, 0}, {0, 0, 2});
    builder.light(rect_light({-1, 2, -1}, {2.5, 0, 0}, {0, 0, 2}));
    check_agreement(builder.chains({"TT"}).look_down({0, 0.2, 0}, 1.6, 8).build(), Only::all);
    check_agreement(builder.chains({"R", "T"}).look_down({0, 1, 0}, 1.6, 8).build(), Only::all, 0.05, 96);
    // Few of the solves for TRT find a path under so wide a light, which makes it noisier.
    check_agreement(builder.chains({"R", "TT", "TRT"}).build(), Only::all, 0.08);
}

TEST_CASE("with shading normals, a traced caustic carries the weight of a solved one") {
    SceneBuilder builder;
    const Vec3d leaning = normalized(Vec3d{0.35, 1, 0.1});
    builder.mesh(glass(1.33))
        .triangle({{{-4, 1, -3}, {0, 1, 5}, {4, 1, -3}}}, {leaning, leaning, Vec3d{0, 1, 0}})
        .mesh(matte())
        .level(0, 3);
    builder.light(rect_light({-1, 2, -1}, {2.5, 0, 0}, {0, 0, 2})).chains({"T"}).look_down({0, 0.5, 0}, 1.5, 8);
    check_agreement(builder.build(), Only::caustics);
}

TEST_CASE("each light layer equals a render of that light alone") {
    RenderOptions options = samples(96);
    options.layers = true;
    SceneBuilder builder = small_pool();
    builder.mesh(matte()).quad({-0.6, 0, -3}, {0, 2.4, 0}, {0, 0, 6});
    const Scene scene = builder.unlisted().look_down({1, 1.2, 0}, 3, 16).build();
    const Image image = picture(scene, options);
    // Plain path tracing cannot find a point light's caustics. With one segment it finds no bounce either.
    RenderOptions plain = samples(256, Only::all, 2);
    plain.transport.sampling.sampler = Sampler::none;
    plain.transport.max_depth = 1;
    const Image caustics = picture(scene, samples(96, Only::caustics, 3));
    const Image traced = picture(scene, plain);
    CHECK(average(image, "caustics.G") == near(average(caustics), 0.015));
    CHECK(average(image, "direct.G") == near(average(traced), 0.015));
    CHECK(average(image, "rest.G") ==
          near(average(picture(scene, samples(96, Only::all, 4))) - average(caustics) - average(traced), 0.05));
    // The last pixel sees the bare floor.
    CHECK(values(image, "albedo.G").back() == near(0.7, 1e-6));
    CHECK(values(image, "normal.Y").back() == near(1, 1e-6));
    CHECK(values(image, "Z").back() == near(1.2, 1e-6));
}

TEST_CASE("a scene that is moved or scaled gives the same picture") {
    const SceneBuilder original = small_pool().look_down({0.5, 2.5, 0}, 3, 24);
    RenderOptions options = samples(16);
    options.transport.sampling.sampler = Sampler::enumerate;
    const Image expected = picture(original.build(), options);
    for (const auto& [scale, shift] : {std::pair{1.0, 1e5}, {1000.0, 0.0}, {0.001, 0.0}}) {
        SceneBuilder changed = original;
        const auto move = [scale = scale, shift = shift](Vec3d& point) { point = point * scale + grey(shift); };
        std::ranges::for_each(changed.scene.triangles.positions, move);
        changed.scene.lamps[0] = point_light(Vec3d{0.4, 3, 0.2} * scale + grey(shift), 10 * scale * scale);
        move(changed.scene.camera.position);
        changed.scene.camera.view_width *= scale;
        CHECK(distance(picture(changed.build(), options), expected) < 1e-3);
    }
}

TEST_CASE("reversing the winding of a mirror or a receiver changes nothing") {
    SceneBuilder builder;
    builder.mesh(mirror()).waves(1.5, 1, 0.01, 10).mesh(matte(0.7)).level(0, 3).ball({0.3, 0.2, 0}, 0.3, 6);
    builder.light(point_light({0, 1, 0.2})).chains({"R"}).look_down({0, 0.9, 0}, 2, 24);
    RenderOptions options = samples(8, Only::caustics);
    options.transport.sampling.sampler = Sampler::enumerate;
    const Image expected = picture(builder.build(), options);
    // Light paths start at other points of a reversed triangle, so the whole picture has other noise.
    const Image whole = picture(builder.build(), samples(32));
    for (size_t mesh = 0; mesh < builder.scene.meshes.size(); ++mesh) {
        builder.turn_inside_out(mesh);
        CHECK(distance(picture(builder.build(), options), expected) < 1e-3);
        check_quarters(picture(builder.build(), samples(32)), whole, 0.01);
    }
}

TEST_CASE("no pixel is NaN, infinite or negative, at grazing and critical angles too") {
    const double critical = std::asin(1 / 1.5);
    SceneBuilder builder;
    builder.mesh(glass(1.5))
        .level(1, 1, false)
        .ball({0, 0.3, 0}, 0.3, 4)
        .mesh(glass(1))
        .box({0.4, 0, 0.4}, {0.3, 0.3, 0.3});
    builder.mesh(satin(0)).level(0, 2).mesh(mirror()).quad({-1, 0, -1}, {0, 1, 0}, {0, 0, 2}).chains({"R", "T", "TT"});
    builder.light(sun({std::sin(critical), -std::cos(critical), 0}))
        .light(sun({1, 0, 0}))
        .light(point_light({0, 1, 0}))
        .light(point_light({1.5, 0, 0}));
    for (const Only only : {Only::all, Only::bound}) {
        RenderOptions options = samples(8, only);
        options.variance = true;
        const Image image = picture(builder.look_down({0, 2, 0}, 4, 32).build(), options);
        CHECK(average(image) > 0);
        for (const Channel& channel : image.channels)
            CHECK(std::all_of(channel.values.begin(), channel.values.end(),
                              [](float value) { return value >= 0 && std::isfinite(value); }));
    }
}

TEST_CASE("fifty lamps that are aimed elsewhere add no pieces and at most half as much error") {
    const SceneBuilder alone = small_pool().look_down({0.5, 2.5, 0}, 3, 24);
    SceneBuilder crowded = alone;
    for (int i = 0; i < 50; ++i)
        crowded.light(spot_light({std::cos(i), 3, std::sin(i)}, {std::cos(i), 0.6, std::sin(i)}, 0.4, 100));
    CHECK(precompute(crowded.build()).pieces() == precompute(alone.build()).pieces());
    const Image reference = picture(alone.build(), samples(1024, Only::all, 9));
    CHECK(distance(picture(crowded.build(), samples(16)), reference) <
          1.2 * distance(picture(alone.build(), samples(16)), reference));
}

TEST_CASE("the image is the same with any number of threads, and in any crop") {
    const Scene scene = small_pool(40).sky(0.2).chains({"R", "T"}).look_down({0, 2.5, 0}, 3, 40).build();
    const Image expected = picture(scene, samples(20));
    for (const int threads : {1, 2, 7})
        run_with_threads(threads, [&] { CHECK(values(picture(scene, samples(20))) == values(expected)); });
    RenderOptions part = samples(20);
    part.crop = Window{7, 21, 40, 22};
    CHECK(values(picture(scene, part)) ==
          std::vector(values(expected).begin() + 21L * 40 + 7, values(expected).begin() + 22L * 40));
}

TEST_CASE("bounds made with one instruction set render with any other") {
    const Scene scene = small_pool().build();
    RenderOptions options = samples(4, Only::caustics);
    options.transport.sampling.sampler = Sampler::enumerate;
    const Image expected = picture(scene, options);
    const std::vector<std::string> names = instruction_sets();
    for (size_t i = 0; i < names.size(); ++i) {
        use_instruction_set(names[i]);
        const BoundFile bounds = precompute(scene);
        use_instruction_set(names[(i + 1) % names.size()]);
        CHECK(distance(render(scene, &bounds, options), expected) < 1e-3);
    }
    use_instruction_set("auto");
}

TEST_CASE("max-depth counts segments to the last point that is connected to a light") {
    const Scene scene = small_pool().look_down({0, 2.5, 0}, 1, 8).build();
    const auto at_depth = [&](int depth, Only only) {
        RenderOptions options = samples(512, only);
        options.transport.max_depth = depth;
        return average(picture(scene, options));
    };
    CHECK(at_depth(1, Only::all) == 0);
    CHECK(at_depth(2, Only::all) > 0);
    CHECK(at_depth(2, Only::all) == near(at_depth(2, Only::caustics), 1e-3));
    CHECK(at_depth(8, Only::all) > 1.002 * at_depth(2, Only::all));
}

}  // namespace
}  // namespace caustic::testing
