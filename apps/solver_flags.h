// The flag that chooses a solver.
#pragma once

#include "command.h"
#include "render/solver.h"

namespace caustic::cli {

void add_solver_arguments(Command& program, SolverMethod& solver);

}  // namespace caustic::cli
