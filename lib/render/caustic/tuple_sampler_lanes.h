// The default choice of pieces, for a whole group of points at once.
#pragma once

#include "grid/bound_grid.h"
#include "render/caustic/piece_roulette.h"
#include "render/caustic/tuple_sampler_scalar.h"

namespace caustic {

/// A piece that is to be solved for a point.
struct Pair {
    uint32_t piece;
    uint32_t point;
    float probability;
};

/// What the choice needs of the points in a PointGroup.
struct GroupMembers {
    PacketOf<uint32_t> point{};
    PacketOf<float> pick{};
    /// See Rivals.
    PacketOf<float> joins{};
    PacketOf<float> hits{};
};

/// A piece's part in the densities of joins and of hits over that of a solve. With a point's parts, the weight that a
/// solve will get is about 1 / (1 + (joins joins)^2 + (hits hits)^2).
struct Rivals {
    float joins;
    float hits;
};

/// Systematic sampling with P = min(gamma * weight * the solve's weight, 1), one point per lane. `rivals` has an entry
/// for each cover, or none. Appends to `pairs`.
void select_systematically(std::span<const Cover> covers, std::span<const Rivals> rivals, PieceRoulette roulette,
                           const Effort& effort, const GroupMembers& members, std::vector<Pair>& pairs);

}  // namespace caustic
