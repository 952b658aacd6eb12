// The flags that choose a solver and count its roots.
#pragma once

#include "cli/command.h"
#include "io/json.h"
#include "render/caustic/solvers/solvers.h"

namespace caustic::cli {

class SolverFlags {
public:
    void add_to(Command& program);
    /// Valid while these flags live.
    [[nodiscard]] SolverMethod method() { return count_roots_ ? with_census(method_, census_) : method_; }
    void add_counts(JsonReport& statistics) const;

private:
    SolverMethod method_ = subdividing_solver();
    bool count_roots_ = false;
    RootCensus census_{};
};

}  // namespace caustic::cli
