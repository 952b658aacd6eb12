// What `--coverage auto` tries to bound, and what it may spend. All of it is counts, so that files repeat.
#pragma once

#include <unordered_map>

#include "bound/diagnosis/diagnosis.h"
#include "bound/guide.h"
#include "grid/ownership.h"

namespace caustic {

/// For the jobs of one lamp.
struct LampBudget {
    std::vector<Chain> chains;  ///< Sorted.
    /// By the code of a prefix: the share of all caustic light that a bundle may come to own, per share of the lamp.
    std::array<float, Chain::code_count> worth{};
    double work = 0;  ///< See Job::allowance.
};

/// On which a lamp's tuples may begin.
struct FirstTriangles {
    std::vector<uint32_t> triangles;
    Distribution worths;
    /// Both take in any that were left out as too faint.
    double flux = 0;
    double area = 0;
    size_t count = 0;  ///< Of those that matter.
    Gain gain;
};

/// The paths by which coverage is chosen.
struct Prospect {
    std::span<const LandedPath> paths;
    double total;        ///< Their powers are shares of this.
    const Guide* guide;  ///< Null if those are fluxes.
};

/// Under a guide, no chain's bundles are worth more than this times their share of the lamp's worth.
inline constexpr double most_lamp_factor = 1.5;

/// Those with enough of the caustic light to be bounded. They are few, so that a list of triangles for each stays
/// small.
[[nodiscard]] std::vector<bool> bright_lamps(const Scene& scene, const Prospect& prospect);

/// Chooses the chains that carry light in bundles bright enough to pay for their bounds. One budget for each lamp.
[[nodiscard]] std::vector<LampBudget> plan_coverage(const Scene& scene, const Prospect& prospect,
                                                    const std::vector<FirstTriangles>& lit);

/// A bundle with less than this share of all caustic light is cheaper to trace than to bound and solve.
[[nodiscard]] double least_worth(Chain chain, size_t lit_triangles);

}  // namespace caustic
