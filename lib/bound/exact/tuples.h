// Tuple construction and domain initialisation (Fan et al. 2025, section 6.1).
#pragma once

#include "bound/exact/enclosure.h"

namespace caustic::exact {

/// A face that may follow a tuple, and a box around the paths that meet it.
struct Continuation {
    Face face;
    Domain domain;
};

/// In the order of the faces. Visibility is ignored.
[[nodiscard]] std::vector<Continuation> find_continuations(const Geometry& geometry, PathEnclosure& paths,
                                                           const Tuple& tuple, const Domain& domain, BoundTally& tally);

}  // namespace caustic::exact
