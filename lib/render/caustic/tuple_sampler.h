// Looks up the pieces over a batch of points, and chooses those to solve.
#pragma once

#include "render/caustic/points.h"
#include "render/caustic/tuple_sampler_lanes.h"
#include "render/transport/estimator.h"

namespace caustic {

/// What becomes of the pieces that land in a focus; see focus.h.
enum class Foci : bool { traced, kept };

/// The grid with each piece weighted for this scene's lights, as TupleSampler needs it.
[[nodiscard]] BoundGrid weighted_grid(const Scene& scene, const BoundFile& file, Foci foci = Foci::traced);

/// Each point's pairs, and their order, depend on that point alone. One instance serves one thread.
class TupleSampler {
public:
    TupleSampler(const Estimator& estimator, const SamplerOptions& options, RenderTally& tally);

    /// The pieces over a point.
    struct Coverage {
        int count = 0;
        float weight = 0;
    };
    /// Replaces `pairs`, and fills in each point's coverage if that has room. See CausticGatherer::gather.
    void choose(const PointBatch& points, bool first_bounce, std::vector<Pair>& pairs, std::span<Coverage> coverage);
    /// Replaces `pairs` by all that there are.
    void cover(const PointBatch& points, std::vector<Pair>& pairs);

private:
    /// Calls `visit` for each group of the points that any piece covers, with the members below filled in.
    template <class Visit>
    void for_each_group(const PointBatch& points, float faint, const Visit& visit);
    void keep_own_bands(const PointBatch& points);
    void sort_by_light(const PointBatch& points);
    void find_rivals(const PointBatch& points);
    void choose_singly(const PointBatch& points, const Effort& effort, std::vector<Pair>& pairs);
    [[nodiscard]] float glossy_factor(const Piece& piece, const Vec3d& position, const ReceiverBsdf& bsdf) const;

    const Estimator& estimator_;
    const Scene& scene_;
    const BoundGrid& grid_;
    const SamplerOptions& options_;
    RenderTally& tally_;
    ScalarTupleSampler sampler_;
    bool has_light_cells_;
    float hues_ = 1;  ///< From 1 if all lights have one colour, to 3 for red, green and blue ones.
    PieceRoulette roulette_;

    PointGroup group_;
    GroupMembers members_;
    bool weighs_bsdf_ = false;
    std::vector<Cover> covers_;
    std::vector<Rivals> rivals_;  ///< One for each cover; empty if solves take all owned light.
    std::array<std::vector<Candidate>, packet_size> candidates_;
    static constexpr size_t most_light_parts = 8;  ///< Along each edge.
    /// The points that chose each part of the rect lights.
    std::array<std::vector<uint32_t>, most_light_parts * most_light_parts> by_light_;
};

}  // namespace caustic
