// Which faint pieces a point looks at.
#pragma once

#include <algorithm>

namespace caustic {

/// Wide, faint pieces from grazing paths can outnumber all others over a point. Those lighter than `faint` are looked
/// at with a probability in proportion to their weight, though never below `least_chance`.
struct PieceRoulette {
    static constexpr float least_chance = 0x1p-16F;
    float faint = 0;

    /// Uniform in [0, 1), from two such numbers. Neighbours share the first, so that they look at the same pieces. A
    /// look at the very faintest costs much, and comes to one point at a time.
    static float draw(float shared, float own) {
        constexpr float rare = 0x1p-10F;
        return own < rare ? own : rare + (1 - rare) * shared;
    }

    /// For the lookup.
    [[nodiscard]] float least_weight(float roulette_draw) const {
        return roulette_draw < least_chance ? 0 : roulette_draw * faint;
    }
    /// A piece's weight over its chance.
    [[nodiscard]] float raised(float weight) const {
        return std::max(weight, std::min(faint, weight * (1 / least_chance)));
    }
    [[nodiscard]] float chance(float weight) const { return weight / raised(weight); }
};

}  // namespace caustic
