// The published solvers against the default, on whole random triangles.
#include "render/caustic/solvers/solvers.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// Tasks on one strongly curved triangle. Each target lies on a valid ray, so it has a root, and often several.
class Problem {
public:
    explicit Problem(uint64_t seed) : chain_(Chain::named(seed % 2 == 0 ? "R" : "T")) {
        Random random(seed);
        SceneBuilder builder;
        scene_ =
            builder.mesh(glass(random.uniform(1.2, 2))).curved_triangle(random, {}, 1, seed % 7 == 0 ? 0 : 0.5).build();
        piece_.cell = piece_.hull = {{{0, 0}, {1, 0}, {0, 1}}};
        for (int i = 0; i < 200; ++i) {
            const bool parallel = i % 4 == 0;
            const Source source{
                parallel ? normalized(random_vector(random, 1)) : random_vector(random, 6), {}, parallel};
            const Vec2d uv = random.in_triangle();
            const Vec3d point = scene_.triangles[0].point(uv);
            const Face* face = &faces_[int(dot(source.toward(point), scene_.triangles[0].area_normal()) > 0)];
            if (const auto path = trace_path(scene_, chain_, face, source, uv, {}))
                tasks.push_back(
                    {&piece_, face, source, point + path->direction * random.uniform(0.3, 6), {}, random.bits()});
        }
    }
    Problem(const Problem&) = delete;
    Problem& operator=(const Problem&) = delete;

    /// By task.
    [[nodiscard]] std::vector<std::vector<Root>> solve(const SolverMethod& method) const {
        std::vector<Root> roots;
        method.make(scene_)->solve(chain_, tasks, roots);
        std::vector<std::vector<Root>> by_task(tasks.size());
        for (const Root& root : roots) by_task[root.task].push_back(root);
        return by_task;
    }

    std::vector<Task> tasks;

private:
    Scene scene_;
    Chain chain_;
    Piece piece_;
    std::array<Face, 2> faces_{Face::of(0, false), Face::of(0, true)};
};

bool is_subset(const std::vector<Root>& some, const std::vector<Root>& all) {
    return some.size() <= all.size() && std::all_of(some.begin(), some.end(), [&](const Root& a) {
               return std::any_of(all.begin(), all.end(), [&](const Root& b) {
                   const Vec2d gap = a.path.vertices[0].uv() - b.path.vertices[0].uv();
                   return dot(gap, gap) < 1e-12;
               });
           });
}

TEST_CASE("the polynomial solver and the default find the same roots, on both sides of folds") {
    int tasks = 0;
    int folded = 0;
    for (uint64_t seed = 0; seed < 300; ++seed) {
        const Problem problem(seed);
        const auto expected = problem.solve(subdividing_solver());
        const auto found = problem.solve(polynomial_solver());
        for (size_t i = 0; i < found.size(); ++i) {
            INFO("seed ", seed, ", task ", i, ": ", found[i].size(), " roots against ", expected[i].size());
            CHECK((!found[i].empty() && is_subset(found[i], expected[i]) && is_subset(expected[i], found[i])));
            ++tasks;
            folded += int(expected[i].size() > 1);
        }
    }
    CHECK(tasks > 20'000);
    CHECK(folded > 500);
}

TEST_CASE("the biased Newton solvers find most roots, and none that is false") {
    for (const NewtonStarts starts : {NewtonStarts::fixed, NewtonStarts::random_biased}) {
        CHECK_FALSE(newton_solver(starts).complete);
        size_t all = 0;
        size_t some = 0;
        for (uint64_t seed = 0; seed < 40; ++seed) {
            const Problem problem(seed);
            const auto expected = problem.solve(subdividing_solver());
            const auto found = problem.solve(newton_solver(starts));
            for (size_t i = 0; i < found.size(); ++i) {
                CHECK(is_subset(found[i], expected[i]));
                all += expected[i].size();
                some += found[i].size();
            }
        }
        CHECK(some > all * 8 / 10);
    }
}

// By the normal approximation, a correct solver passes 4.5 standard errors for 7 seeds in a million. That margin is
// under 4% of the roots; without its weights the solver falls short by more.
TEST_CASE("the weights of random starts add up to the number of roots") {
    double roots = 0;
    double found = 0;
    double excess = 0;
    double squares = 0;
    for (uint64_t seed = 0; seed < 600; ++seed) {
        const Problem problem(seed);
        const auto expected = problem.solve(polynomial_solver());
        const auto drawn = problem.solve(newton_solver(NewtonStarts::random_unbiased));
        for (size_t i = 0; i < drawn.size(); ++i) {
            const double error = (drawn[i].empty() ? 0 : drawn[i][0].weight) - double(expected[i].size());
            roots += double(expected[i].size());
            found += double(drawn[i].size());
            excess += error;
            squares += error * error;
        }
    }
    const double margin = 4.5 * std::sqrt(squares);
    CHECK(std::abs(excess) < margin);
    CHECK(margin < 0.04 * roots);
    CHECK(found < roots - margin);
}

TEST_CASE("the census sees every solve of a render") {
    RootCensus census{};
    RenderOptions options = samples(2, Only::caustics);
    options.transport.solver = with_census(subdividing_solver(), census);
    const Scene scene = small_pool().build();
    const BoundFile bounds = precompute(scene);
    RenderReport report;
    CHECK(average(render(scene, &bounds, options, &report)) > 0);
    CHECK(std::accumulate(census.begin(), census.end(), uint64_t(0)) == report.tally.solves);
}

TEST_CASE("the census counts each task under its number of roots") {
    const Problem problem(2);
    RootCensus census{};
    std::array<uint64_t, 5> expected{};
    for (const auto& roots : problem.solve(with_census(polynomial_solver(), census)))
        ++expected[std::min<size_t>(roots.size(), 4)];
    for (size_t i = 0; i < expected.size(); ++i) CHECK(census[i] == expected[i]);
}

TEST_CASE("the polynomial solver recovers forward paths from the default's pieces") {
    CHECK(check_forward_paths(scattered_triangles(5, glass(1.5), 24, 0.3).chains({"R", "T", "TT"}).build(), 40'000, {},
                              polynomial_solver()) > 20'000);
}

}  // namespace
}  // namespace caustic::testing
