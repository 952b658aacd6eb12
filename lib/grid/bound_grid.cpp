// Enters the pieces into the grid.
#include "grid/bound_grid.h"

#include <tbb/parallel_for.h>

#include <map>
#include <numeric>

namespace caustic {
namespace {

/// A piece's longest side spans between this many cells and half as many. Finer cells have shorter lists, but
/// fewer of a group's points share one.
constexpr double cells_across = 3;
constexpr size_t chunk_size = 4096;

/// The part of space where low <= normal . x <= high.
struct Slab {
    Vec3d normal;
    double low, high;
};

/// Where a piece's light can land, from any point of its light cell: slabs in s, t, s + t and depth.
struct Outline {
    std::array<Slab, 4> slabs;

    Outline(const Piece& piece, const PieceSet& set) {
        const PieceExtra extra = set.extra(piece);
        const auto slab = [&](int index, Vec3f row, float rise, Vec2f shear) {
            const double sway =
                std::abs(shear.x * extra.light_cell.radius.x) + std::abs(shear.y * extra.light_cell.radius.y);
            return Slab{{row.x, row.y, rise},
                        double(piece.low[index]) - row.z - sway,
                        double(piece.high[index]) - row.z + sway};
        };
        slabs[0] = slab(0, piece.row[0], extra.rise.x, extra.shear[0]);
        slabs[1] = slab(1, piece.row[1], extra.rise.y, extra.shear[1]);
        slabs[2] = slab(2, piece.row[0] + piece.row[1], extra.rise.x + extra.rise.y, extra.shear[0] + extra.shear[1]);
        const bool flat = extra.depth == Vec3f{};
        slabs[3] = flat ? Slab{{0, 0, 1}, 0, 0}
                        : Slab{extra.depth.as<double>(), -1.0 - extra.depth_offset, 1.0 - extra.depth_offset};
    }

