#include "solver_flags.h"

#include "render/solvers/solvers.h"

namespace caustic::cli {

void add_solver_arguments(Command& program, SolverMethod& solver) {
    const std::vector<SolverMethod> methods{
        subdividing_solver(), polynomial_solver(), newton_solver(NewtonStarts::fixed),
        newton_solver(NewtonStarts::random_unbiased), newton_solver(NewtonStarts::random_biased)};
    std::vector<std::string> names(methods.size());
    std::transform(methods.begin(), methods.end(), names.begin(),
                   [](const SolverMethod& method) { return method.description; });
    program.choice_by_place("--solver", names,
                            "How paths are found; polynomial leaves chains of several events to subdivide, and det and "
                            "stoc-biased may lose light (default: subdivide)",
                            [methods, &solver](size_t place) { solver = methods[place]; });
}

}  // namespace caustic::cli
