// Counts the solutions per task, as Fan et al. 2025 do to justify m = 1.
#include <utility>

#include "render/caustic/solvers/solvers.h"

namespace caustic {
namespace {

class CountingSolver : public Solver {
public:
    CountingSolver(std::unique_ptr<Solver> solver, RootCensus& census) : solver_(std::move(solver)), census_(census) {}

    void solve(Chain chain, std::span<const Task> tasks, std::vector<Root>& roots) override {
        const size_t first = roots.size();
        solver_->solve(chain, tasks, roots);
        const SolverTally work = std::exchange(solver_->tally, {});
        tally.newton_steps += work.newton_steps;
        tally.enclosures += work.enclosures;
        tally.unresolved_parts += work.unresolved_parts;
        std::vector<size_t> counts(tasks.size());
        for (size_t i = first; i < roots.size(); ++i) ++counts[roots[i].task];
        for (const size_t count : counts) ++census_[std::min(count, census_.size() - 1)];
    }

private:
    std::unique_ptr<Solver> solver_;
    RootCensus& census_;
};

}  // namespace

SolverMethod with_census(SolverMethod method, RootCensus& census) {
    method.make = [make = method.make, &census](const Scene& scene) {
        return std::make_unique<CountingSolver>(make(scene), census);
    };
    method.floats_first = false;
    return method;
}

}  // namespace caustic
