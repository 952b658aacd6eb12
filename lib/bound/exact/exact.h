// The published bounder (Fan et al. 2025, "Bernstein Bounds for Caustics") and its ablations.
#pragma once

#include "bound/precompute.h"

namespace caustic {

enum class Arithmetic : uint8_t {
    bernstein,  ///< Rational functions of exact degree.
    interval,
    sampled  ///< The range of a few paths in each box: not conservative.
};

enum class Differentiation : uint8_t {
    automatic,  ///< Explicit; after a last refraction also implicit, where that leaves the bound loose.
    explicit_only,
    implicit_only
};

struct ExactOptions {
    Arithmetic arithmetic = Arithmetic::bernstein;
    Differentiation differentiation = Differentiation::automatic;
    bool position_only = false;
    bool no_remainders = false;  ///< Not conservative.
    /// A box is not split once its position bound has less than this share of the receiver's area,
    double sigma = 1e-4;
    /// or its irradiance bounds differ by less than this factor (0: 2 for one event and 10 for more),
    double alpha = 0;
    /// or it has been split this often (negative: 6 for one event, 3 for more).
    int depth = -1;
    int grid = 512;           ///< Cells along each side of a chart.
    double multiplicity = 1;  ///< The paper's m: the paths that a tuple is taken to have to one point.
    int degree_limit = 40;    ///< From 8 to 60.
};

/// Serves chains of one and two events, and RRR with position bounds only. For a scene that lists any other,
/// its bounder throws Error (bad_input).
[[nodiscard]] BoundMethod exact_method(const ExactOptions& options = {});

}  // namespace caustic
