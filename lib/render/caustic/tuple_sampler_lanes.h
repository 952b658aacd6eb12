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
};

/// Each point's sum of the raised weights of the pieces that cover it.
[[nodiscard]] PointGroup::Floats total_weights(std::span<const Cover> covers, PieceRoulette roulette);

/// Systematic sampling with P = min(gamma * weight, 1), one point per lane. Appends to `pairs`.
void select_systematically(std::span<const Cover> covers, PieceRoulette roulette, const Effort& effort,
                           const GroupMembers& members, std::vector<Pair>& pairs);

}  // namespace caustic
