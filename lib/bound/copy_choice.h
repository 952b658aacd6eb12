// Which placements get triangles of their own, so that pieces can lie on them.
#pragma once

#include "bound/coverage.h"

namespace caustic {

/// `paths` carry their worth. A triangle pays from `least_single_worth` on if its light has no other event. The result
/// is sorted, and has `most_triangles` at most. Full coverage takes every caster that fits.
[[nodiscard]] std::vector<uint32_t> choose_copies(const Scene& scene, std::span<const LandedPath> paths,
                                                  Coverage coverage, double least_single_worth, size_t most_triangles);

}  // namespace caustic
