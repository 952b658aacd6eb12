// The lookup. The box around a group's points is tested against sixteen boxes or pieces at once, and each piece that
// is left against all of the points.
#include "grid/bound_grid.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/look_up.cpp"
#include <hwy/foreach_target.h>

#include "math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

using L = Lane<float>;
using Floats = PieceTree::Floats;

/// Bit i is lane i of `test(first)`, for each vector of a packet.
template <class Test>
HWY_INLINE unsigned packet_bits(const Test& test) {
    unsigned bits = 0;
#pragma GCC unroll 4
    for (size_t first = 0; first < packet_size; first += L::count) bits |= test(first).bits() << first;
    return bits;
}

HWY_INLINE float least_of(const Floats& values, unsigned lanes, float sign) {
    L least = L::all(infinity);
#pragma GCC unroll 4
    for (size_t i = 0; i < packet_size; i += L::count)
        least = min(least, select(Truth<float>::of_bits(lanes >> i), L::load(&values[i]) * sign, infinity));
    return hn::GetLane(hn::MinOfLanes(L::Tag{}, least.raw));
}

template <size_t axes>
class Search {
public:
    HWY_INLINE Search(const PieceTree& tree, const PointGroup& group, std::vector<Cover>& covers)
        : tree_(tree),
          root_(tree.roots[group.side]),
          group_(group),
          points_{&group.local.x, &group.local.y, &group.local.z, &group.light_x, &group.light_y},
          covers_(covers) {}

    HWY_INLINE void run() { visit(tree_.nodes[root_.node], around(group_.present)); }

private:
    static constexpr bool plain = axes == PieceTree::plain_axes;

    /// Some of the points, and the box around them.
    struct Query {
        unsigned lanes;
        std::array<float, axes> low, high, centre, radius;
        float least_weight;
    };

    [[nodiscard]] HWY_INLINE Query around(unsigned lanes) const {
        Query query;
        const bool single = std::has_single_bit(lanes);
        const auto least = [&](const Floats& values, float sign) HWY_ATTR {
            return single ? values[std::countr_zero(lanes)] * sign : least_of(values, lanes, sign);
        };
        query.lanes = lanes, query.least_weight = least(group_.least_weight, 1);
#pragma GCC unroll 5
        for (size_t axis = 0; axis < axes; ++axis) {
            const float low = query.low[axis] = least(*points_[axis], 1), high = query.high[axis] = -least(*points_[axis], -1);
            // The slack covers the rounding of both tests of a piece.
            query.centre[axis] = (low + high) / 2, query.radius[axis] = (high - low) * 0.501F + 1e-6F * (std::abs(low) + 1);
        }
        return query;
    }

    void visit(const PieceTree::Node& node, const Query& query) {
        unsigned met = packet_bits([&](size_t i) HWY_ATTR {
            Truth<float> meets = L::load(&node.weight[i]) >= query.least_weight;
#pragma GCC unroll 5
            for (size_t axis = 0; axis < axes; ++axis)
                meets = meets & (L::load(&node.box[axis].low[i]) <= query.high[axis]) &
                        (L::load(&node.box[axis].high[i]) >= query.low[axis]);
            return meets;
        });
        if (met == 0) return;
        // Points that lie far apart, against a child's size, go into it only if they are within it themselves.
        const unsigned small = packet_bits([&](size_t i) HWY_ATTR {
            const auto is_short = [&](size_t axis) HWY_ATTR {
                return L::load(&node.box[axis].high[i]) - L::load(&node.box[axis].low[i]) < 3 * query.radius[axis];
            };
            if constexpr (plain) return is_short(0) | is_short(1);
            return is_short(0) | is_short(1) | is_short(2);
        });
        for (; met != 0; met &= met - 1) {
            const int child = std::countr_zero(met);
            const unsigned lanes = (small >> child & 1) != 0 ? query.lanes & within(node, child) : query.lanes;
            if (lanes == query.lanes)
                enter(node.child[child], query);
            else if (lanes != 0)
                enter(node.child[child], around(lanes));
        }
    }

    HWY_INLINE void enter(uint32_t child, const Query& query) {
        if ((child & PieceTree::leaf_bit) != 0)
            search_leaf(child & ~PieceTree::leaf_bit, query);
        else
            visit(tree_.nodes[child], query);
    }

    [[nodiscard]] HWY_INLINE unsigned within(const PieceTree::Node& node, int child) const {
        return packet_bits([&](size_t i) HWY_ATTR {
            Truth<float> inside = L::load(&group_.least_weight[i]) <= node.weight[child];
#pragma GCC unroll 5
            for (size_t axis = 0; axis < axes; ++axis) {
                const L x = L::load(&(*points_[axis])[i]);
                inside = inside & (x >= node.box[axis].low[child]) & (x <= node.box[axis].high[child]);
            }
            return inside;
        });
    }

