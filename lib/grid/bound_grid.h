// Finds the pieces whose position bounds cover a point.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "grid/bound_file.h"

namespace caustic {

/// Points on one side of one chart that are looked up together. The closer they lie, the less each costs.
struct PointGroup {
    static constexpr size_t capacity = 16;
    using Floats = std::array<float, capacity>;

    uint16_t side = 0;
    uint32_t size = 0;
    float least_weight = 0;       ///< Lighter pieces are passed over.
    Floats x{}, y{}, z{};         ///< In the chart.
    Floats light_x{}, light_y{};  ///< The point of rect lights, in shares of their edges.

    void add(const Vec3d& local, Vec2f on_light) {
        x[size] = float(local.x), y[size] = float(local.y), z[size] = float(local.z);
        light_x[size] = on_light.x, light_y[size] = on_light.y;
        ++size;
    }
};

struct Cover {
    uint32_t piece;
    uint32_t points;  ///< Bit i: it covers the group's point i.
};

/// Each side of each chart has levels whose cells double in size. A piece is entered on the one level where it
/// spans a few cells, so memory follows the number of pieces, however wide the receiver is.
class BoundGrid {
public:
    /// `weigh` gives each piece a new weight. Throws Error (bad_input) for a damaged file.
    explicit BoundGrid(const BoundFile& file, const std::function<float(const Piece&)>& weigh = {});

    [[nodiscard]] const Charts& charts() const { return charts_; }
    [[nodiscard]] const std::vector<Piece>& pieces() const { return set_.pieces; }
    [[nodiscard]] const Face* faces(const Piece& piece) const { return &set_.faces[piece.first_face]; }
    [[nodiscard]] LightCell light_cell(const Piece& piece) const { return set_.light_cell(piece); }
    [[nodiscard]] size_t entries() const { return entries_.size(); }
    [[nodiscard]] bool conservative() const { return conservative_; }

    /// Replaces `covers`. Each point meets its pieces in an order that does not depend on the other points.
    void look_up(const PointGroup& group, std::vector<Cover>& covers) const;
    /// The piece's (s, t) at one of the group's points.
    [[nodiscard]] Vec2f coordinates(const Piece& piece, const PointGroup& group, size_t point) const {
        const Vec3f at{group.x[point], group.y[point], 1};
        const Vec2f flat{dot(piece.row[0], at), dot(piece.row[1], at)};
        if (piece.extra == Piece::no_extra) return flat;
        const PieceExtra& extra = set_.extras[piece.extra];
        const Vec2f on_light = Vec2f{group.light_x[point], group.light_y[point]} - extra.light_cell.centre;
        return flat + extra.rise * group.z[point] + Vec2f{dot(extra.shear[0], on_light), dot(extra.shear[1], on_light)};
    }

    /// A cell's bucket is first_bucket + (stride . (floor(point * cells_per_unit), light cell) & mask). Strides make
    /// that a plain array where the level is full, and a hash where it is sparse.
    struct Level {
        Vec3f low, high;  ///< Around its pieces.
        Vec3f cells_per_unit;
        Vec2f light_cells;  ///< Along each edge of a rect light; 1 where pieces hold all of it.
        std::array<uint32_t, 5> stride;
        uint32_t mask, first_bucket;
    };
    /// A bucket with more entries than this has the heaviest first.
    static constexpr uint32_t longest_unsorted = 12;
    /// What the lookup kernel reads.
    struct View {
        std::span<const Level> levels;
        const uint32_t *starts, *entries;
        const PieceSet& set;
    };

private:
    Charts charts_;
    PieceSet set_;
    bool conservative_;
    std::vector<uint32_t> first_level_;  ///< Per side.
    std::vector<Level> levels_;
    std::vector<uint32_t> starts_, entries_;  ///< Bucket b lists entries_[starts_[b]] up to entries_[starts_[b + 1]].
};

}  // namespace caustic
