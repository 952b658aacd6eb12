// What `--coverage auto` tries to bound, and what it may spend. All of it is counts, so that files repeat.
#pragma once

#include <unordered_map>

#include "bound/diagnosis/diagnosis.h"
#include "grid/ownership.h"

namespace caustic {

/// For the jobs of one lamp.
struct LampBudget {
    std::vector<Chain> chains;  ///< Sorted.
    /// By the code of a prefix: the share of all caustic light that a bundle may come to own, per share of the lamp.
    std::array<float, Chain::code_count> worth{};
    double work = 0;  ///< See Job::allowance.
};

/// Those with enough of the caustic light to be bounded. They are few, so that a list of triangles for each stays
/// small.
[[nodiscard]] std::vector<bool> bright_lamps(const Scene& scene, const Diagnosis& diagnosis);

/// Chooses the chains that carry light in bundles bright enough to pay for their bounds. One budget for each lamp.
[[nodiscard]] std::vector<LampBudget> plan_coverage(const Scene& scene, const Diagnosis& diagnosis,
                                                    const std::vector<LitTriangles>& lit);

/// A bundle with less than this share of all caustic light is cheaper to trace than to bound and solve.
[[nodiscard]] double least_worth(Chain chain, size_t lit_triangles);

/// Measures the share of the caustic light that pieces own, on some of a diagnosis' paths.
class OwnedShare {
public:
    /// The diagnosis must outlive this.
    OwnedShare(const Diagnosis& diagnosis, const Charts& charts);

    /// In BoundFile::whole_share, so that sums do not depend on their order.
    [[nodiscard]] uint64_t of(const Piece& piece, const Tuple& tuple, const PieceExtra* extra) const;

private:
    struct Sample {
        const PathKey* key;
        ChartPoint end;
        uint64_t share;
    };
    std::unordered_multimap<uint64_t, Sample> samples_;  ///< By the hash of light and tuple.
};

}  // namespace caustic
