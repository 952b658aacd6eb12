// The lookup, with one point per lane.
#include "grid/bound_grid.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/look_up.cpp"
#include <hwy/foreach_target.h>

#include "math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

using L = Lane<float>;
constexpr uint32_t lead = 5;
const hn::ScalableTag<int32_t> integers;

HWY_INLINE Truth<float> between(L x, float low, float high) { return (x >= L::all(low)) & (x < L::all(high)); }

HWY_INLINE unsigned covered(const Piece& piece, const PieceSet& set, const PointGroup& group, unsigned wanted) {
    unsigned points = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < packet_size; i += L::count) {
        if (L::count < 8 && (wanted >> i & ((1U << L::count) - 1)) == 0) continue;
        const L x = L::load(&group.local.x[i]), y = L::load(&group.local.y[i]);
        L s = mad(x, piece.row[0].x, mad(y, piece.row[0].y, L::all(piece.row[0].z)));
        L t = mad(x, piece.row[1].x, mad(y, piece.row[1].y, L::all(piece.row[1].z)));
        Truth<float> inside = L::load(&group.least_weight[i]) <= piece.weight;
        if (HWY_UNLIKELY(piece.extra != Piece::no_extra)) {
            const PieceExtra& extra = set.extras[piece.extra];
            const auto& [centre, radius] = extra.light_cell;
            const L z = L::load(&group.local.z[i]), light_x = L::load(&group.light_x[i]),
                    light_y = L::load(&group.light_y[i]);
            s = mad(z, extra.rise.x,
                    mad(light_x - centre.x, extra.shear[0].x, mad(light_y - centre.y, extra.shear[0].y, s)));
            t = mad(z, extra.rise.y,
                    mad(light_x - centre.x, extra.shear[1].x, mad(light_y - centre.y, extra.shear[1].y, t)));
            const L depth =
                mad(x, extra.depth.x, mad(y, extra.depth.y, mad(z, extra.depth.z, L::all(extra.depth_offset))));
            inside = inside & (abs(depth) <= 1) & between(light_x, centre.x - radius.x, centre.x + radius.x) &
                     between(light_y, centre.y - radius.y, centre.y + radius.y);
        }
        inside = inside & between(s, piece.low.x, piece.high.x) & between(t, piece.low.y, piece.high.y) &
                 between(s + t, piece.low.z, piece.high.z);
        points |= inside.bits() << i;
    }
    return points & wanted;
}

/// Fills in each point's bucket, and returns the points that lie within the level.
HWY_INLINE unsigned find_buckets(const BoundGrid::Level& level, const PointGroup& group,
                                 std::array<int32_t, packet_size>& buckets) {
    const std::array<const float*, 3> axes{group.local.x.data(), group.local.y.data(), group.local.z.data()};
    unsigned points = 0;
    for (size_t i = 0; i < packet_size; i += L::count) {
        auto hash = hn::Zero(integers);
        Truth<float> inside = L::all(0) <= 0;
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; ++axis) {
            const L x = L::load(axes[axis] + i);
            inside = inside & (x >= level.low[axis]) & (x <= level.high[axis]);
            const auto cell = hn::ConvertTo(integers, hn::Floor((x * level.cells_per_unit[axis]).raw));
            hash = hn::Add(hash, hn::Mul(cell, hn::Set(integers, int32_t(level.stride[axis]))));
        }
        if (level.light_cells.x > 1 || level.light_cells.y > 1) {
            const auto column = hn::ConvertTo(integers, (L::load(&group.light_x[i]) * level.light_cells.x).raw);
            const auto row = hn::ConvertTo(integers, (L::load(&group.light_y[i]) * level.light_cells.y).raw);
            hash = hn::Add(hash, hn::Add(hn::Mul(column, hn::Set(integers, int32_t(level.stride[3]))),
                                         hn::Mul(row, hn::Set(integers, int32_t(level.stride[4])))));
        }
        hn::StoreU(hn::And(hash, hn::Set(integers, int32_t(level.mask))), integers, &buckets[i]);
        points |= inside.bits() << i;
    }
    return points & group.present;
}

HWY_INLINE unsigned equal_to(const std::array<int32_t, packet_size>& buckets, int32_t bucket) {
    unsigned points = 0;
    for (size_t i = 0; i < packet_size; i += L::count)
        points |=
            Truth<float>{hn::RebindMask(L::Tag{}, hn::Eq(hn::LoadU(integers, &buckets[i]), hn::Set(integers, bucket)))}
                .bits()
            << i;
    return points;
}

}  // namespace

void look_up_group(const BoundGrid::View& grid, const PointGroup& group, std::vector<Cover>& covers) {
    covers.clear();
    std::array<Cover, 256> found;
    size_t count = 0;
    float least_weight = group.least_weight[std::countr_zero(group.present)];
    if ((lanes_where([&](size_t i) { return group.least_weight[i] < least_weight; }) & group.present) != 0)
        for_each_lane(group.present, [&](size_t i) { least_weight = std::min(least_weight, group.least_weight[i]); });
    for (const BoundGrid::Level& level : grid.levels) {
        std::array<int32_t, packet_size> buckets;
        for (unsigned waiting = find_buckets(level, group, buckets); waiting != 0;) {
            const int32_t bucket = buckets[std::countr_zero(waiting)];
            const unsigned points = equal_to(buckets, bucket) & waiting;
            waiting &= ~points;
            const uint32_t* start = grid.starts + level.first_bucket + bucket;
            for (uint32_t entry = start[0], end = start[1]; entry < end; ++entry) {
                // Long lists run through memory in no order.
                if (entry + 2 * lead < end) {
                    __builtin_prefetch(&grid.set.pieces[grid.entries[entry + 2 * lead]].row),
                        __builtin_prefetch(&grid.set.pieces[grid.entries[entry + 2 * lead]].extra);
                    if (const uint32_t extra = grid.set.pieces[grid.entries[entry + lead]].extra;
                        extra != Piece::no_extra)
                        __builtin_prefetch(&grid.set.extras[extra].rise),
                            __builtin_prefetch(&grid.set.extras[extra].shear[1].y);
                }
                const uint32_t piece = grid.entries[entry];
                if (grid.set.pieces[piece].weight < least_weight) {
                    if (end - start[0] > BoundGrid::longest_unsorted) break;
                    continue;
                }
                found[count] = {piece, covered(grid.set.pieces[piece], grid.set, group, points)};
                count += size_t(found[count].points != 0);
                if (count == found.size()) covers.insert(covers.end(), found.begin(), found.end()), count = 0;
            }
        }
    }
    covers.insert(covers.end(), found.begin(), found.begin() + ptrdiff_t(count));
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(look_up_group);

void BoundGrid::look_up(const PointGroup& group, std::vector<Cover>& covers) const {
    const std::span levels(levels_.data() + first_level_[group.side], levels_.data() + first_level_[group.side + 1]);
    HWY_DYNAMIC_DISPATCH(look_up_group)({levels, starts_.data(), entries_.data(), set_}, group, covers);
}

}  // namespace caustic
#endif
