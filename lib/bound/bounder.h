// What the precomputation asks of a method of bounding.
#pragma once

#include <functional>

#include "bound/sight.h"
#include "chain/forward.h"
#include "grid/piece.h"

namespace caustic {

/// The paths from one light whose first event lies on one of some triangles.
struct Job {
    uint16_t light = 0;
    std::span<const uint32_t> triangles;
    double total_flux = 0;  ///< Of all this light's jobs; see `flux_through`.
    double total_area = 0;  ///< Of their triangles.
    int coarseness = 0;     ///< Each step asks for about half as many pieces.
};

/// Counts and processor time of one job, or of many.
struct BoundTally {
    uint64_t beams = 0, landings = 0;  ///< Patches that were enclosed.
    double beam_seconds = 0, sight_seconds = 0, landing_seconds = 0, packing_seconds = 0;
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
