// Newton's method from fixed or random starts in a piece's hull.
#include "math/sequence.h"
#include "render/caustic/solvers/descent.h"
#include "render/caustic/solvers/solvers.h"

namespace caustic {
namespace {

/// The centres of a triangle's four quarters.
constexpr std::array<Vec2d, 4> fixed_starts{
    {{1.0 / 3, 1.0 / 3}, {1.0 / 6, 1.0 / 6}, {2.0 / 3, 1.0 / 6}, {1.0 / 6, 2.0 / 3}}};

class NewtonSolver : public Solver {
public:
    NewtonSolver(const Scene& scene, NewtonStarts starts) : scene_(scene), starts_(starts) {}

    void solve(Chain chain, std::span<const Task> tasks, std::vector<Root>& roots) override {
        for (uint32_t i = 0; i < tasks.size(); ++i) {
            Random random(tasks[i].seed);
            const auto from = [&](Vec2d in_hull) {
                return descend(scene_, chain, tasks[i], widen(tasks[i].piece->hull).point(in_hull), tally);
            };
            if (starts_ != NewtonStarts::random_unbiased) {
                const size_t first = roots.size();
                for (const Vec2d fixed : fixed_starts)
                    if (const auto path = from(starts_ == NewtonStarts::fixed ? fixed : random.in_triangle()))
                        add_if_new(i, *path, roots, first);
            } else if (const auto path = from(random.in_triangle())) {
                // The number of trials until a root with chance p turns up again has the mean 1 / p (Zeltner et al.
                // 2020). They need no cap, which would lose light: a task takes one per root on average.
                Root& root = roots.emplace_back(i);
                root.path = *path;
                for (auto again = from(random.in_triangle()); !again || !is_same_root(*again, *path);
                     again = from(random.in_triangle()))
                    ++root.weight;
            }
        }
    }

private:
    const Scene& scene_;
    NewtonStarts starts_;
};

}  // namespace

SolverMethod newton_solver(NewtonStarts starts) {
    constexpr std::array names{"det", "stoc", "stoc-biased"};
    return {[starts](const Scene& scene) { return std::make_unique<NewtonSolver>(scene, starts); },
            names.at(size_t(starts)), starts == NewtonStarts::random_unbiased};
}

}  // namespace caustic
