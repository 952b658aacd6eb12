// Finds the pieces whose position bounds cover a point.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "grid/bound_file.h"
#include "grid/piece_tree.h"

namespace caustic {

/// Points on one side of one chart that are looked up together. The closer they lie, the less each costs.
struct PointGroup {
    using Floats = PacketOf<float>;

    uint16_t side = 0;
    unsigned present = 0;            ///< Bit i: lane i holds a point.
    PacketOfVectors<float> local{};  ///< In the chart.
    /// The point of rect lights, in shares of their edges.
    Floats light_x{};
    Floats light_y{};
    Floats least_weight{};  ///< Lighter pieces are passed over.

    /// Takes the first lane after those in use.
    void add(const Vec3f& in_chart, Vec2f on_light, float least = 0) {
        const size_t lane = std::bit_width(present);
        local.set(lane, in_chart);
        light_x[lane] = on_light.x;
        light_y[lane] = on_light.y;
        least_weight[lane] = least;
        present |= 1U << lane;
    }
};

struct Cover {
    uint32_t piece;
    uint32_t points;  ///< Bit i: it covers the group's point i.
    float weight;
};

/// The pieces of a bound file, ready to be looked up.
class BoundGrid {
public:
    /// Gives a piece of the set its new weight. With 0 it is left out, and its light becomes remainder.
    using Weigh = std::function<float(const PieceSet&, const Piece&)>;
    /// Throws Error (bad_input) for a damaged file.
    explicit BoundGrid(const BoundFile& file, const Weigh& weigh = {});

    [[nodiscard]] const Charts& charts() const { return charts_; }
    /// As in BoundFile.
    [[nodiscard]] const std::vector<Chain>& chains() const { return chains_; }
    [[nodiscard]] bool is_complete() const { return complete_; }
    [[nodiscard]] bool has_disjoint_cells() const { return disjoint_cells_; }
    [[nodiscard]] const std::vector<Piece>& pieces() const { return set_.pieces; }
    [[nodiscard]] const Face* faces(const Piece& piece) const { return &set_.faces[piece.first_face]; }
    [[nodiscard]] PieceExtra extra(const Piece& piece) const { return set_.extra(piece); }

    /// Replaces `covers`. Each point meets its pieces in an order that does not depend on the other points.
    /// Returns the number of pairs of a point and a piece.
    uint64_t look_up(const PointGroup& group, std::vector<Cover>& covers) const;
    /// The piece's (s, t) at a point of its chart.
    [[nodiscard]] Vec2f coordinates(const Piece& piece, const Vec3f& local, Vec2f on_light) const;

private:
    std::vector<Chain> chains_;
    bool disjoint_cells_;
    Charts charts_;
    PieceSet set_;
    bool complete_;
    PieceTree tree_;
};

}  // namespace caustic