    void search_leaf(uint32_t index, const Query& query) {
        const PieceTree::Leaf& leaf = tree_.leaves[index];
        const PieceTree::LeafExtra* extra = plain ? nullptr : &tree_.extras[index - root_.first_leaf + root_.first_extra];
        unsigned near = packet_bits([&](size_t i) HWY_ATTR {
            return covers<true>(
                leaf, extra, [i](const Floats& field) HWY_ATTR { return L::load(&field[i]); },
                [&](size_t axis) HWY_ATTR { return L::all(query.centre[axis]); }, L::all(query.least_weight), query);
        });
        if (near == 0) return;
        std::array<Cover, packet_size> found;
        size_t count = 0;
        for (; near != 0; near &= near - 1) {
            const int piece = std::countr_zero(near);
            const unsigned lanes = query.lanes & packet_bits([&](size_t i) HWY_ATTR {
                return covers<false>(
                    leaf, extra, [piece](const Floats& field) HWY_ATTR { return L::all(field[piece]); },
                    [&](size_t axis) HWY_ATTR { return L::load(&(*points_[axis])[i]); }, L::load(&group_.least_weight[i]), query);
            });
            found[count] = {leaf.piece[piece], lanes, leaf.weight[piece]};
            count += size_t(lanes != 0);
        }
        for (size_t i = 0; i < count; ++i) covers_.push_back(found[i]);
    }

    /// The test of Piece and PieceExtra. If `roughly`, it passes wherever it may within the query's radius of `at`.
    template <bool roughly, class Field, class At>
    HWY_INLINE static Truth<float> covers(const PieceTree::Leaf& leaf, const PieceTree::LeafExtra* extra, const Field& field,
                                          const At& at, L least_weight, const Query& query) {
        std::array<std::array<L, axes>, 3> slope;
        std::array<L, axes> place;
        Truth<float> inside = field(leaf.weight) >= least_weight;
        place[0] = at(0), place[1] = at(1);
#pragma GCC unroll 2
        for (size_t i = 0; i < 2; ++i) slope[i][0] = field(leaf.row[i][0]), slope[i][1] = field(leaf.row[i][1]);
        if constexpr (!plain) {
            place[2] = at(2);
            L depth = field(extra->depth[3]), reach = L::all(1);
#pragma GCC unroll 3
            for (size_t axis = 0; axis < 3; ++axis) {
                depth = mad(place[axis], field(extra->depth[axis]), depth);
                if constexpr (roughly) reach = mad(abs(field(extra->depth[axis])), query.radius[axis], reach);
            }
            inside = inside & (abs(depth) <= reach);
#pragma GCC unroll 2
            for (size_t i = 0; i < 2; ++i) {
                const L light = at(3 + i), centre = field(extra->light_centre[i]), radius = field(extra->light_radius[i]);
                place[3 + i] = light - centre;
                if constexpr (roughly)
                    inside = inside & (centre - radius <= query.high[3 + i]) & (centre + radius > query.low[3 + i]);
                else
                    inside = inside & (centre - radius <= light) & (centre + radius > light);
                slope[i][2] = field(extra->rise[i]), slope[i][3] = field(extra->shear[i][0]), slope[i][4] = field(extra->shear[i][1]);
            }
        }
        std::array<L, 3> value{field(leaf.row[0][2]), field(leaf.row[1][2])};
#pragma GCC unroll 5
        for (size_t axis = 0; axis < axes; ++axis) {
            value[0] = mad(place[axis], slope[0][axis], value[0]), value[1] = mad(place[axis], slope[1][axis], value[1]);
            slope[2][axis] = slope[0][axis] + slope[1][axis];
        }
        value[2] = value[0] + value[1];
#pragma GCC unroll 3
        for (size_t i = 0; i < 3; ++i) {
            const L low = field(leaf.slab[i].low), high = field(leaf.slab[i].high);
            if constexpr (roughly) {
                L sway = L::all(1e-6);
#pragma GCC unroll 5
                for (size_t axis = 0; axis < axes; ++axis) sway = mad(abs(slope[i][axis]), query.radius[axis], sway);
                inside = inside & (value[i] + sway >= low) & (value[i] - sway <= high);
            } else {
                inside = inside & (value[i] >= low) & (value[i] < high);
            }
        }
        return inside;
    }

    const PieceTree& tree_;
    const PieceTree::Root& root_;
    const PointGroup& group_;
    std::array<const Floats*, PieceTree::all_axes> points_;
    std::vector<Cover>& covers_;
};

}  // namespace

void look_up_group(const PieceTree& tree, const PointGroup& group, std::vector<Cover>& covers) {
    if (tree.roots[group.side].plain)
        Search<PieceTree::plain_axes>(tree, group, covers).run();
    else
        Search<PieceTree::all_axes>(tree, group, covers).run();
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(look_up_group);

void BoundGrid::look_up(const PointGroup& group, std::vector<Cover>& covers) const {
    covers.clear();
    if (tree_.roots[group.side].node != PieceTree::nothing) HWY_DYNAMIC_DISPATCH(look_up_group)(tree_, group, covers);
}

}  // namespace caustic
#endif
