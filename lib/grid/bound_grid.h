// Finds the pieces whose position bounds cover a point.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "grid/bound_file.h"
#include "math/packet.h"

namespace caustic {

/// Points on one side of one chart that are looked up together. The closer they lie, the less each costs.
struct PointGroup {
    using Floats = PacketOf<float>;

    uint16_t side = 0;
    unsigned present = 0;            ///< Bit i: lane i holds a point.
    PacketOfVectors<float> local{};  ///< In the chart.
    Floats light_x{}, light_y{};     ///< The point of rect lights, in shares of their edges.
    Floats least_weight{};           ///< Lighter pieces are passed over.

    /// Takes the first lane after those in use.
    void add(const Vec3f& in_chart, Vec2f on_light, float least = 0) {
        const size_t lane = std::bit_width(present);
        local.set(lane, in_chart), light_x[lane] = on_light.x, light_y[lane] = on_light.y, least_weight[lane] = least;
        present |= 1U << lane;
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
    [[nodiscard]] PieceExtra extra(const Piece& piece) const { return set_.extra(piece); }
    [[nodiscard]] size_t entries() const { return entries_.size(); }

    /// Replaces `covers`. Each point meets its pieces in an order that does not depend on the other points.
    void look_up(const PointGroup& group, std::vector<Cover>& covers) const;
    /// The piece's (s, t) at a point of its chart.
    [[nodiscard]] Vec2f coordinates(const Piece& piece, const Vec3f& local, Vec2f on_light) const {
        const Vec3f at{local.x, local.y, 1};
        const PieceExtra more = extra(piece);
        const Vec2f offset = on_light - more.light_cell.centre;
        return Vec2f{dot(piece.row[0], at), dot(piece.row[1], at)} + more.rise * local.z +
               Vec2f{dot(more.shear[0], offset), dot(more.shear[1], offset)};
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
    std::vector<uint32_t> first_level_;  ///< Per side.
    std::vector<Level> levels_;
    std::vector<uint32_t> starts_, entries_;  ///< Bucket b lists entries_[starts_[b]] up to entries_[starts_[b + 1]].
};

}  // namespace caustic
