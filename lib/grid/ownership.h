// Which caustic paths the pieces own. All other caustic light is the remainder, and is traced.
#pragma once

#include "grid/bound_grid.h"
#include "scene/rays.h"

namespace caustic {

/// Where a path first meets a receiver, as pieces see it.
struct ChartPoint {
    uint16_t side;
    Vec3f local;
    /// In a medium, and beyond the part of it that the bounds were made for.
    bool outside = false;

    ChartPoint(const Charts& charts, const Hit& hit);
};

/// The definition: light, light cell, band, tuple and receiver side match, the path starts in the piece's cell, and on
/// curved receivers it ends in the piece's slab. The piece's position bound then holds it.
[[nodiscard]] bool owns(const Piece& piece, const Face* faces, const PieceExtra& extra, const PathKey& path,
                        const ChartPoint& end);

/// Finds a path's piece by its first face, at a fraction of the cost of a lookup by position.
class Ownership {
public:
    /// A complete file gives verdicts by the chain alone, and needs its index only to name owners.
    enum class Need : bool { verdicts, owners };
    /// The grid must outlive this.
    explicit Ownership(const BoundGrid& grid, Need need = Need::verdicts);

    /// Whether a piece may own paths of this chain.
    [[nodiscard]] bool may_own(Chain chain) const { return chains_.holds(chain); }
    [[nodiscard]] bool is_owned(const PathKey& path, const Hit& end) const;
    [[nodiscard]] std::optional<uint32_t> owner(const PathKey& path, const Hit& end) const;
    /// Appends all pieces that own the path, which is one at most in a sound file.
    void find_owners(const PathKey& path, const Hit& end, std::vector<uint32_t>& owners) const;

private:
    /// Stops once `visit` returns true, and returns whether it did.
    template <class Visit>
    bool for_each_owner(const PathKey& path, const Hit& end, const Visit& visit) const;

    struct Entry {
        uint32_t tuple_hash;
        uint32_t piece;
    };

    const BoundGrid& grid_;
    ChainSet chains_;
    /// Each face has a square grid of buckets over its (u, v). These give its first bucket, and each bucket's first
    /// entry.
    std::vector<uint32_t> first_bucket_;
    std::vector<uint32_t> first_entry_;
    std::vector<Entry> entries_;
};

}  // namespace caustic
