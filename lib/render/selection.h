// The default choice of pieces, for a whole group of points at once.
#pragma once

#include "grid/bound_grid.h"
#include "render/tuple_sampler.h"

namespace caustic {

struct GroupChoice {
    uint32_t piece;
    uint32_t point;
    float probability;
};

/// Each point's sum of the weights of the pieces that cover it. `weights` has one entry per cover.
[[nodiscard]] PointGroup::Floats total_weights(std::span<const Cover> covers, const float* weights);

/// Systematic sampling with P = min(gamma * weight, 1), one point per lane. Replaces `choices`.
void select_systematically(std::span<const Cover> covers, const float* weights, const PointGroup::Floats& gamma,
                           PointGroup::Floats picks, std::vector<GroupChoice>& choices);

}  // namespace caustic
