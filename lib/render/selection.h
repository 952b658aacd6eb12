// The default choice of pieces, for a whole group of points at once.
#pragma once

#include "grid/bound_grid.h"
#include "render/tuple_sampler.h"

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

/// Wide, faint pieces from grazing paths can outnumber all others over a point. Those lighter than `faint` are looked at
/// with a probability in proportion to their weight, though never below `least_chance`.
struct Glancing {
    static constexpr float least_chance = 1.0F / 1024;
    float faint = 0;

    /// For the lookup. `glance` is uniform in [0, 1).
    [[nodiscard]] float least_weight(float glance) const { return glance < least_chance ? 0 : glance * faint; }
    /// A piece's weight over its chance.
    [[nodiscard]] float raised(float weight) const { return std::max(weight, std::min(faint, weight * (1 / least_chance))); }
    [[nodiscard]] float chance(float weight) const { return weight / raised(weight); }
};

/// Each point's sum of the raised weights of the pieces that cover it.
[[nodiscard]] PointGroup::Floats total_weights(std::span<const Cover> covers, Glancing glancing);

/// Systematic sampling with P = min(gamma * weight, 1), one point per lane. Appends to `pairs`.
void select_systematically(std::span<const Cover> covers, Glancing glancing, const Effort& effort,
                           const GroupMembers& members, std::vector<Pair>& pairs);

}  // namespace caustic
