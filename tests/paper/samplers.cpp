// The mean and the variance of the tuple samplers, and the mean of the unbiased solvers.
#include "bound/exact/exact.h"
#include "grid/bound_grid.h"
#include "render/caustic/solvers/solvers.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// Ripples too low to fold, so that variances are finite. On the coarse grid, several tuples cover each point.
struct CalmPool {
    Scene scene;
    BoundFile bounds;

    CalmPool() {
        SceneBuilder builder;
        builder.mesh(glass(1.33)).waves(1.5, 1, 0.008, 10).mesh(matte()).level(0, 3);
        scene = builder.light(point_light({0.4, 3, 0.2}, 10)).chains({"T"}).look_down({0, 1, 0}, 2, 24).build();
        ExactOptions exact;
        exact.depth = 1;
        exact.grid = 32;
        PrecomputeOptions options;
        options.method = exact_method(exact);
        bounds = precompute(scene, options);
    }
};

const CalmPool& calm_pool() {
    static const CalmPool pool;
    return pool;
}

struct Moments {
    double count = 0;
    double sum = 0;
    double squares = 0;

    void add(double value) {
        ++count;
        sum += value;
        squares += value * value;
    }
    [[nodiscard]] double mean() const { return sum / count; }
    [[nodiscard]] double variance() const { return std::max(squares - sum * mean(), 0.0) / (count - 1); }
    [[nodiscard]] double standard_error() const { return std::sqrt(variance() / count); }
};

// Each variant is set against enumeration over 16 seeds. Student's t with 15 degrees of freedom passes 6 for 2.4 seeds
// in 100,000, so the 14 variants together raise a false alarm for 3.4 in 10,000. A bias of 5% would be noticed.
TEST_CASE("every sampler and every unbiased solver gives the mean of enumeration") {
    const CalmPool& pool = calm_pool();
    std::vector<std::pair<SamplerOptions, SolverMethod>> variants;
    for (const Selection selection : {Selection::systematic, Selection::independent, Selection::bins}) {
        variants.emplace_back(SamplerOptions{Sampler::bound, selection, 0, 2, 0}, subdividing_solver());
        variants.emplace_back(SamplerOptions{Sampler::bound, selection, 0.3, 0, 0}, subdividing_solver());
        variants.emplace_back(SamplerOptions{Sampler::bound, selection, 0, 0, 30}, subdividing_solver());
    }
    variants.emplace_back(SamplerOptions{}, subdividing_solver());
    variants.emplace_back(SamplerOptions{Sampler::one}, subdividing_solver());
    variants.emplace_back(SamplerOptions{Sampler::uniform, Selection::independent, 0, 2, 0}, subdividing_solver());
    variants.emplace_back(SamplerOptions{Sampler::enumerate}, polynomial_solver());
    variants.emplace_back(SamplerOptions{Sampler::enumerate}, newton_solver(NewtonStarts::random_unbiased));

    std::vector<Moments> ratios(variants.size());
    for (uint64_t seed = 0; seed < 16; ++seed) {
        const auto light = [&](const SamplerOptions& sampling, const SolverMethod& solver) {
            RenderOptions options = samples(16, Only::caustics, seed);
            options.transport.sampling = sampling;
            options.transport.solver = solver;
            options.transport.even = true;
            return average(render(pool.scene, &pool.bounds, options));
        };
        const double expected = light({Sampler::enumerate}, subdividing_solver());
        for (size_t i = 0; i < variants.size(); ++i)
            ratios[i].add(light(variants[i].first, variants[i].second) / expected);
    }
    for (size_t i = 0; i < variants.size(); ++i) {
        INFO("variant ", i);
        const double margin = 6 * ratios[i].standard_error() + 1e-5;  // Solvers also differ by rounding.
        CHECK(std::abs(ratios[i].mean() - 1) < margin);
        CHECK(margin < 0.05);
    }
}

