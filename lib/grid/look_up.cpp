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
constexpr size_t axes = PieceTree::axes;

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

template <bool curved, bool rect>
class Search {
public:
    HWY_INLINE Search(const PieceTree& tree, const PointGroup& group, std::vector<Cover>& covers)
        : tree_(tree),
          root_(tree.roots[group.side]),
          group_(group),
          points_{&group.local.x, &group.local.y, &group.local.z, &group.light_x, &group.light_y},
          boxed_(points_),
          covers_(covers) {
        if (!curved || group.side != medium_side) return;
        for (size_t i = 0; i < packet_size; ++i)
            turned_.set(i, tree.medium_frame.to_local(group.local[i].as<double>()));
        boxed_[0] = &turned_.x;
        boxed_[1] = &turned_.y;
        boxed_[2] = &turned_.z;
    }

    HWY_INLINE void run() { visit(tree_.nodes[root_.node], around(group_.present)); }

private:
    template <class Visit>
    HWY_INLINE static void for_each_axis(const Visit& visit) {
        visit(0);
        visit(1);
        if constexpr (curved) visit(2);
        if constexpr (rect) {
            visit(3);
            visit(4);
        }
    }

    /// Some of the points, and the box around them: by its corners as the nodes have it, and by its centre as the
    /// pieces have it.
    struct Query {
        unsigned lanes;
        std::array<float, axes> low;
        std::array<float, axes> high;
        std::array<float, axes> centre;
        std::array<float, axes> radius;
        std::array<float, axes> slack;  ///< Part of the radius. It covers the rounding of both tests of a piece.
        float least_weight;
    };

    [[nodiscard]] HWY_INLINE Query around(unsigned lanes) const {
        Query query;
        const bool single = std::has_single_bit(lanes);
        const auto least = [&](const Floats& values, float sign) HWY_ATTR {
            return single ? values[std::countr_zero(lanes)] * sign : least_of(values, lanes, sign);
        };
        query.lanes = lanes;
        query.least_weight = least(group_.least_weight, 1);
        for_each_axis([&](size_t axis) HWY_ATTR {
            const float low = least(*points_[axis], 1);
            const float high = -least(*points_[axis], -1);
            query.low[axis] = low;
            query.high[axis] = high;
            query.centre[axis] = (low + high) / 2;
            query.slack[axis] = 1e-6F * (std::abs(low) + 1);
            query.radius[axis] = (high - low) * 0.501F + query.slack[axis];
            if (!curved || boxed_[axis] == points_[axis]) return;
            query.low[axis] = least(*boxed_[axis], 1);
            query.high[axis] = -least(*boxed_[axis], -1);
        });
        return query;
    }

    HWY_FLATTEN HWY_NOINLINE void visit(const PieceTree::Node& node, const Query& query) {
        unsigned met = packet_bits([&](size_t i) HWY_ATTR {
            Truth<float> meets = L::load(&node.weight[i]) >= query.least_weight;
            for_each_axis([&](size_t axis) HWY_ATTR {
                meets = meets & (L::load(&node.box[axis].low[i]) <= query.high[axis]) &
                        (L::load(&node.box[axis].high[i]) >= query.low[axis]);
            });
            return meets;
        });
        if (met == 0) return;
        // Points that lie far apart, against a child's size, go into it only if they are within it themselves.
        const unsigned small = packet_bits([&](size_t i) HWY_ATTR {
            const auto is_short = [&](size_t axis) HWY_ATTR {
                return L::load(&node.box[axis].high[i]) - L::load(&node.box[axis].low[i]) < 3 * query.radius[axis];
            };
            if constexpr (curved) return is_short(0) | is_short(1) | is_short(2);
            return is_short(0) | is_short(1);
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
            for_each_axis([&](size_t axis) HWY_ATTR {
                const L x = L::load(&(*boxed_[axis])[i]);
                inside = inside & (x >= node.box[axis].low[child]) & (x <= node.box[axis].high[child]);
            });
            return inside;
        });
    }

