#include "render/caustic/tuple_sampler_lanes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/caustic/tuple_sampler_lanes.cpp"
#include <hwy/foreach_target.h>

#include "math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

using L = Lane<float>;
constexpr size_t vectors = packet_size / L::count;

HWY_INLINE Truth<float> covered(const Cover& cover, size_t vector) {
    return Truth<float>::of_bits(cover.points >> (vector * L::count));
}

HWY_INLINE void sum_weights(std::span<const Cover> covers, PieceRoulette roulette, PointGroup::Floats& totals) {
    std::array<L, vectors> sums;
    sums.fill(L::all(0));
    for (const Cover& cover : covers) {
        const L weight = L::all(roulette.raised(cover.weight));
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; ++v) sums[v] = sums[v] + select(covered(cover, v), weight, 0);
    }
    for (size_t v = 0; v < vectors; ++v) sums[v].store(&totals[v * L::count]);
}

}  // namespace

void select_in_lanes(std::span<const Cover> covers, std::span<const Rivals> rivals, PieceRoulette roulette,
                     const Effort& effort, const GroupMembers& members, std::vector<Pair>& pairs) {
    PointGroup::Floats gamma;
    PointGroup::Floats probabilities;
    PointGroup::Floats picks = members.pick;
    sum_weights(covers, roulette, gamma);
    for (float& value : gamma) value = effort.gamma(value);
    for (const Cover& cover : covers) {
        const float weight = roulette.raised(cover.weight);
        const float chance = roulette.chance(cover.weight);
        unsigned chosen = 0;
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; ++v) {
            const size_t first = v * L::count;
            L wanted = L::load(&gamma[first]) * weight;
            if (!rivals.empty()) {
                const Rivals& rival = rivals[size_t(&cover - covers.data())];
                const L join = L::load(&members.joins[first]) * rival.joins;
                const L hit = L::load(&members.hits[first]) * rival.hits;
                wanted = wanted / mad(join, join, mad(hit, hit, 1.0));
            }
            const L probability = select(covered(cover, v), min(max(wanted, least_probability), 1), 0);
            const L pick = L::load(&picks[first]) - probability;
            select(pick < 0, pick + 1.0, pick).store(&picks[first]);
            (probability * chance).store(&probabilities[first]);
            chosen |= (pick < 0).bits() << first;
        }
        for (; chosen != 0; chosen &= chosen - 1) {
            const int lane = std::countr_zero(chosen);
            pairs.push_back({cover.piece, members.point[lane], probabilities[lane]});
        }
    }
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(select_in_lanes);

void select_systematically(std::span<const Cover> covers, std::span<const Rivals> rivals, PieceRoulette roulette,
                           const Effort& effort, const GroupMembers& members, std::vector<Pair>& pairs) {
    HWY_DYNAMIC_DISPATCH(select_in_lanes)(covers, rivals, roulette, effort, members, pairs);
}

}  // namespace caustic
#endif
