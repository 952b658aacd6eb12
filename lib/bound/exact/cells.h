// Bound storage: one bound per tuple and cell of a uniform grid (Fan et al. 2025, equation 20 and section 6.1).
#pragma once

#include "bound/exact/boxes.h"

namespace caustic::exact {

/// Each cell gets m times the greatest bound of the boxes that touch it. Equal neighbours are merged into disjoint,
/// half-open rectangles, each of which becomes a piece that owns the whole first triangle. Its hull holds the boxes
/// that reach the chart, whichever cell they touch.
void record_cells(const Charts& charts, const ExactOptions& options, uint16_t light, const Tuple& tuple,
                  std::vector<BoxBound> bounds, const PieceSink& sink);

}  // namespace caustic::exact
