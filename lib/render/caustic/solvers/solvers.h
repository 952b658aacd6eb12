// The solvers of Fan et al. 2025, "Bernstein Bounds for Caustics", section 6.1.
#pragma once

#include <atomic>

#include "render/caustic/solver.h"

namespace caustic {

/// Specular polynomials (Fan et al. 2024) for chains of one event. Longer chains go to the default solver.
[[nodiscard]] SolverMethod polynomial_solver();

enum class NewtonStarts : uint8_t {
    fixed,            ///< The paper's Det: four fixed starts. It may lose light.
    random_unbiased,  ///< Its Stoc: one random start, weighted by an estimate of 1 / the chance to find that root.
    random_biased     ///< Four random starts, and each root that they find counts once. It may lose light.
};

[[nodiscard]] SolverMethod newton_solver(NewtonStarts starts);

/// How many tasks had no root, one, two, three, and four or more.
using RootCensus = std::array<std::atomic<uint64_t>, 5>;

/// The same solver, which also fills in `census`. That must outlive it.
[[nodiscard]] SolverMethod with_census(SolverMethod method, RootCensus& census);

}  // namespace caustic
