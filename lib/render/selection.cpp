#include "render/selection.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/selection.cpp"
#include <hwy/foreach_target.h>

#include "math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

using L = Lane<float>;
constexpr size_t vectors = packet_size / L::count;

HWY_INLINE Truth<float> covered(const Cover& cover, size_t vector) {
    const uint64_t bits = cover.points >> (vector * L::count) & ((1U << L::count) - 1);
    return {hn::LoadMaskBits(L::Tag{}, reinterpret_cast<const uint8_t*>(&bits))};
}

}  // namespace

void sum_weights(std::span<const Cover> covers, const CoverWeight* weights, PointGroup::Floats& totals) {
    for (size_t v = 0; v < vectors; ++v) {
        L sum = L::all(0);
        for (size_t i = 0; i < covers.size(); ++i)
            sum = sum + select(covered(covers[i], v), L::all(weights[i].weight), 0);
        sum.store(&totals[v * L::count]);
    }
}

void select_in_lanes(std::span<const Cover> covers, const CoverWeight* weights, const Effort& effort,
                     const GroupMembers& members, std::vector<Pair>& pairs) {
    PointGroup::Floats gamma, probabilities, picks = members.pick;
    sum_weights(covers, weights, gamma);
    for (float& value : gamma) value = effort.gamma(value);
    for (size_t i = 0; i < covers.size(); ++i) {
        unsigned chosen = 0;
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; ++v) {
            const size_t first = v * L::count;
            const L probability = select(covered(covers[i], v),
                                         min(max(L::load(&gamma[first]) * weights[i].weight, least_probability), 1), 0);
            const L pick = L::load(&picks[first]) - probability;
            select(pick < 0, pick + 1.0, pick).store(&picks[first]), probability.store(&probabilities[first]);
            chosen |= (pick < 0).bits() << first;
        }
        for (; chosen != 0; chosen &= chosen - 1) {
            const auto point = uint32_t(std::countr_zero(chosen));
            pairs.push_back({covers[i].piece, members.point[point], probabilities[point] * weights[i].seen});
        }
    }
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(sum_weights);
HWY_EXPORT(select_in_lanes);

PointGroup::Floats total_weights(std::span<const Cover> covers, const CoverWeight* weights) {
    PointGroup::Floats totals;
    HWY_DYNAMIC_DISPATCH(sum_weights)(covers, weights, totals);
    return totals;
}

void select_systematically(std::span<const Cover> covers, const CoverWeight* weights, const Effort& effort,
                           const GroupMembers& members, std::vector<Pair>& pairs) {
    HWY_DYNAMIC_DISPATCH(select_in_lanes)(covers, weights, effort, members, pairs);
}

}  // namespace caustic
#endif