    HWY_FLATTEN HWY_NOINLINE void search_leaf(uint32_t index, const Query& query) {
        const PieceTree::Leaf& leaf = tree_.leaves[index];
        const PieceTree::LeafExtra* extra =
            curved || rect ? &tree_.extras[index - root_.first_leaf + root_.first_extra] : nullptr;
        const auto pieces_from = [&](size_t i) HWY_ATTR {
            return Trial([i](const Floats& field) HWY_ATTR { return L::load(&field[i]); },
                         [&](size_t axis) HWY_ATTR { return L::all(query.centre[axis]); }, leaf, extra);
        };
        // Pieces are thinnest across t, so most leaves end here with half of their memory unread.
        unsigned near = packet_bits([&](size_t i) HWY_ATTR { return pieces_from(i).may_hold_along(1, query); });
        if (near == 0) return;
        near &= packet_bits([&](size_t i) HWY_ATTR { return pieces_from(i).may_hold_otherwise(query); });
        if (near == 0) return;
        std::array<Cover, packet_size> found;
        size_t count = 0;
        for (; near != 0; near &= near - 1) {
            const int piece = std::countr_zero(near);
            const unsigned lanes = packet_bits([&](size_t i) HWY_ATTR {
                return Trial([piece](const Floats& field) HWY_ATTR { return L::all(field[piece]); },
                             [&](size_t axis) HWY_ATTR { return L::load(&(*points_[axis])[i]); }, leaf, extra)
                    .holds(L::load(&group_.least_weight[i]));
            });
            found[count] = {leaf.piece[piece], lanes & query.lanes, leaf.weight[piece]};
            count += size_t((lanes & query.lanes) != 0);
        }
        for (size_t i = 0; i < count; ++i) covers_.push_back(found[i]);
    }

    /// The test that Piece and PieceExtra state: of several pieces at one place, or of one piece at several.
    /// The compiler drops what a caller does not use.
    class Trial {
    public:
        template <class Field, class Place>
        HWY_INLINE Trial(const Field& field, const Place& at, const PieceTree::Leaf& leaf,
                         const PieceTree::LeafExtra* extra)
            : weight_(field(leaf.weight)) {
            for_each_axis([&](size_t axis) HWY_ATTR { place_[axis] = offset_[axis] = at(axis); });
            const auto read_row = [&](size_t i) HWY_ATTR {
                slope_[i][0] = field(leaf.row[i][0]);
                slope_[i][1] = field(leaf.row[i][1]);
                base_[i] = field(leaf.row[i][2]);
                if constexpr (curved) slope_[i][2] = field(extra->rise[i]);
                if constexpr (rect) {
                    slope_[i][3] = field(extra->shear[i][0]);
                    slope_[i][4] = field(extra->shear[i][1]);
                    const L centre = field(extra->light_centre[i]);
                    const L radius = field(extra->light_radius[i]);
                    offset_[3 + i] = offset_[3 + i] - centre;
                    light_[i] = {centre - radius, centre + radius};
                }
            };
            read_row(0);
            read_row(1);
            for_each_axis([&](size_t axis) HWY_ATTR { slope_[2][axis] = slope_[0][axis] + slope_[1][axis]; });
#pragma GCC unroll 3
            for (size_t i = 0; i < 3; ++i) slab_[i] = {field(leaf.slab[i].low), field(leaf.slab[i].high)};
            if constexpr (curved) {
                depth_slope_ = {field(extra->depth[0]), field(extra->depth[1]), field(extra->depth[2])};
                depth_ = dot(depth_slope_, Triple<L>{place_[0], place_[1], place_[2]}) + field(extra->depth[3]);
            }
        }