    /// Any two of the first three slabs and the depth make a parallelepiped around the outline.
    [[nodiscard]] Box box(const Box& limit) const {
        Box result = limit;
        const Slab& c = slabs[3];
        for (int i = 0; i < 3; ++i) {
            const Slab &a = slabs[i], &b = slabs[(i + 1) % 3];
            const double scale = 0.5 / dot(a.normal, cross(b.normal, c.normal));
            const Vec3d da = cross(b.normal, c.normal) * scale, db = cross(c.normal, a.normal) * scale,
                        dc = cross(a.normal, b.normal) * scale;
            const Vec3d centre = da * (a.low + a.high) + db * (b.low + b.high) + dc * (c.low + c.high);
            const Vec3d radius = abs(da) * (a.high - a.low) + abs(db) * (b.high - b.low) + abs(dc) * (c.high - c.low);
            if (std::isfinite(mean(centre) + mean(radius)))
                result = {max(result.low, centre - radius), min(result.high, centre + radius)};
        }
        return result;
    }
};

struct Placement {
    Vec3f low, high;
    Vec2f on_light;
    uint32_t level;  ///< Its key: the side, the light cell's two exponents and the cell size's; or `nowhere`.
};
constexpr uint32_t nowhere = ~0U;
constexpr int exponent_bias = 128;

/// The finest division of a light's edge, in steps of four, that leaves the interval within one part.
uint32_t light_exponent(float centre, float radius) {
    uint32_t exponent = 0;
    for (float parts = 4; exponent < 8 && std::floor((centre - radius) * parts) + 1 >= (centre + radius) * parts;
         parts *= 4)
        exponent += 2;
    return exponent;
}

Placement place(const Piece& piece, const PieceSet& set, const Chart& chart, bool flat) {
    Box limit{max(chart.box.low, grey(-1e30)), min(chart.box.high, grey(1e30))};
    const Vec3d rounding = max(abs(limit.low), abs(limit.high)) * 1e-6 + grey(1e-6);
    limit = {limit.low - rounding, limit.high + rounding};
    if (flat) limit.low.z = limit.high.z = 0;
    const Box box = Outline(piece, set).box(limit);
    if (box.empty()) return {{}, {}, {}, nowhere};
    // Cell indices stay far below the range of an integer.
    const double far = max_component(max(abs(box.low), abs(box.high)));
    const int exponent = std::ilogb(std::max({max_component(box.size()) / cells_across, far * 0x1p-22, 0x1p-40})) + 1;
    const LightCell cell = set.extra(piece).light_cell;
    const uint32_t light =
        light_exponent(cell.centre.x, cell.radius.x) << 4 | light_exponent(cell.centre.y, cell.radius.y);
    return {box.low.as<float>(), box.high.as<float>(), cell.centre,
            uint32_t(piece.side) << 16 | light << 8 | uint32_t(exponent + exponent_bias)};
}

Vec3<int32_t> cell_of(const BoundGrid::Level& level, const Vec3f& point) {
    const auto round_down = [](float x) { return int32_t(x) - int32_t(x < float(int32_t(x))); };
    const Vec3f scaled = point * level.cells_per_unit;
    return {round_down(scaled.x), round_down(scaled.y), round_down(scaled.z)};
}

struct Census {
    Box box;
    size_t pieces = 0;
    uint32_t level = 0;
};

BoundGrid::Level make_level(uint32_t key, const Census& census, uint32_t first_bucket) {
    const bool flat = (key >> 17) != curved_chart;
    const float scale = std::ldexp(1.0F, exponent_bias - int(key & 0xff));
    BoundGrid::Level level{census.box.low.as<float>(),
                           census.box.high.as<float>(),
                           {scale, scale, flat ? 0 : scale},
                           {float(1U << (key >> 12 & 15)), float(1U << (key >> 8 & 15))},
                           {1, 2654435761U, 805459861U, 3674653429U, 2097192037U},
                           0,
                           first_bucket};
    const Vec3d cells = (cell_of(level, level.high) - cell_of(level, level.low)).as<double>() + grey(1);
    const double places = cells.x * cells.y * cells.z, all = places * level.light_cells.x * level.light_cells.y,
                 affordable = 8.0 * double(census.pieces);
    if (all <= affordable)
        level.stride = {1, uint32_t(cells.x), uint32_t(cells.x * cells.y), uint32_t(places),
                        uint32_t(places * level.light_cells.x)};
    level.mask = uint32_t(std::bit_ceil(uint64_t(std::min({all, affordable, 0x1p28}))) - 1);
    if (flat) level.low.z = -float(infinity), level.high.z = float(infinity);
    return level;
}

struct Entry {
    uint32_t bucket, piece;
};

/// Enters the piece once in each bucket that has a cell which its outline may touch.
void rasterise(uint32_t piece, const Outline& outline, const Placement& placement, const BoundGrid::Level& level,
               std::vector<Entry>& entries) {
    const Vec3<int32_t> first = cell_of(level, placement.low), last = cell_of(level, placement.high);
    const double size = 1 / double(level.cells_per_unit.x);
    const Vec3d extent{size, size, level.cells_per_unit.z == 0 ? 0 : size};
    std::array<Slab, 4> slabs = outline.slabs;
    for (Slab& slab : slabs) {  // As tests of a cell's index.
        slab.normal = slab.normal * extent;
        const double middle = 1.5 * mean(slab.normal), radius = 1.51 * mean(abs(slab.normal));
        slab.low -= middle + radius, slab.high += radius - middle;
    }
    std::array<double, 4> per_column;
    for (size_t i = 0; i < slabs.size(); ++i)
        per_column[i] = 1 / std::copysign(std::abs(slabs[i].normal.x) + 1e-100, slabs[i].normal.x);
    if (level.cells_per_unit.z == 0) slabs[3].low = -1, slabs[3].high = 1;
    const auto light_part = [](float centre, float parts) { return uint32_t(std::clamp(centre, 0.0F, 1.0F) * parts); };
    const uint32_t light_hash = light_part(placement.on_light.x, level.light_cells.x) * level.stride[3] +
                                light_part(placement.on_light.y, level.light_cells.y) * level.stride[4];
    const size_t begin = entries.size();
    for (int32_t z = first.z; z <= last.z; ++z)
        for (int32_t y = first.y; y <= last.y; ++y) {
            double from = first.x, to = last.x;
            for (size_t i = 0; i < slabs.size(); ++i) {
                const double rest = slabs[i].normal.y * y + slabs[i].normal.z * z;
                const double a = (slabs[i].low - rest) * per_column[i], b = (slabs[i].high - rest) * per_column[i];
                from = std::max(from, std::min(a, b)), to = std::min(to, std::max(a, b));
            }
            if (!(from <= to)) continue;
            for (int32_t x = int32_t(from) + int32_t(from > int32_t(from)); x <= to; ++x) {
                const uint32_t hash = light_hash + uint32_t(x) * level.stride[0] + uint32_t(y) * level.stride[1] +
                                      uint32_t(z) * level.stride[2];
                const uint32_t bucket = level.first_bucket + (hash & level.mask);
                if (std::none_of(entries.begin() + ptrdiff_t(begin), entries.end(),
                                 [&](const Entry& e) { return e.bucket == bucket; }))
                    entries.push_back({bucket, piece});
            }
        }
}

}  // namespace

BoundGrid::BoundGrid(const BoundFile& file, const std::function<float(const Piece&)>& weigh)
    : charts_(file.charts), set_(unpack(file)) {
    const std::vector<Piece>& all = set_.pieces;
    const size_t chunks = (all.size() + chunk_size - 1) / chunk_size;
    const auto for_each_piece = [&](const auto& visit) {
        tbb::parallel_for(size_t(0), chunks, [&](size_t chunk) {
            for (size_t i = chunk * chunk_size; i < std::min((chunk + 1) * chunk_size, all.size()); ++i)
                visit(chunk, uint32_t(i));
        });
    };

    std::vector<Placement> placements(all.size());
    std::vector<std::map<uint32_t, Census>> chunk_census(chunks);
    for_each_piece([&](size_t chunk, uint32_t i) {
        if (weigh) set_.pieces[i].weight = weigh(all[i]);
        const Placement& placement = placements[i] =
            place(all[i], set_, charts_.charts[all[i].side / 2], all[i].side / 2 != curved_chart);
        if (placement.level == nowhere) return;
        Census& census = chunk_census[chunk][placement.level];
        census.box.add(Box{placement.low.as<double>(), placement.high.as<double>()}), ++census.pieces;
    });
    std::map<uint32_t, Census> census;
    for (const auto& part : chunk_census)
        for (const auto& [key, some] : part) census[key].box.add(some.box), census[key].pieces += some.pieces;

    uint32_t buckets = 0;
    first_level_.assign(2 * charts_.charts.size() + 1, 0);
    for (auto& [key, level_census] : census) {
        level_census.level = uint32_t(levels_.size());
        levels_.push_back(make_level(key, level_census, buckets));
        buckets += levels_.back().mask + 1;
        ++first_level_[(key >> 16) + 1];
    }
    std::partial_sum(first_level_.begin(), first_level_.end(), first_level_.begin());

    std::vector<std::vector<Entry>> chunk_entries(chunks);
    for_each_piece([&](size_t chunk, uint32_t i) {
        if (placements[i].level == nowhere) return;
        rasterise(i, Outline(all[i], set_), placements[i], levels_[census.find(placements[i].level)->second.level],
                  chunk_entries[chunk]);
    });
    placements = {};

    // A counting sort, which keeps each bucket in the order of the pieces.
    starts_.assign(size_t(buckets) + 2, 0);
    for (const auto& part : chunk_entries)
        for (const Entry& entry : part) ++starts_[entry.bucket + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_.resize(starts_.back());
    for (const auto& part : chunk_entries)
        for (const Entry& entry : part) entries_[starts_[entry.bucket + 1]++] = entry.piece;
    tbb::parallel_for(tbb::blocked_range<uint32_t>(0, buckets, chunk_size), [&](const auto& range) {
        for (uint32_t bucket = range.begin(); bucket < range.end(); ++bucket)
            if (starts_[bucket + 1] - starts_[bucket] > longest_unsorted)
                std::sort(
                    &entries_[starts_[bucket]], entries_.data() + starts_[bucket + 1],
                    [&](uint32_t a, uint32_t b) { return std::pair(all[b].weight, a) < std::pair(all[a].weight, b); });
    });
}

}  // namespace caustic
