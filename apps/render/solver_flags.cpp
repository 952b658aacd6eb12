#include "solver_flags.h"

namespace caustic::cli {

void SolverFlags::add_to(Command& program) {
    const std::vector<SolverMethod> methods{
        subdividing_solver(), polynomial_solver(), newton_solver(NewtonStarts::fixed),
        newton_solver(NewtonStarts::random_unbiased), newton_solver(NewtonStarts::random_biased)};
    std::vector<std::string> names(methods.size());
    std::transform(methods.begin(), methods.end(), names.begin(),
                   [](const SolverMethod& method) { return method.description; });
    program.choice_by_place("--solver", names,
                            "How paths are found; polynomial leaves chains of several events to subdivide, and det and "
                            "stoc-biased may lose light (default: subdivide)",
                            [methods, this](size_t place) { method_ = methods[place]; });
    program.flag("--count-roots", count_roots_, "Add to --stats how many solves found 0, 1, 2, 3, and more paths");
}

void SolverFlags::add_counts(JsonReport& statistics) const {
    for (size_t i = 0; count_roots_ && i < census_.size(); ++i)
        statistics.set("solves_by_roots/" + std::to_string(i), census_[i].load());
}

}  // namespace caustic::cli
