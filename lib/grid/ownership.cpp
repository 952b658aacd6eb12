#include "grid/ownership.h"

#include <numeric>

namespace caustic {
namespace {

/// Along each side of a face's grid. A thin piece may lie in all of its buckets.
constexpr uint32_t finest_grid = 32;
constexpr uint32_t pieces_per_bucket = 3;
/// In (u, v): several roundings of a corner to floats.
constexpr float corner_margin = 1e-6F;

uint32_t bucket_along(float coordinate, uint32_t side) {
    return uint32_t(std::clamp(coordinate * float(side), 0.0F, float(side - 1)));
}

/// By the cell's box, which is far quicker than the exact test.
bool may_hold(const std::array<Vec2f, 3>& cell, Vec2d uv) {
    const auto within = [&](float Vec2f::*axis, double at) {
        return at >= std::min({cell[0].*axis, cell[1].*axis, cell[2].*axis}) - corner_margin &&
               at <= std::max({cell[0].*axis, cell[1].*axis, cell[2].*axis}) + corner_margin;
    };
    return within(&Vec2f::x, uv.x) && within(&Vec2f::y, uv.y);
}

uint32_t side_of_grid(uint32_t buckets) { return uint32_t(std::sqrt(float(buckets))); }

}  // namespace

ChartPoint::ChartPoint(const Charts& charts, const Hit& hit) {
    if (hit.in_medium()) {
        side = medium_side;
        local = hit.position.as<float>();
        outside = !charts.charts[curved_chart].box.holds(hit.position);
        return;
    }
    const uint16_t index = charts.of(hit.placed());
    side = uint16_t(side_of(charts.charts[index], index, hit.facing));
    local = charts.charts[index].local(hit.position).as<float>();
}

bool owns(const Piece& piece, const Face* faces, const PieceExtra& extra, const PathKey& path, const ChartPoint& end) {
    return path.boundable && !end.outside && piece.light == path.light && piece.side == end.side &&
           piece.chain == path.tuple.chain && extra.light_cell.holds(path.on_light) &&
           piece.band().holds(path.wavelength) && may_hold(piece.cell, path.uv) && widen(piece.cell).holds(path.uv) &&
           std::equal(faces, faces + piece.chain.length(), path.tuple.faces.begin()) &&
           std::abs(dot(extra.depth, end.local) + extra.depth_offset) <= 1;
}

Ownership::Ownership(const BoundGrid& grid, Need need) : grid_(grid), chains_(grid.chains()) {
    if ((grid.is_complete() && need == Need::verdicts) || grid.pieces().empty()) return;
    uint32_t last_face = 0;
    for (const Piece& piece : grid.pieces()) last_face = std::max(last_face, grid.faces(piece)->code);
    std::vector<uint32_t> counts(size_t(last_face) + 1);
    for (const Piece& piece : grid.pieces()) ++counts[grid.faces(piece)->code];
    first_bucket_.assign(counts.size() + 1, 0);
    for (size_t face = 0; face < counts.size(); ++face) {
        const uint32_t side =
            counts[face] == 0 ? 0 : std::clamp(side_of_grid(counts[face] / pieces_per_bucket), 1U, finest_grid);
        first_bucket_[face + 1] = first_bucket_[face] + side * side;
    }
    const auto for_each_bucket = [&](const Piece& piece, const auto& visit) {
        const uint32_t face = grid.faces(piece)->code;
        const uint32_t first = first_bucket_[face];
        const uint32_t side = side_of_grid(first_bucket_[face + 1] - first);
        const auto range = [&](float Vec2f::*axis) {
            const auto [low, high] = std::minmax({piece.cell[0].*axis, piece.cell[1].*axis, piece.cell[2].*axis});
            return std::pair{bucket_along(low - corner_margin, side), bucket_along(high + corner_margin, side)};
        };
        const auto [left, right] = range(&Vec2f::x);
        const auto [bottom, top] = range(&Vec2f::y);
        for (uint32_t y = bottom; y <= top; ++y)
            for (uint32_t x = left; x <= right && x + y <= side; ++x) visit(first + y * side + x);
    };
    // Each count becomes its bucket's end, and filling moves that down to its beginning.
    first_entry_.assign(size_t(first_bucket_.back()) + 1, 0);
    for (const Piece& piece : grid.pieces()) for_each_bucket(piece, [&](uint32_t bucket) { ++first_entry_[bucket]; });
    std::partial_sum(first_entry_.begin(), first_entry_.end(), first_entry_.begin());
    entries_.resize(first_entry_.back());
    for (uint32_t i = 0; i < grid.pieces().size(); ++i) {
        const Piece& piece = grid.pieces()[i];
        const Entry entry{uint32_t(tuple_hash(piece.light, piece.chain, grid.faces(piece))), i};
        for_each_bucket(piece, [&](uint32_t bucket) { entries_[--first_entry_[bucket]] = entry; });
    }
}

template <class Visit>
bool Ownership::for_each_owner(const PathKey& path, const Hit& end, const Visit& visit) const {
    const uint32_t face = path.tuple.faces[0].code;
    if (size_t(face) + 1 >= first_bucket_.size() || !path.boundable || !may_own(path.tuple.chain)) return false;
    const uint32_t first = first_bucket_[face];
    const uint32_t side = side_of_grid(first_bucket_[face + 1] - first);
    if (side == 0) return false;
    const uint32_t bucket = first + bucket_along(float(path.uv.y), side) * side + bucket_along(float(path.uv.x), side);
    const auto hash = uint32_t(path.hash());
    std::optional<ChartPoint> point;
    for (uint32_t i = first_entry_[bucket]; i < first_entry_[bucket + 1]; ++i) {
        if (entries_[i].tuple_hash != hash) continue;
        if (!point) point.emplace(grid_.charts(), end);
        const Piece& piece = grid_.pieces()[entries_[i].piece];
        if (owns(piece, grid_.faces(piece), grid_.extra(piece), path, *point) && visit(entries_[i].piece)) return true;
    }
    return false;
}

bool Ownership::is_owned(const PathKey& path, const Hit& end) const {
    return grid_.is_complete() && !end.in_medium() ? path.boundable && may_own(path.tuple.chain)
                                                   : owner(path, end).has_value();
}

std::optional<uint32_t> Ownership::owner(const PathKey& path, const Hit& end) const {
    std::optional<uint32_t> found;
    for_each_owner(path, end, [&](uint32_t piece) {
        found = piece;
        return true;
    });
    return found;
}

void Ownership::find_owners(const PathKey& path, const Hit& end, std::vector<uint32_t>& owners) const {
    for_each_owner(path, end, [&](uint32_t piece) {
        owners.push_back(piece);
        return false;
    });
}

}  // namespace caustic
