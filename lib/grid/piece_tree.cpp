#include "grid/piece_tree.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

#include <map>

namespace caustic {
namespace {

constexpr size_t axes = PieceTree::axes;
constexpr size_t grain = 2048;

/// The part of space where low <= normal . x <= high.
struct Slab {
    Vec3d normal;
    double low;
    double high;
};

/// Around where a piece's light can land from any point of its light cell. Any two of its slabs in s, t and s + t make
/// a parallelepiped with that in depth.
Box box_of(const Piece& piece, const PieceExtra& extra, const Frame& frame, Box box) {
    const auto slab = [&](int index, Vec3f row, float rise, Vec2f shear) {
        const double sway =
            std::abs(shear.x * extra.light_cell.radius.x) + std::abs(shear.y * extra.light_cell.radius.y);
        return Slab{frame.to_local({row.x, row.y, rise}), double(piece.low[index]) - row.z - sway,
                    double(piece.high[index]) - row.z + sway};
    };
    const std::array slabs{
        slab(0, piece.row[0], extra.rise.x, extra.shear[0]), slab(1, piece.row[1], extra.rise.y, extra.shear[1]),
        slab(2, piece.row[0] + piece.row[1], extra.rise.x + extra.rise.y, extra.shear[0] + extra.shear[1])};
    const Slab c = extra.depth == Vec3f{} ? Slab{{0, 0, 1}, 0, 0}
                                          : Slab{frame.to_local(extra.depth.as<double>()), -1.0 - extra.depth_offset,
                                                 1.0 - extra.depth_offset};
    for (size_t i = 0; i < 3; ++i) {
        const Slab& a = slabs[i];
        const Slab& b = slabs[(i + 1) % 3];
        const double scale = 0.5 / dot(a.normal, cross(b.normal, c.normal));
        const Vec3d da = cross(b.normal, c.normal) * scale;
        const Vec3d db = cross(c.normal, a.normal) * scale;
        const Vec3d dc = cross(a.normal, b.normal) * scale;
        const Vec3d centre = da * (a.low + a.high) + db * (b.low + b.high) + dc * (c.low + c.high);
        const Vec3d radius = abs(da) * (a.high - a.low) + abs(db) * (b.high - b.low) + abs(dc) * (c.high - c.low);
        if (std::isfinite(mean(centre) + mean(radius)))
            box = {max(box.low, centre - radius), min(box.high, centre + radius)};
    }
    return box;
}

/// Wide enough to hold every point that the test of the slabs, in floats, lets in.
Box padded(const Box& box) {
    const Vec3d pad = box.size() * 0.01 + grey(1e-6 * (max_component(max(abs(box.low), abs(box.high))) + 1));
    return {box.low - pad, box.high + pad};
}

/// A piece, a leaf or a node.
struct Item {
    std::array<float, axes> low;
    std::array<float, axes> high;
    float weight;
    uint32_t index;

