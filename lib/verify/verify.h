// Checks bounds against their scene, with random paths traced forward from the lights.
#pragma once

#include "grid/bound_file.h"
#include "render/caustic/solver.h"

namespace caustic {

struct VerifyOptions {
    uint64_t starts = 200'000;  ///< Paths that leave a light; each may land through several chains, or through none.
    uint64_t seed = 0;
    SolverMethod solver = subdividing_solver();
};

struct Verification {
    uint64_t paths = 0;      ///< That landed on a receiver, and that the bounds own.
    uint64_t remainder = 0;  ///< Other paths of the bounded chains.
    uint64_t skipped = 0;    ///< Paths that the chain map calls invalid, or takes elsewhere.
    uint64_t misjudged = 0;  ///< Paths whose irradiance the chain map gives otherwise than their neighbours do.
    bool has_pieces = false;
    uint64_t missed = 0;         ///< Of the owned paths: outside every position bound.
    uint64_t exceeded = 0;       ///< Brighter than their irradiance bound.
    uint64_t unsolved = 0;       ///< Not recovered by the solver.
    uint64_t repeated = 0;       ///< In two pieces, recovered twice, or both in a piece and in the remainder.
    uint64_t wrongly_clear = 0;  ///< Of other paths, through random pieces: blocked where the piece rules that out.
    uint64_t unbounded = 0;      ///< Paths whose irradiance bound is infinite, as on a fold.
    /// Quantiles of bound / truth over the paths, by which half and nine tenths lie.
    double median_ratio = 0;
    double ninth_decile_ratio = 0;
    std::string first_fault;  ///< Describes the first path that went wrong.
    std::string misfit;       ///< A warning, if the file is an earlier release's and its pieces are not used.

    /// Floats choose the wrong triangle within about 1e-6 of the scene's size from an edge. That is one path in a
    /// thousand at each event, on triangles a thousandth of that size.
    [[nodiscard]] uint64_t most_skipped() const { return 3 + (paths + remainder) / 200; }
    [[nodiscard]] uint64_t faults() const {
        return missed + exceeded + unsolved + repeated + wrongly_clear + misjudged +
               (skipped > most_skipped() ? skipped : 0);
    }
    /// Pieces that no path has tested are not known to hold.
    [[nodiscard]] bool holds() const { return misfit.empty() && faults() == 0 && (paths > 0 || !has_pieces); }
};

/// Throws Error (bad_input) if the bounds belong to another scene.
[[nodiscard]] Verification verify(const Scene& scene, const BoundFile& bounds, const VerifyOptions& options = {});

}  // namespace caustic
