// Measures the share of the caustic light that pieces own, on some of a probe's paths.
#pragma once

#include <unordered_map>

#include "chain/forward.h"
#include "grid/ownership.h"

namespace caustic {

class OwnedShare {
public:
    /// `lights` has each path's flux and its light in view, or is empty if the powers are fluxes. The paths must
    /// outlive this.
    OwnedShare(std::span<const LandedPath> paths, std::span<const Vec2d> lights, const Charts& charts);

    [[nodiscard]] LightShares of(const Piece& piece, const Tuple& tuple, const PieceExtra* extra) const;

private:
    struct Sample {
        const PathKey* key;
        ChartPoint end;
        LightShares shares;
    };
    std::unordered_multimap<uint64_t, Sample> samples_;  ///< By the hash of light and tuple.
};

}  // namespace caustic