    void add(const Item& other) {
        for (size_t axis = 0; axis < axes; ++axis) {
            low[axis] = std::min(low[axis], other.low[axis]);
            high[axis] = std::max(high[axis], other.high[axis]);
        }
        weight = std::max(weight, other.weight);
    }
};

Item around(std::span<const Item> items, uint32_t index) {
    Item all = items[0];
    for (const Item& item : items) all.add(item);
    all.index = index;
    return all;
}

/// Its index is `nothing` if it misses the chart.
Item item_of(const PieceSet& set, uint32_t index, const Charts& charts, const Frame& medium_frame) {
    const Piece& piece = set.pieces[index];
    const PieceExtra extra = set.extra(piece);
    Box chart = charts.charts[piece.side / 2].box;
    const Frame frame = piece.side == medium_side ? medium_frame : Chart().frame;
    if (piece.side == medium_side) {
        const Vec3d radius = grey(length(chart.size()) / 2);
        chart = {frame.to_local(chart.centre()) - radius, frame.to_local(chart.centre()) + radius};
    }
    Box limit = padded({max(chart.low, grey(-1e30)), min(chart.high, grey(1e30))});
    const bool flat = piece.side / 2 != curved_chart;
    if (flat) {
        limit.low.z = 0;
        limit.high.z = 0;
    }
    const Box exact = box_of(piece, extra, frame, limit);
    const Box box = padded(exact);
    const Vec3f low = box.low.as<float>();
    const Vec3f high = box.high.as<float>();
    const auto& [centre, radius] = extra.light_cell;
    return {{low.x, low.y, flat ? -1e30F : low.z, centre.x - radius.x, centre.y - radius.y},
            {high.x, high.y, flat ? 1e30F : high.z, centre.x + radius.x, centre.y + radius.y},
            piece.weight,
            exact.empty() ? PieceTree::nothing : index};
}

/// Pieces share leaves only with those of about their size, or one wide piece would spoil a box of fifteen small ones.
uint32_t size_class(const Item& item, bool flat) {
    const auto size = [&](size_t axis) { return item.high[axis] - item.low[axis]; };
    const auto exponent = [](float value) { return std::bit_cast<uint32_t>(value) >> 23; };
    return exponent(std::max({size(0), size(1), flat ? 0 : size(2)})) / 2 << 8 | (exponent(size(3) * size(4)) + 1) / 4;
}

/// The axis along which the items' middles lie the most of their own sizes apart.
size_t widest_axis(std::span<const Item> items) {
    std::array<float, axes> least{};
    std::array<float, axes> most{};
    std::array<float, axes> sizes{};
    least.fill(float(infinity));
    most.fill(-float(infinity));
    for (size_t i = 0; i < items.size(); i += items.size() / 32 + 1)
        for (size_t axis = 0; axis < axes; ++axis) {
            const float low = items[i].low[axis];
            const float high = items[i].high[axis];
            least[axis] = std::min(least[axis], low + high);
            most[axis] = std::max(most[axis], low + high);
            sizes[axis] += high - low;
        }
    std::array<float, axes> spread{};
    for (size_t axis = 0; axis < axes; ++axis) spread[axis] = (most[axis] - least[axis]) / (sizes[axis] + 1e-30F);
    return size_t(std::ranges::max_element(spread) - spread.begin());
}

/// Orders the items so that each aligned run of 16^k lies close together.
void arrange(std::span<Item> items) {
    if (items.size() <= packet_size) {
        std::ranges::sort(items, {}, &Item::index);
        return;
    }
    size_t run = packet_size;
    while (run * packet_size < items.size()) run *= packet_size;
    const size_t half = (items.size() + run - 1) / run / 2 * run;
    const size_t axis = widest_axis(items);
    std::nth_element(items.begin(), items.begin() + ptrdiff_t(half), items.end(), [axis](const Item& a, const Item& b) {
        const float of_a = a.low[axis] + a.high[axis];
        const float of_b = b.low[axis] + b.high[axis];
        return of_a < of_b || (of_a == of_b && a.index < b.index);
    });
    if (items.size() > grain)
        tbb::parallel_invoke([&] { arrange(items.first(half)); }, [&] { arrange(items.subspan(half)); });
    else {
        arrange(items.first(half));
        arrange(items.subspan(half));
    }
}

void set_lane(PieceTree::Leaf& leaf, size_t lane, const Piece& piece, uint32_t index) {
    leaf.weight[lane] = piece.weight;
    leaf.piece[lane] = index;
    for (int i = 0; i < 3; ++i) {
        leaf.row[0][i][lane] = piece.row[0][i];
        leaf.row[1][i][lane] = piece.row[1][i];
        leaf.slab[i].low[lane] = piece.low[i];
        leaf.slab[i].high[lane] = piece.high[i];
    }
}

void set_lane(PieceTree::LeafExtra& leaf, size_t lane, const PieceExtra& extra) {
    const auto set = [lane](std::array<PieceTree::Floats, 2>& pair, Vec2f value) {
        pair[0][lane] = value.x;
        pair[1][lane] = value.y;
    };
    set(leaf.light_centre, extra.light_cell.centre);
    set(leaf.light_radius, extra.light_cell.radius);
    set(leaf.rise, extra.rise);
    set(leaf.shear[0], extra.shear[0]);
    set(leaf.shear[1], extra.shear[1]);
    for (int i = 0; i < 3; ++i) leaf.depth[i][lane] = extra.depth[i];
    leaf.depth[3][lane] = extra.depth_offset;
}

std::span<const Item> run_at(std::span<const Item> items, size_t run) {
    return items.subspan(run * packet_size, std::min(packet_size, items.size() - run * packet_size));
}

size_t runs_in(size_t items) { return (items + packet_size - 1) / packet_size; }

/// Replaces the items by the nodes that hold them.
void pack(std::vector<Item>& items, std::vector<PieceTree::Node>& nodes) {
    const size_t runs = runs_in(items.size());
    for (size_t run = 0; run < runs; ++run) {
        const std::span<const Item> children = run_at(items, run);
        PieceTree::Node& node = nodes.emplace_back();
        node.weight.fill(-1);
        for (size_t lane = 0; lane < children.size(); ++lane) {
            node.weight[lane] = children[lane].weight;
            node.child[lane] = children[lane].index;
            for (size_t axis = 0; axis < axes; ++axis) {
                node.box[axis].low[lane] = children[lane].low[axis];
                node.box[axis].high[lane] = children[lane].high[axis];
            }
        }
        items[run] = around(children, uint32_t(nodes.size() - 1));
    }
    items.resize(runs);
}

/// The pieces of one side and one size class.
struct Cluster {
    std::vector<Item> items;
    size_t first_leaf = 0;
};
using Clusters = std::map<std::pair<uint16_t, uint32_t>, Cluster>;

Clusters sort_into_clusters(const PieceSet& set, const Charts& charts, const Frame& medium_frame) {
    std::vector<Clusters> parts((set.pieces.size() + grain - 1) / grain);
    tbb::parallel_for(size_t(0), parts.size(), [&](size_t part) {
        for (size_t i = part * grain; i < std::min((part + 1) * grain, set.pieces.size()); ++i)
            if (const Item item = item_of(set, uint32_t(i), charts, medium_frame); item.index != PieceTree::nothing) {
                const uint16_t side = set.pieces[i].side;
                parts[part][{side, size_class(item, side / 2 != curved_chart)}].items.push_back(item);
            }
    });
    Clusters clusters;
    for (Clusters& part : parts) {
        for (const auto& [key, some] : part) {
            std::vector<Item>& items = clusters[key].items;
            items.insert(items.end(), some.items.begin(), some.items.end());
        }
        part.clear();
    }
    return clusters;
}

}  // namespace

PieceTree::PieceTree(const PieceSet& set, const Charts& charts) : roots(2 * charts.charts.size()) {
    Vec3d along_media;
    for (const Piece& piece : set.pieces) {
        if (piece.extra == Piece::no_extra) continue;
        const PieceExtra& extra = set.extras[piece.extra];
        if (piece.side == medium_side && extra.depth != Vec3f{}) along_media += normalized(extra.depth.as<double>());
        Root& root = roots[piece.side];
        root.curved = root.curved || extra.rise != Vec2f{} || extra.depth != Vec3f{};
        root.rect = root.rect || extra.light_cell.radius != LightCell{}.radius || extra.shear != std::array<Vec2f, 2>{};
    }
    medium_frame = length(along_media) > 0.5 ? Frame::around(normalized(along_media)) : Chart().frame;
    Clusters clusters = sort_into_clusters(set, charts, medium_frame);
    std::vector<Clusters::value_type*> all;
    size_t leaf_count = 0;
    size_t extra_count = 0;
    for (auto& entry : clusters) {
        auto& [key, cluster] = entry;
        Root& root = roots[key.first];
        if (all.empty() || all.back()->first.first != key.first) {
            root.first_leaf = uint32_t(leaf_count);
            root.first_extra = uint32_t(extra_count);
        }
        cluster.first_leaf = leaf_count;
        all.push_back(&entry);
        leaf_count += runs_in(cluster.items.size());
        extra_count += root.plain() ? 0 : runs_in(cluster.items.size());
    }
    leaves.resize(leaf_count);
    extras.resize(extra_count);

    tbb::parallel_for(size_t(0), all.size(), [&](size_t i) {
        const Root& root = roots[all[i]->first.first];
        Cluster& cluster = all[i]->second;
        arrange(cluster.items);
        std::vector<Item> above(runs_in(cluster.items.size()));
        tbb::parallel_for(size_t(0), above.size(), [&](size_t run) {
            const size_t leaf = cluster.first_leaf + run;
            const std::span<const Item> items = run_at(cluster.items, run);
            leaves[leaf].weight.fill(-1);
            for (size_t lane = 0; lane < items.size(); ++lane) {
                const Piece& piece = set.pieces[items[lane].index];
                set_lane(leaves[leaf], lane, piece, items[lane].index);
                if (!root.plain()) set_lane(extras[leaf - root.first_leaf + root.first_extra], lane, set.extra(piece));
            }
            above[run] = around(items, uint32_t(leaf) | leaf_bit);
        });
        cluster.items = std::move(above);
    });

    std::map<uint16_t, std::vector<Item>> tops;
    for (auto& [key, cluster] : clusters) {
        while (cluster.items.size() > 2) pack(cluster.items, nodes);
        tops[key.first].insert(tops[key.first].end(), cluster.items.begin(), cluster.items.end());
    }
    for (auto& [side, items] : tops) {
        do pack(items, nodes);
        while (items.size() > 1);
        roots[side].node = items[0].index;
    }
}

}  // namespace caustic
