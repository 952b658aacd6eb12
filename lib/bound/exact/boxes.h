// Domain subdivision: a piecewise constant bound of one tuple's light (Fan et al. 2025, section 6.1).
#pragma once

#include "bound/exact/enclosure.h"

namespace caustic::exact {

/// Where the paths of one box may land on one side of a chart, and how bright each is there.
struct BoxBound {
    uint16_t side = 0;
    Box position;         ///< In the chart.
    Interval irradiance;  ///< Its upper end is as Piece::bound; its lower end only guides subdivision.
    double weight = 0;    ///< As Piece::weight.
    Domain domain{};
};

[[nodiscard]] std::vector<BoxBound> bound_boxes(const Geometry& geometry, const Lamp& light,
                                                const ExactOptions& options, PathEnclosure& paths, const Tuple& tuple,
                                                const Domain& domain, BoundTally& tally);

}  // namespace caustic::exact
