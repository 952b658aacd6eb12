// Checks bounds against their scene, with random paths traced forward from the lights.
#pragma once

#include "grid/bound_file.h"
#include "render/solver.h"

namespace caustic {

struct VerifyOptions {
    uint64_t starts = 200'000;  ///< Paths that leave a light; each may land through several chains, or through none.
    uint64_t seed = 0;
    SolverMethod solver = subdividing_solver();
};

struct Verification {
    uint64_t paths = 0;          ///< That landed on a receiver through a listed chain.
    uint64_t missed = 0;         ///< Of them: outside every position bound.
    uint64_t exceeded = 0;       ///< Brighter than their irradiance bound.
    uint64_t unsolved = 0;       ///< Not recovered by the solver.
    uint64_t repeated = 0;       ///< In two pieces, or recovered twice.
    uint64_t wrongly_clear = 0;  ///< Of other paths, through random pieces: blocked where the piece rules that out.
    uint64_t unbounded = 0;      ///< Paths whose irradiance bound is infinite, as on a fold.
    /// Quantiles of bound / truth over the paths, by which half and nine tenths lie.
    double median_ratio = 0, ninth_decile_ratio = 0;
    std::string first_fault;  ///< Describes the first path that went wrong.

    [[nodiscard]] uint64_t faults() const { return missed + exceeded + unsolved + repeated + wrongly_clear; }
};

/// Throws Error (bad_input) if the bounds belong to another scene.
[[nodiscard]] Verification verify(const Scene& scene, const BoundFile& bounds, const VerifyOptions& options = {});

}  // namespace caustic
