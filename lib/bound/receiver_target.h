// From what a beam may meet to the receivers that it is bounded on, and from those bounds to a piece.
#pragma once

#include "bound/bundle.h"
#include "bound/patch_bounds.h"
#include "bound/visibility/beam_visibility.h"
#include "grid/piece.h"

namespace caustic {

/// Of direction . x.
[[nodiscard]] Range extent(const Box& box, const Vec3d& direction);

/// Appends a target for each side of a flat chart that the beam may light.
void add_flat_targets(const Geometry& geometry, const BeamVisibility& visibility, const Bundle& bundle,
                      const Beam& beam, std::vector<ReceiverTarget>& found);

/// Appends disjoint slabs that hold all curved receivers that the beam may light, within the bundle's aim.
void add_curved_targets(const Geometry& geometry, const BeamVisibility& visibility, const Bundle& bundle,
                        std::vector<ReceiverTarget>& found);

[[nodiscard]] TargetSlab slab_of(const Geometry& geometry, const Bundle& bundle, const Lamp& light);

/// About how many times as large as the true footprint the position bound is; at least 1.
[[nodiscard]] double slackness(const Bundle& bundle, const PatchBounds& bounds);

/// The mean irradiance over the position bound, by the bounder's estimate of the flux; 0 if that has no end.
[[nodiscard]] double mean_irradiance(const Bundle& bundle, const PatchBounds& bounds);

struct MadePiece {
    Piece piece;
    std::optional<PieceExtra> extra;
};

/// Moves the bounds into the chart's coordinates, with room for the lookup's rounding. None if they miss the chart.
[[nodiscard]] std::optional<MadePiece> make_piece(const Geometry& geometry, const Bundle& bundle,
                                                  const PatchBounds& bounds, uint16_t light);

}  // namespace caustic
