// Pieces whose light no solver can bring.
#pragma once

#include "grid/bound_file.h"

namespace caustic {

/// Whether the piece's paths all land on one point or one curve, or nearly. A camera's point never lies there, and if
/// it did, a whole family of paths would reach it. Light paths find such a focus at once.
[[nodiscard]] bool lands_in_focus(const Scene& scene, const Charts& charts, const PieceSet& set, const Piece& piece);

}  // namespace caustic
