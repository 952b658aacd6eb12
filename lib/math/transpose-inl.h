// Between records of floats and lanes, four fields at a time. Gather instructions are several times as slow.
#if defined(CAUSTIC_TRANSPOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_TRANSPOSE_INL_H
#undef CAUSTIC_TRANSPOSE_INL_H
#else
#define CAUSTIC_TRANSPOSE_INL_H
#endif

#include <cstring>

#include "math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

/// Where each lane's record lies.
using Rows = std::array<const float*, Lane<float>::count>;
using FourLanes = std::array<Lane<float>, 4>;

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE FourLanes load_columns(const Rows& rows, size_t first) {
    return std::bit_cast<FourLanes>(*reinterpret_cast<const std::array<float, 4>*>(rows[0] + first));
}

HWY_INLINE void store_columns(const FourLanes& columns, float* rows, size_t /*stride*/) {
    std::memcpy(rows, &columns, sizeof columns);
}
#else
/// Transposes within each block of four lanes.
HWY_INLINE FourLanes transposed(const FourLanes& v) {
    const hn::ScalableTag<float> singles;
    const hn::Repartition<uint64_t, decltype(singles)> pairs;
    const auto a = hn::BitCast(pairs, hn::InterleaveLower(singles, v[0].raw, v[1].raw));
    const auto b = hn::BitCast(pairs, hn::InterleaveLower(singles, v[2].raw, v[3].raw));
    const auto c = hn::BitCast(pairs, hn::InterleaveUpper(singles, v[0].raw, v[1].raw));
    const auto d = hn::BitCast(pairs, hn::InterleaveUpper(singles, v[2].raw, v[3].raw));
    return {{{hn::BitCast(singles, hn::InterleaveLower(pairs, a, b))},
             {hn::BitCast(singles, hn::InterleaveUpper(pairs, a, b))},
             {hn::BitCast(singles, hn::InterleaveLower(pairs, c, d))},
             {hn::BitCast(singles, hn::InterleaveUpper(pairs, c, d))}}};
}

/// Block b holds four fields of row 4 b.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_blocks(Tag tag, const float* const* rows, size_t first) {
    if constexpr (constexpr size_t count = hn::MaxLanes(Tag{}); count == 4) {
        return hn::LoadU(tag, rows[0] + first);
    } else {
        const hn::Half<Tag> half;
        return hn::Combine(tag, load_blocks(half, rows + count / 2, first), load_blocks(half, rows, first));
    }
}

template <class Tag>
HWY_INLINE void store_blocks(Tag tag, hn::Vec<Tag> blocks, float* rows, size_t stride) {
    if constexpr (constexpr size_t count = hn::MaxLanes(Tag{}); count == 4) {
        hn::StoreU(blocks, tag, rows);
    } else {
        const hn::Half<Tag> half;
        store_blocks(half, hn::LowerHalf(half, blocks), rows, stride);
        store_blocks(half, hn::UpperHalf(half, blocks), rows + count / 2 * stride, stride);
    }
}

/// The four fields from `first` on.
HWY_INLINE FourLanes load_columns(const Rows& rows, size_t first) {
    const Lane<float>::Tag tag;
    return transposed({{{load_blocks(tag, &rows[0], first)},
                        {load_blocks(tag, &rows[1], first)},
                        {load_blocks(tag, &rows[2], first)},
                        {load_blocks(tag, &rows[3], first)}}});
}

/// Lane i goes to the four floats at `rows + i * stride`.
HWY_INLINE void store_columns(const FourLanes& columns, float* rows, size_t stride) {
    const FourLanes blocks = transposed(columns);
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; ++i) store_blocks(Lane<float>::Tag{}, blocks[i].raw, rows + i * stride, stride);
}
#endif

/// Fills the first `fields` of a record of lanes, rounded up to a multiple of four, from the rows' floats at `first`.
template <size_t fields, class Record>
HWY_INLINE void load_rows(const Rows& rows, size_t first, Record& record) {
    constexpr size_t all = sizeof(Record) / sizeof(Lane<float>);
    auto* lanes = reinterpret_cast<Lane<float>*>(&record);
#pragma GCC unroll 8
    for (size_t field = 0; field < fields; field += 4) {
        const FourLanes columns = load_columns(rows, first + field);
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; ++i)
            if (field + i < all) lanes[field + i] = columns[i];
    }
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
