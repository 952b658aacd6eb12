// Bounds on where a patch's light lands and on how bright it is there.
#pragma once

#include <span>

#include "chain/tuple.h"
#include "math/vec.h"

namespace caustic {

/// The slab |normal . x - height| <= half_thickness that holds the receivers, with x relative to the first corner
/// of the patch's last triangle. Its vectors are arrays so that lanes can hold them.
template <class S>
struct TargetSlabOf {
    std::array<S, 3> normal;  ///< Unit, along the light.
    S height;
    S half_thickness;
    S reach;  ///< No receiver is farther than this from the last triangle.
    S tilt;   ///< See Chart.
    /// The receivers have side_low[i] <= side[i] . x <= side_high[i].
    std::array<std::array<S, 3>, 2> side;
    std::array<S, 2> side_low;
    std::array<S, 2> side_high;
    /// The source emits at most min(emission . direction + emission_floor, 1) of its peak.
    std::array<S, 3> emission;
    S emission_floor;
};
using TargetSlab = TargetSlabOf<double>;

/// In the slab, low <= (s, t, s + t) <= high, where (s, t) = (axis . (x - anchor)) - shear . xi.
template <class S>
struct PatchBoundsOf {
    std::array<S, 3> anchor;
    std::array<std::array<S, 3>, 2> axis;
    std::array<std::array<S, 2>, 2> shear;
    /// Infinite toward a horizon.
    std::array<S, 3> low;
    std::array<S, 3> high;
    S first_corner;               ///< The hull's corner that lands at (0, 0).
    S unit_area;                  ///< Of the square of s and t, across the slab's normal.
    S bound;                      ///< As Piece::bound.
    S flux;                       ///< An estimate, per unit of area in (u, v).
    S regular;                    ///< 1 or 0.
    std::array<S, 3> edge_fault;  ///< How much each edge of the hull adds to the bounds' looseness.
};
using PatchBounds = PatchBoundsOf<double>;

/// Also cuts each patch's polygon down to where its paths can be valid and land on the receivers.
void bound_patches(const Scene& scene, Chain chain, bool area_light, std::span<const Patch> patches,
                   const TargetSlab* targets, PatchBounds* all_bounds);

}  // namespace caustic