/// The tuples that cover a point of the pool's floor, numbered from 0, for a light of unit strength.
struct CoveredPoint {
    std::vector<Candidate> candidates;
    std::vector<double> irradiance;
    bool fits_the_theorem = true;  ///< Each tuple has a finite bound and one root at most.

    CoveredPoint(const Scene& scene, const BoundGrid& grid, const Vec3d& point) {
        const uint16_t chart = grid.charts().of_triangle.back();
        PointGroup group;
        group.side = uint16_t(side_of(grid.charts().charts[chart], chart, {0, 1, 0}));
        group.add(grid.charts().charts[chart].local(point).as<float>(), {});
        std::vector<Cover> covers;
        grid.look_up(group, covers);
        const auto solver = subdividing_solver().make(scene);
        for (const Cover& cover : covers) {
            const Piece& piece = grid.pieces()[cover.piece];
            const Task task{&piece, grid.faces(piece), scene.lamps[0]->source(), point, {}, 0};
            std::vector<Root> roots;
            solver->solve(piece.chain, {&task, 1}, roots);
            fits_the_theorem = fits_the_theorem && roots.size() <= 1 && std::isfinite(piece.bound);
            candidates.push_back({uint32_t(candidates.size()), piece.weight, piece.bound});
            irradiance.push_back(roots.empty() ? 0 : -roots[0].path.spread * roots[0].path.direction.y);
        }
    }

    /// The estimates' moments, and the sum of bound^2 / P.
    [[nodiscard]] std::pair<Moments, double> sample(const SamplerOptions& options, Random& random) const {
        ScalarTupleSampler sampler(options);
        Moments moments;
        for (int trial = 0; trial < 20'000; ++trial) {
            double estimate = 0;
            const double pick = random.uniform();
            for (const Choice& choice : sampler.choose(candidates, {}, pick, random.bits()))
                estimate += irradiance[choice.piece] / choice.probability;
            moments.add(estimate);
        }
        double limit = 0;
        for (const Candidate& candidate : candidates)
            limit += std::pow(candidate.bound, 2) / sampler.probabilities()[candidate.piece];
        return {moments, limit};
    }
};

// The variance is at most the sum of E^2 (1 / P - 1), and P is about 1/4 or more, so the limit lies a third above it
// at least. The measured variance has a standard error of about 1%: false alarms are rarer than one in 10^9.
TEST_CASE("the variance of independent choices and of bins stays under the sum of bound^2 / P") {
    const Scene& scene = calm_pool().scene;
    const BoundGrid grid(calm_pool().bounds);
    Random random(3);
    int points = 0;
    for (int i = 0; i < 40; ++i) {
        const CoveredPoint point(scene, grid,
                                 (Vec3d{random.uniform(-1, 1), 0, random.uniform(-1, 1)} - scene.origin) / scene.unit);
        if (!point.fits_the_theorem || point.candidates.empty()) continue;
        ++points;
        const double brightest = *std::max_element(point.irradiance.begin(), point.irradiance.end());
        for (const Selection selection : {Selection::independent, Selection::bins}) {
            const auto [moments, limit] = point.sample({Sampler::bound, selection, 0.25 / brightest}, random);
            CHECK(moments.variance() < limit);
        }
    }
    CHECK(points > 30);
}

// Eight tuples with E = bound = 1 and P = 1/2 give a variance of 8, a limit of 16 and a second moment of 72.
// The tolerance is 10 standard errors.
TEST_CASE("the same sum does not bound the second moment") {
    const std::vector<Candidate> candidates(8, {0, 1, 1});
    ScalarTupleSampler sampler({Sampler::bound, Selection::independent, 0.5});
    Moments moments;
    for (uint64_t seed = 0; seed < 20'000; ++seed)
        moments.add(2 * double(sampler.choose(candidates, {}, 0, seed).size()));
    CHECK(moments.variance() == near(8, 0.1));
    CHECK(moments.squares / moments.count == near(72, 0.05));
}

}  // namespace
}  // namespace caustic::testing
