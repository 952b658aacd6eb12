// The pieces in use, each with its faces and its light in one run of floats. See record-inl.h.
#pragma once

#include "grid/bound_grid.h"

namespace caustic {

/// About the irradiance of the strongest light. A RgbContribution counts in these, so that floats serve at any
/// strength.
[[nodiscard]] double contribution_unit(const Scene& scene);

/// A cache: neighbouring pixels use the same few pieces. One instance serves one thread.
class PieceRecords {
public:
    PieceRecords(const Scene& scene, const BoundGrid& grid);

    /// Where the piece's record lies in `data`, until the next `trim`.
    uint32_t find(uint32_t piece) {
        Slot& slot = slots_[piece % slots_.size()];
        if (slot.piece != piece) slot = {piece, write(grid_.pieces()[piece])};
        return slot.offset;
    }
    /// Forgets all records if they have outgrown the processor's cache.
    void trim();

    [[nodiscard]] const float* data() const { return floats_.data(); }
    [[nodiscard]] bool has_lamps() const { return has_lamps_; }
    [[nodiscard]] bool has_bends() const { return !scene_.texels.facets.empty(); }
    [[nodiscard]] bool has_metals() const { return has_metals_; }

private:
    struct Slot {
        uint32_t piece = ~0U;
        uint32_t offset = 0;
    };

    uint32_t write(const Piece& piece);

    const Scene& scene_;
    const BoundGrid& grid_;
    double unit_;
    bool has_lamps_;
    bool has_metals_;
    std::array<Slot, 8192> slots_;
    std::vector<float> floats_;
};

}  // namespace caustic