        [[nodiscard]] HWY_INLINE Truth<float> holds(L least_weight) const {
            Truth<float> inside = (weight_ >= least_weight) & slab_[0].holds(coordinate(0)) &
                                  slab_[1].holds(coordinate(1)) & slab_[2].holds(coordinate(2));
            if constexpr (curved) inside = inside & (abs(depth_) <= 1);
            if constexpr (rect) inside = inside & light_[0].holds(place_[3]) & light_[1].holds(place_[4]);
            return inside;
        }
        /// Anywhere in the box, for a place at its centre.
        [[nodiscard]] HWY_INLINE Truth<float> may_hold_along(size_t i, const Query& query) const {
            L sway = L::all(1e-6);
            for_each_axis([&](size_t axis) HWY_ATTR {
                sway = mad(abs(slope_[i][axis]), query.radius[axis], sway);
                // The slopes of s and t may cancel in their sum, and their roundings do not.
                if (i == 2) sway = mad(abs(slope_[0][axis]) + abs(slope_[1][axis]), query.slack[axis], sway);
            });
            return (weight_ >= query.least_weight) & slab_[i].meets(coordinate(i) - sway, coordinate(i) + sway);
        }
        [[nodiscard]] HWY_INLINE Truth<float> may_hold_otherwise(const Query& query) const {
            Truth<float> meets = may_hold_along(0, query) & may_hold_along(2, query);
            if constexpr (curved)
                meets = meets &
                        (abs(depth_) <= abs(depth_slope_.x) * query.radius[0] + abs(depth_slope_.y) * query.radius[1] +
                                            abs(depth_slope_.z) * query.radius[2] + 1.000001);
            if constexpr (rect)
                meets = meets & light_[0].meets(L::all(query.low[3]), L::all(query.high[3])) &
                        light_[1].meets(L::all(query.low[4]), L::all(query.high[4]));
            return meets;
        }

    private:
        /// Half-open.
        struct Interval {
            L low;
            L high;

            [[nodiscard]] HWY_INLINE Truth<float> meets(L from, L to) const { return (to >= low) & (from < high); }
            [[nodiscard]] HWY_INLINE Truth<float> holds(L x) const { return meets(x, x); }
        };

        /// s, t or s + t.
        [[nodiscard]] HWY_INLINE L coordinate(size_t i) const {
            L s = base_[0];
            L t = base_[1];
            for_each_axis([&](size_t axis) HWY_ATTR {
                s = mad(offset_[axis], slope_[0][axis], s);
                t = mad(offset_[axis], slope_[1][axis], t);
            });
            return i == 0 ? s : i == 1 ? t : s + t;
        }

        L weight_;
        L depth_;
        std::array<L, axes> place_;
        std::array<L, axes> offset_;
        std::array<std::array<L, axes>, 3> slope_;
        std::array<L, 2> base_;
        std::array<Interval, 3> slab_;
        std::array<Interval, 2> light_;
        Triple<L> depth_slope_;
    };

    const PieceTree& tree_;
    const PieceTree::Root& root_;
    const PointGroup& group_;
    std::array<const Floats*, axes> points_;
    std::array<const Floats*, axes> boxed_;  ///< In the frame of the nodes.
    PacketOfVectors<float> turned_;
    std::vector<Cover>& covers_;
};

}  // namespace

uint64_t look_up_group(const PieceTree& tree, const PointGroup& group, std::vector<Cover>& covers) {
    const PieceTree::Root& root = tree.roots[group.side];
    if (root.curved)
        root.rect ? Search<true, true>(tree, group, covers).run() : Search<true, false>(tree, group, covers).run();
    else
        root.rect ? Search<false, true>(tree, group, covers).run() : Search<false, false>(tree, group, covers).run();
    uint64_t pairs = 0;
    for (const Cover& cover : covers) pairs += std::popcount(cover.points);
    return pairs;
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(look_up_group);

uint64_t BoundGrid::look_up(const PointGroup& group, std::vector<Cover>& covers) const {
    covers.clear();
    if (tree_.roots[group.side].node == PieceTree::nothing) return 0;
    return HWY_DYNAMIC_DISPATCH(look_up_group)(tree_, group, covers);
}

}  // namespace caustic
#endif
