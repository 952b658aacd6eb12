// Paths traced forward must lie within their bounds, and the solver must recover each of them once.
#include "math/instruction_set.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// Glass, a mirror and two matte occluders, in a random heap.
SceneBuilder heap(uint64_t seed) {
    Random random(seed);
    SceneBuilder builder;
    builder.mesh(glass(random.uniform(1.2, 2.4)))
        .ball(Vec3d{0, 1.2, 0} + random_vector(random, 0.2), 0.6, 3, seed % 2 == 0);
    builder.mesh(glass(1.5)).box(Vec3d{0.5, 0.3, -0.4} + random_vector(random, 0.2), {0.5, 0.8, 0.7});
    builder.mesh(mirror());
    for (int i = 0; i < 4; ++i) builder.curved_triangle(random, Vec3d{0, 1, 0} + random_vector(random, 1), 0.7, 0.1);
    builder.mesh(matte()).level(0, 5).ball(Vec3d{0, 1, 0} + random_vector(random, 1), 0.25, 4);
    builder.curved_triangle(random, Vec3d{0, 2.2, 0}, 0.5, 0);
    builder.light(point_light(Vec3d{0, 4, 0} + random_vector(random, 1.5)));
    return builder;
}

TEST_CASE("a million paths over random curved triangles keep their bounds, on every instruction set") {
    for (const std::string& name : instruction_sets()) {
        INFO(name);
        REQUIRE(use_instruction_set(name));
        uint64_t paths = 0;
        for (uint64_t seed = 0; paths < 1'000'000; ++seed) {
            INFO("seed ", seed);
            REQUIRE(seed < 40);
            const Material made_of = seed % 3 == 0 ? mirror() : glass(1.2 + 0.1 * double(seed));
            SceneBuilder builder = scattered_triangles(seed, made_of, 24, 0.05 + 0.1 * double(seed % 5));
            paths += check_forward_paths(builder.chains({"R", "T"}).build(), 200'000);
        }
    }
    use_instruction_set("auto");
}

TEST_CASE("random chains of two to four events among occluders miss no path and find none twice") {
    uint64_t paths = 0;
    for (uint64_t seed = 0; seed < 8; ++seed) {
        Random random(100 + seed);
        std::vector<std::string> chains{"TT"};
        for (int events = 2; events <= 4; ++events) {
            const Chain chain((1U << events) | unsigned(random.bits() % (1U << events)));
            if (chain.name() != "TT") chains.push_back(chain.name());
        }
        INFO("seed ", seed);
        paths += check_forward_paths(heap(seed).chains(chains).build(), 40'000);
    }
    CHECK(paths > 50'000);
}

TEST_CASE("four refractions through a torus keep their bounds in a modest number of pieces") {
    // Its saddle has faces that rays leave and graze again at once.
    SceneBuilder builder;
    builder.mesh(glass(1.5)).surface(32, 14, [](double a, double b) {
        const double radius = 1 + 0.35 * std::cos(2 * pi * b);
        return Vec3d{radius * std::cos(2 * pi * a), 0.6 - 0.35 * std::sin(2 * pi * b), radius * std::sin(2 * pi * a)};
    });
    const Scene scene = builder.mesh(matte()).level(0, 6).light(point_light({-6, 2, 0.3})).chains({"TTTT"}).build();
    const BoundFile bounds = precompute(scene);
    const Verification result = verify(scene, bounds, {40'000});
    CHECK(bounds.pieces() < 320'000);
    CHECK(result.paths > 200);
    CHECK_MESSAGE(result.holds(), result.first_fault);
}

TEST_CASE("under steep, coarse waves, where Newton's steps overshoot and folds abound, the solver loses no path") {
    SceneBuilder builder;
    builder.mesh(glass(1.33)).waves(0.6, 1, 0.08, 24).mesh(matte()).level(0, 3).light(point_light({0.3, 2, 0.2}));
    CHECK(check_forward_paths(builder.chains({"T"}).build(), 2'000'000) > 1'000'000);
}

TEST_CASE("the longest chain keeps its bounds between two mirrors") {
    SceneBuilder builder;
    builder.mesh(mirror()).quad({0, 1, -1}, {0, 4, 0}, {0, 0, 2});
    builder.surface(3, 3, [](double a, double b) {
        return Vec3d{0.5 + 0.01 * (a - 0.5) * (a - 0.5), 1 + 4 * b, 2 * a - 1};
    });
    builder.mesh(matte()).level(0, 6).light(point_light({0.2, 5.2, 0}));
    CHECK(check_forward_paths(builder.chains({"RRRRRRRR"}).build(), 250'000) > 1000);
}

TEST_CASE("every kind of light keeps its bounds on every kind of receiver") {
    const std::vector<AnyLamp> lights{sun({0.3, -1, 0.1}), spot_light({0.5, 3, 0}, {-0.2, -1, 0}, 0.4),
                                      rect_light({-0.2, 3, 0}, {0.5, 0, 0}, {0, 0, 0.3}),
                                      rect_light({2, 1.2, -0.5}, {0, 0, 1}, {0, 1, 0})};
    for (size_t i = 0; i < lights.size(); ++i) {
        INFO("light ", i);
        SceneBuilder builder;
        builder.mesh(glass(1.33)).waves(1.5, 1, 0.02, 8);
        // A floor to the horizon, a wall, a shelf that is lit from both sides, and smooth and fine curved surfaces.
        builder.mesh(matte())
            .level(0, 400)
            .quad({-1.2, 0, -2}, {0, 3, 0}, {0, 0, 4})
            .quad({-1, 2.2, -1}, {0.6, 0, 0}, {0, 0, 1})
            .level(0.7, 0.3);
        builder.mesh(matte()).waves(0.2, 0.8, 0.05, 30).ball({0.6, 0.8, 0.5}, 0.25, 20);
        CHECK(check_forward_paths(builder.light(lights[i]).chains({"R", "T"}).build(), 30'000) > 5000);
    }
}

TEST_CASE("light that passes the edges of a shadow keeps its bounds") {
    for (const AnyLamp& light :
         {point_light({0.1, 6, 0}), sun({0.1, -1, 0}), rect_light({0, 6, 0}, {0.3, 0, 0}, {0, 0, 0.2})}) {
        SceneBuilder builder;
        builder.mesh(glass(1.33))
            .waves(1.5, 1, 0.01, 48)
            .mesh(matte())
            .level(0, 3)
            .quad({-2, 3, -2}, {0, 0, 4}, {2.1, 0, 0})
            .level(4, 0.3);
        CHECK(check_forward_paths(builder.light(light).chains({"T"}).build(), 30'000) > 5000);
    }
}

// The standard error of each mean is 0.3% or less. Without the roulette's weights, a third of the light would be
// missing.
TEST_CASE("a solver that may divide nothing freely still brings all light") {
    SceneBuilder builder;
    builder.mesh(glass(1.33)).waves(1.5, 1, 0.08, 6).mesh(matte(0.7)).level(0, 3);
    const Scene scene = builder.light(point_light({0.4, 3, 0.2}, 10)).chains({"T"}).look_down({0, 1, 0}, 2, 24).build();
    RenderOptions options = samples(256, Only::caustics);
    const Image whole = picture(scene, options);
    options.transport.solver = subdividing_solver(0);
    const BoundFile bounds = precompute(scene);
    RenderReport report;
    const Image thinned = render(scene, &bounds, options, &report);
    CHECK(report.tally.unresolved_parts > 0);
    CHECK(average(thinned) == near(average(whole), 0.015));
    CHECK(thinned.provenance.conservative);
}

// The normals meet in one point, so the mirror images a lamp there on itself. It fills the solid angle that the formula
// of Van Oosterom and Strackee gives.
TEST_CASE("the light of a perfect focus, which no point can solve for, is traced") {
    std::array<Vec3d, 3> corners;
    for (size_t i = 0; i < 3; ++i)
        corners[i] = {std::cos(2 * pi * double(i) / 3) / 2, 1, std::sin(2 * pi * double(i) / 3) / 2};
    SceneBuilder builder;
    builder.mesh(mirror()).triangle(corners, {-corners[0], -corners[1], -corners[2]}).mesh(matte()).level(0, 2);
    builder.light(point_light({0, 1e-5, 0})).chains({"R"}).look_down({0.01, 0.5, 0.01}, 1, 8);
    const auto [a, b, c] = std::array{normalized(corners[0]), normalized(corners[1]), normalized(corners[2])};
    const double flux = 2 * std::atan(std::abs(dot(a, cross(b, c))) / (1 + dot(a, b) + dot(b, c) + dot(c, a)));
    CHECK(average(picture(builder.build(), samples(16, Only::caustics))) == near(flux / pi, 0.01));
}

TEST_CASE("a focus on the receiver keeps its bounds") {
    // A ball of index 1.5 brings parallel light to a focus half a radius behind it.
    SceneBuilder builder;
    builder.mesh(glass(1.5)).ball({0, 1.5, 0}, 1, 8).mesh(matte()).level(0, 4).light(sun({0.01, -1, 0}));
    CHECK(check_forward_paths(builder.chains({"TT"}).build(), 60'000) > 20'000);
}

TEST_CASE("verification notices bounds that are wrong") {
    const Scene scene = small_pool().mesh(matte()).level(0.7, 0.3).build();
    const auto verify_with = [&](const std::function<void(Piece&)>& spoil, int copies) {
        PrecomputeOptions options;
        options.method.bounder = [&](const Geometry& geometry, const Job& job, const PieceSink& sink,
                                     BoundTally& tally) {
            bound_in_lanes(
                geometry, job,
                [&](Piece piece, const Tuple& tuple, const PieceExtra* extra) {
                    spoil(piece);
                    for (int i = 0; i < copies; ++i) sink(piece, tuple, extra);
                },
                tally);
        };
        return verify(scene, precompute(scene, options), {5000});
    };
    CHECK(verify_with([](Piece& piece) { piece.low.x += 0.1F; }, 1).missed > 0);
    CHECK(verify_with([](Piece& piece) { piece.bound *= 0.8F; }, 1).exceeded > 0);
    CHECK(verify_with([](Piece&) {}, 2).repeated > 0);
    // Newton's method is kept near the hull, and so misses a path that the hull has lost.
    CHECK(verify_with([](Piece& piece) { piece.hull = {{{0, 0}, {1e-3F, 0}, {0, 1e-3F}}}; }, 1).unsolved > 0);
    CHECK(verify_with([](Piece& piece) { piece.flags |= 3; }, 1).wrongly_clear > 0);
    CHECK(verify_with([](Piece&) {}, 1).holds());
    // Pieces that no path has tested do not hold.
    CHECK(!verify(scene, precompute(scene), {0}).holds());
    Verification skipping;
    skipping.paths = 1000;
    skipping.skipped = 100;
    CHECK(!skipping.holds());
}

}  // namespace
}  // namespace caustic::testing
