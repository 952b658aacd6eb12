// What the precomputation asks of a method of bounding.
#pragma once

#include <functional>

#include "bound/coverage.h"
#include "bound/visibility/beam_visibility.h"
#include "grid/piece.h"

namespace caustic {

/// The paths from one light whose first event lies on one of some triangles.
struct Job {
    uint16_t light = 0;
    std::span<const uint32_t> triangles;
    double total_flux = 0;  ///< Of all this light's jobs; see `flux_through`.
    double total_area = 0;  ///< Of their triangles.
    int coarseness = 0;     ///< Each step asks for about half as many pieces.
    /// With a budget, the bounder may give up on any bundle. Without, it bounds every path of the scene's chains.
    const LampBudget* budget = nullptr;
    double allowance = infinity;  ///< The work after which it gives up on all, in units of about a microsecond.
    size_t lit_triangles = 0;     ///< See FirstTriangles::count.
    Gain gain{};
    std::function<void()> heartbeat = [] {};  ///< To be called many times a second. It may throw to end the job.
};

/// Counts and processor time of one job, or of many.
struct BoundTally {
    /// Patches that were enclosed.
    uint64_t beams = 0;
    uint64_t patches = 0;
    double beam_seconds = 0;
    double visibility_seconds = 0;
    double patch_seconds = 0;
    double packing_seconds = 0;
    std::array<double, Chain::code_count> prefix_seconds{};  ///< By the code of a chain or a prefix of one.

    BoundTally& operator+=(const BoundTally& other);
};

/// Takes a job's pieces as they are found. It may throw to end the job.
using PieceSink = std::function<void(const Piece&, const Tuple&, const PieceExtra*)>;

/// Runs one job. Any thread may call it, and its pieces and their order depend on the job alone.
using Bounder = std::function<void(const Geometry&, const Job&, const PieceSink&, BoundTally&)>;

/// The default: fixed-degree Bernstein numbers in vector lanes.
void bound_in_lanes(const Geometry& geometry, const Job& job, const PieceSink& sink, BoundTally& tally);

}  // namespace caustic
