// Solves and shades regular pieces in lanes of floats, and says which it could not decide.
#pragma once

#include "render/caustic/piece_records.h"
#include "render/caustic/shadows.h"
#include "render/caustic/tuple_sampler_lanes.h"
#include "render/transport/estimator.h"

namespace caustic {

/// Of a root at a point whose BRDF has this mean.
[[nodiscard]] inline double solve_weight(const LightSide& light, PointBatch::Place point, double brdf) {
    return Weights(point.packet.camera[point.lane], light, point.packet.lobes(point.lane).density(brdf)).solve();
}

/// Each lane estimates how far rounding may have moved its root. A pair is left open if that is far, or far enough
/// to carry the root across an edge, or if the iteration does not settle. One instance serves one thread.
class FloatSolver {
public:
    explicit FloatSolver(const Estimator& estimator);

    /// The piece must be regular.
    void add(const Pair& pair) {
        if (pair.piece != last_piece_) turn_to(pair.piece);
        last_queue_->push_back({pair, last_record_});
    }
    /// Each pair's weighted light goes to its point's sum, or to `shadows`; or the pair goes to `open`.
    void solve(const PointBatch& points, std::span<RgbContribution> sums, ShadowQueue& shadows, std::vector<Pair>& open,
               RenderTally& tally);

    struct Job {
        Pair pair;
        uint32_t record;
    };
    /// A path that may be blocked.
    struct Unproven {
        Pair pair;
        RgbContribution contribution;
        std::array<Vec2f, max_chain_length> uv;  ///< The first in its piece's hull.
    };

private:
    void turn_to(uint32_t piece);

    const Estimator& estimator_;
    const Scene& scene_;
    const BoundGrid& grid_;
    PieceRecords records_;
    std::array<uint16_t, Chain::code_count> index_of_chain_{};
    std::vector<std::vector<Job>> queues_;  ///< Per chain: of pieces that are all clear, then of the others.
    uint32_t last_piece_ = ~0U;
    uint32_t last_record_ = 0;
    std::vector<Job>* last_queue_ = nullptr;
    std::vector<float> point_rows_;
    std::vector<Unproven> unproven_;
};

/// For the kernel. The fourth channel of each contribution holds the mean of its BRDF.
void weigh_roots(const Estimator& estimator, const PointBatch& points, unsigned lanes, const FloatSolver::Job* jobs,
                 RgbContribution* contributions);

}  // namespace caustic
