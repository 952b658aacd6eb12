// Looks up the pieces over a batch of points, and chooses those to solve.
#pragma once

#include "render/caustic/points.h"
#include "render/caustic/tuple_sampler_lanes.h"
#include "render/options.h"

namespace caustic {

/// The grid with each piece weighted for this scene's lights, as TupleSampler needs it.
[[nodiscard]] BoundGrid weighted_grid(const Scene& scene, const BoundFile& file);

/// Each point's pairs, and their order, depend on that point alone. One instance serves one thread.
class TupleSampler {
public:
    TupleSampler(const Scene& scene, const BoundGrid& grid, const SamplerOptions& options, RenderTally& tally);

    /// Replaces `pairs`. See CausticGatherer::gather.
    void choose(const PointBatch& points, bool first_bounce, float typical_weight, std::vector<Pair>& pairs);
    /// Replaces `pairs` by all that there are.
    void cover(const PointBatch& points, std::vector<Pair>& pairs);
    /// Appends the summed weight of the pieces over each point that has any.
    void weigh(const PointBatch& points, std::vector<float>& totals);

private:
    /// Calls `visit` for each group of the points that any piece covers, with the members below filled in.
    template <class Visit>
    void for_each_group(const PointBatch& points, float faint, const Visit& visit);
    void sort_by_light(const PointBatch& points);
    void choose_singly(const PointBatch& points, const Effort& effort, std::vector<Pair>& pairs);
    [[nodiscard]] float glossy_factor(const Piece& piece, const Vec3d& position, const ReceiverBsdf& bsdf) const;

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
    std::array<std::vector<Candidate>, packet_size> candidates_;
    static constexpr size_t most_light_parts = 8;  ///< Along each edge.
    /// The points that chose each part of the rect lights.
    std::array<std::vector<uint32_t>, most_light_parts * most_light_parts> by_light_;
};

}  // namespace caustic
