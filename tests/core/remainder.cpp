// Bounds own some caustic light, and all the rest is traced. Each path must count once.
// Seeds are fixed. Each tolerance is over four times the deviation among seeds, and is the smallest bias noticed.
#include <utility>

#include "io/machine.h"
#include "support/optics.h"
#include "support/scratch.h"

namespace caustic::testing {
namespace {

/// Water and a mirror ball over a floor, seen partly through the water and partly past it.
SceneBuilder pond(const AnyLamp& light = point_light({0.4, 3, 0.2}, 10)) {
    SceneBuilder builder;
    builder.mesh(glass(1.33)).waves(1, 0.8, 0.03, 8).mesh(mirror(0.9)).ball({1.1, 0.4, 0}, 0.3, 4);
    builder.mesh(matte(0.7)).level(0, 3).ball({-0.3, 0.2, 0.3}, 0.2, 4);
    builder.light(light).unlisted().look_down({0, 2.5, 0}, 3, 24);
    return builder;
}

BoundFile with_some_pieces(const BoundFile& whole, double share, uint64_t seed) {
    const PieceSet all = unpack(whole);
    BoundFile some = whole;
    some.complete = false;
    some.blocks.clear();
    Random random(seed);
    PieceSet kept;
    for (const Piece& piece : all.pieces) {
        Tuple tuple{piece.chain};
        std::copy_n(&all.faces[piece.first_face], piece.chain.length(), tuple.faces.begin());
        if (random.uniform() < share)
            kept.add(piece, tuple, piece.extra == Piece::no_extra ? nullptr : &all.extras[piece.extra]);
        if (kept.pieces.size() == Block::max_pieces || &piece == &all.pieces.back())
            some.blocks.push_back(pack(std::exchange(kept, {}), 0));
    }
    return some;
}

TEST_CASE("any subset of the pieces gives the same picture, under every kind of lamp") {
    const std::vector<AnyLamp> lamps{point_light({0.4, 3, 0.2}, 10),
                                     sun({0.2, -1, 0.1}),
                                     spot_light({0.4, 3, 0.2}, {-0.1, -1, 0}, 0.35, 10),
                                     rect_light({0.3, 3, 0.1}, {0.1, 0, 0}, {0, 0, 0.1}, 1000),
                                     make_sun_lamp(normalized(Vec3d{0.2, -1, 0.1}), grey(1), 3),
                                     make_bulb_lamp(point_light({0.4, 3, 0.2}, 10), 0.05)};
    for (const AnyLamp& lamp : lamps) {
        INFO(lamp->kind(), lamp->has_extent());
        SceneBuilder builder = pond(lamp);
        builder.scene.chains = {Chain::named("R"), Chain::named("T")};
        const Scene scene = builder.build();
        PrecomputeOptions coarse = covering(Coverage::full);
        coarse.max_memory = 52U << 20;
        const BoundFile whole = precompute(scene, coarse);
        RenderOptions options = samples(48, Only::caustics);
        options.transport.always_solve = true;
        const Image expected = render(scene, &whole, options);
        for (const double share : {0.0, 0.3, 0.8}) {
            INFO(share);
            const BoundFile some = with_some_pieces(whole, share, uint64_t(10 * share));
            check_quarters(render(scene, &some, options), expected, 0.02);
            const Verification result = verify(scene, some, {2000});
            CHECK_MESSAGE(result.holds(), result.first_fault);
            CHECK(result.remainder > 0);
        }
    }
}

TEST_CASE("owned light is the same whether it is solved, traced, or left to camera paths after a bounce") {
    const Scene scene = pond().build();
    const BoundFile bounds = precompute(scene);
    const BoundFile none = precompute(scene, covering(Coverage::none));
    RenderOptions options = samples(48);
    const Image traced = render(scene, &none, options);
    check_quarters(render(scene, &bounds, options), traced, 0.015);
    options.transport.always_solve = true;
    check_quarters(render(scene, &bounds, options), traced, 0.015);
}

TEST_CASE("with no chains listed, a slab passes the sum of its internal bounces") {
    // At this index and angle, leaving out all but TT would lose 5%.
    const double reflected = reflected_share(0.3, 1, 2.8);
    const SceneBuilder builder = slab({2.8}).light(sun({std::sin(0.3), -std::cos(0.3), 0}));
    for (const Coverage coverage : {Coverage::automatic, Coverage::none})
        CHECK(irradiance_around(builder, {0.3, 0}, 2, Only::caustics, 256, coverage).y ==
              near(std::cos(0.3) * (1 - reflected) / (1 + reflected), 0.005));
}

TEST_CASE("a glass rod guides light through 20 reflections") {
    // The sun shines into the top. Inside, each 0.1 across takes 0.1 / tan(refraction) down.
    constexpr double incidence = 0.8;
    const double refraction = std::asin(std::sin(incidence) / 1.5);
    const double height = 20 * 0.1 / std::tan(refraction);
    SceneBuilder builder;
    builder.mesh(glass(1.5)).box({-0.05, 0.01, -0.05}, {0.1, height, 0.1});
    // A black roof with a hole for the rod's top keeps the sun off its sides.
    const double roof = height + 0.01;
    builder.mesh(matte(0))
        .quad({-9, roof, -9}, {0, 0, 18}, {8.95, 0, 0})
        .quad({0.05, roof, -9}, {0, 0, 18}, {8.95, 0, 0});
    builder.quad({-0.05, roof, -9}, {0, 0, 8.95}, {0.1, 0, 0}).quad({-0.05, roof, 0.05}, {0, 0, 8.95}, {0.1, 0, 0});
    builder.mesh(matte()).level(0, 1).light(sun({std::sin(incidence), -std::cos(incidence), 0})).unlisted();
    const double reflected = reflected_share(incidence, 1, 1.5);
    const double flux = 0.01 * std::cos(incidence) * (1 - reflected) / (1 + reflected);
    CHECK(irradiance_around(builder, {0, 0}, 0.2, Only::caustics, 256).y * 0.04 == near(flux, 0.01));
}

TEST_CASE("with no chains listed, a furnace stays white") {
    SceneBuilder builder;
    builder.mesh(glass(1.5)).ball({-0.5, 0.5, 0}, 0.4, 4, false).mesh(mirror()).box({0.1, 0.1, -0.3}, {0.5, 0.5, 0.5});
    builder.mesh(matte()).level(0, 1).unlisted().look_down({0, 1.5, 0}, 1.9, 16);
    SUBCASE("under a sky") { CHECK(average(picture(builder.sky(1).build(), samples(128))) == near(1, 0.005)); }
    SUBCASE("inside 96 small rect lights, whose caustics are light traced") {
        const auto wall = [&](const Vec3d& corner, const Vec3d& a, const Vec3d& b) {
            for (int i = 0; i < 4; ++i)
                for (int j = 0; j < 4; ++j)
                    builder.light(rect_light(corner + a * (i / 4.0) + b * (j / 4.0), a / 4, b / 4));
        };
        const Vec3d low{-6, -6, -6};
        const std::array<Vec3d, 3> edges{{{12, 0, 0}, {0, 12, 0}, {0, 0, 12}}};
        for (size_t i = 0; i < 3; ++i) {
            wall(low, edges[i], edges[(i + 1) % 3]);
            wall(low + edges[(i + 2) % 3], edges[(i + 1) % 3], edges[i]);
        }
        const Scene scene = builder.build();
        const BoundFile bounds = precompute(scene);
        RenderReport report;
        CHECK(average(render(scene, &bounds, samples(128), &report)) == near(1, 0.015));
        CHECK(report.tally.light_paths > 0);
    }
}

TEST_CASE("a coarse ball with smooth normals carries the same light from either end") {
    // Events on which the two normals disagree are invalid, so no closed form holds. A weight that is missing on one
    // side shows as a difference between camera paths and light paths, most of all between receivers.
    SceneBuilder builder;
    builder.mesh(glass(1.5))
        .ball({0, 0.7, 0}, 0.6, 3)
        .mesh(matte(0.9))
        .level(0, 1.5)
        .quad({-0.8, 0, -1}, {0, 1.5, 0}, {0, 0, 2});
    builder.light(rect_light({0.4, 2.5, -0.4}, {0.9, 0, 0}, {0, 0, 0.9}, 4)).unlisted().look_down({0, 0.05, 0}, 1.5, 8);
    RenderOptions plain = samples(16384, Only::all, 3);
    plain.transport.sampling.sampler = Sampler::none;
    const Scene scene = builder.build();
    check_quarters(picture(scene, samples(512)), picture(scene, plain), 0.03);
}

TEST_CASE("in a furnace, the light that smooth normals lose falls with the square of the mesh's spacing") {
    const auto lost = [](int rings) {
        SceneBuilder builder;
        builder.mesh(glass(1.5)).ball({0, 0.7, 0}, 0.6, rings).mesh(matte()).level(0, 1.5);
        return 1 - average(picture(builder.sky(1).unlisted().look_down({0, 0.05, 0}, 1.5, 8).build(), samples(2048)));
    };
    for (const int rings : {6, 12, 24}) {
        const double share = lost(rings);
        CHECK(share > -0.001);
        CHECK(share < 0.001 + 0.35 / (rings * rings));
    }
}

TEST_CASE("traced light reaches both cameras through both filters") {
    const double expected = 0.8 * from_point({-1, 2, 0}, 1, 0) / pi;
    for (const bool perspective : {false, true})
        for (const PixelFilter filter : {PixelFilter::box, PixelFilter::gaussian}) {
            SceneBuilder builder;
            builder.mesh(mirror(0.8)).quad({0, 0.8, -0.3}, {0, 0.4, 0}, {0, 0, 0.6}).mesh(matte()).level(0, 8);
            builder.light(point_light({1, 2, 0})).unlisted().look_down({1, 2, 0}, perspective ? 0.1 : 0.2, 8);
            builder.scene.camera.perspective = perspective;
            builder.scene.camera.filter = filter;
            const Scene scene = builder.build();
            const BoundFile none = precompute(scene, covering(Coverage::none));
            CHECK(average(render(scene, &none, samples(128, Only::caustics))) == near(expected, 0.01));
        }
}

TEST_CASE("bounced light that is seen through glass is as bright in a corner as path tracing finds it") {
    // The wide photon estimate reaches six pixels. Behind the wall it is dark.
    SceneBuilder builder;
    builder.mesh(glass(1.5)).level(1, 1.5).mesh(matte(0.8)).level(0, 1).quad({-1, 0, -0.5}, {2, 0, 0}, {0, 0.9, 0});
    builder.light(rect_light({-0.5, 2, 1.5}, {1, 0, 0}, {0, 0, 0.6}, 10)).unlisted().look_down({0, 1.5, 0.25}, 1.5, 32);
    const Scene scene = builder.build();
    const BoundFile bounds = precompute(scene);
    RenderOptions options = samples(1 << 20);
    options.noise = default_noise;
    options.crop = Window{0, 0, 32, 2};
    // The mean over seeds leaves the blur's bias, which must be under the noise that is stated.
    double estimated = 0;
    for (options.transport.seed = 0; options.transport.seed < 16; ++options.transport.seed) {
        const Image image = render(scene, &bounds, options);
        REQUIRE(image.provenance.photon_estimate);
        estimated += average(image) / 16;
    }
    RenderOptions plain = samples(131072, Only::all, 1);
    plain.crop = options.crop;
    plain.transport.sampling.sampler = Sampler::none;
    CHECK(estimated == near(average(picture(scene, plain)), default_noise));
    plain.crop = {};
    plain.samples_per_pixel = 4096;
    CHECK(average(picture(scene, samples(256))) == near(average(picture(scene, plain)), 0.015));
}

TEST_CASE("as their discs shrink, photons hand a caustic under water to the solves") {
    const Scene scene = small_pool().unlisted().look_down({0, 2, 0}, 1.5, 24).build();
    const BoundFile bounds = precompute(scene, covering(Coverage::full));
    const auto share_from = [&](uint32_t first) {
        RenderOptions options = samples(first + 8, Only::caustics);
        options.sample_range = SampleRange{first, first + 8};
        RenderReport report;
        const double light = average(render(scene, &bounds, options, &report));
        return std::pair{report.tally.photon_light / report.tally.light, light};
    };
    const auto [early, early_light] = share_from(0);
    const auto [late, late_light] = share_from(1 << 20);
    CHECK(late < early / 3);
    CHECK(late_light == near(early_light, 0.02));
}

TEST_CASE("a lamp that only lights a spot in a room is traced forward, and gives the light of an integrating sphere") {
    // Each bounce in a ball lights all of it evenly, so the flux F adds F a / (4 pi r^2 (1 - a)) to the irradiance.
    SceneBuilder builder;
    builder.mesh(matte(0.5)).ball({}, 1, 32, false).light(spot_light({0, 0.9, 0}, {0, 1, 0}, 0.1, 1000)).unlisted();
    const Scene scene = builder.look_down({0, 0, 0}, 1, 32).build();
    const double flux = 1000 * 2 * pi * (1 - (std::cos(0.1) + std::cos(0.08)) / 2);
    const BoundFile bounds = precompute(scene);
    RenderReport report;
    CHECK(average(render(scene, &bounds, samples(16), &report)) == near(0.5 / pi * flux / (4 * pi), 0.02));
    CHECK(report.emits_light);
}

TEST_CASE("the photon estimate is declared, and --unbiased says what is missing without it") {
    const Scene scene = small_pool().unlisted().look_down({0, 2.5, 0}, 1, 16).build();
    const BoundFile none = precompute(scene, covering(Coverage::none));
    RenderOptions options = samples(8);
    RenderReport report;
    const Image image = render(scene, &none, options, &report);
    CHECK(image.provenance.photon_estimate);
    CHECK(report.tally.photon_light > 0.9 * report.tally.light);

    std::string warning;
    options.warn = [&](const std::string& text) { warning += text; };
    options.transport.unbiased = true;
    const Image without = render(scene, &none, options, &report);
    CHECK(!without.provenance.photon_estimate);
    CHECK(report.missing_share == near(1 - average(without) / average(image), 0.02));
    check_mentions(warning, "--unbiased leaves out about");
    const BoundFile bounds = precompute(scene);
    CHECK(average(render(scene, &bounds, options)) == near(average(image), 0.03));
}

TEST_CASE("with traced light, the image is the same on any threads and in any crop, and ranges add up") {
    SceneBuilder builder = pond().sky(0.1);
    builder.scene.camera.filter = PixelFilter::gaussian;
    const Scene scene = builder.build();
    const BoundFile bounds = precompute(scene);
    RenderOptions options = samples(4);
    const Image expected = render(scene, &bounds, options);
    for (const int threads : {1, 5})
        run_with_threads(threads, [&] {
            CHECK(precompute(scene).digest() == bounds.digest());
            CHECK(values(render(scene, &bounds, options)) == values(expected));
        });
    options.crop = Window{7, 11, 24, 12};
    CHECK(values(render(scene, &bounds, options)) ==
          std::vector(values(expected).begin() + 11L * 24 + 7, values(expected).begin() + 12L * 24));
    options.crop.reset();
    options.sample_range = SampleRange{0, 1};
    const double first = average(render(scene, &bounds, options));
    options.sample_range = SampleRange{1, 4};
    CHECK(first / 4 + average(render(scene, &bounds, options)) * 3 / 4 == near(average(expected), 1e-6));
}

TEST_CASE("automatic coverage finds a long chain by itself, and shrinks where full coverage refuses") {
    SceneBuilder builder = slab({1.5});
    builder.mesh(glass(1.5)).box({-2, 2, -2}, {4, 0.3, 4}).box({-2, 3, -2}, {4, 0.3, 4}).light(sun({0.02, -1, 0}));
    const BoundFile bounds = precompute(builder.build());
    CHECK(std::ranges::count(bounds.chains, Chain::named("TTTTTT")) == 1);
    CHECK(*bounds.owned_fraction_in_view() > 0.9);

    PrecomputeOptions options;
    options.max_memory = (48U << 20) + 240 * pond().scene.triangles.size() + 100;
    CHECK(precompute(pond().build(), options).pieces() == 0);
}

TEST_CASE("a rect light that lies in a ceiling casts the caustics of one just below it") {
    const auto under = [](double gap, Coverage coverage) {
        SceneBuilder builder;
        builder.mesh(glass(1.33))
            .level(1.99, 0.01)
            .mesh(matte())
            .level(0, 5)
            .mesh(matte(0))
            .quad({-300, 2 - 0.3, -300}, {600, 0.6, 0}, {0, 0, 600});
        builder.light(rect_light({0, 2 - gap, 0}, {0.001, 1e-6, 0}, {0, 0, 0.001}, 1e6)).chains({"T"});
        return irradiance_around(builder, {0.3, 0}, 1, Only::caustics, 32, coverage).y;
    };
    for (const Coverage coverage : {Coverage::full, Coverage::none})
        CHECK(under(0, coverage) == near(under(1e-4, Coverage::full), 0.02));
}

TEST_CASE("on steep, coarse water, solved folds are as bright as traced ones") {
    // A solver that gave up too soon would darken the pixels beside the folds, which are the brightest.
    SceneBuilder builder;
    builder.mesh(glass(1.33)).waves(0.8, 1, 0.12, 6).mesh(matte()).level(0, 3).light(point_light({0.3, 2.5, 0.2}));
    const Scene scene = builder.chains({"T"}).look_down({0, 0.1, 0}, 2.4, 24).build();
    const BoundFile none = precompute(scene, covering(Coverage::none));
    const std::vector<float> traced = values(render(scene, &none, samples(256, Only::caustics)));
    // A solved fold has no finite variance, so each pixel is the median of three seeds.
    std::array<std::vector<float>, 3> seeds;
    for (size_t seed = 0; seed < seeds.size(); ++seed)
        seeds[seed] = values(picture(scene, samples(256, Only::caustics, seed)));
    std::vector<float> solved;
    for (size_t i = 0; i < traced.size(); ++i)
        solved.push_back(
            std::clamp(seeds[0][i], std::min(seeds[1][i], seeds[2][i]), std::max(seeds[1][i], seeds[2][i])));
    const double mean_value = std::accumulate(traced.begin(), traced.end(), 0.0) / double(traced.size());
    std::array<double, 2> sums{};
    for (size_t i = 0; i < traced.size(); ++i) {
        if (traced[i] + solved[i] < 4 * mean_value) continue;
        sums[0] += solved[i];
        sums[1] += traced[i];
    }
    CHECK(sums[1] > 0.1 * mean_value * double(traced.size()));
    CHECK(sums[0] == near(sums[1], 0.01));
}

}  // namespace
}  // namespace caustic::testing
