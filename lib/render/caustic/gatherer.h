// Bound-driven caustics at receiver points: look up, choose, solve, test, shade.
#pragma once

#include "render/caustic/float_solver.h"
#include "render/caustic/tuple_sampler.h"

namespace caustic {

/// What a survey learns from the points of one sample.
struct GatherProbe {
    Rgb light;
    int points = 0;
    int regular_solves = 0;
    int other_solves = 0;
    int shadow_rays = 0;
    int covers = 0;
    float weight = 0;  ///< Summed over the covering pieces.
    /// Summed over the solves: the light of one path, if another technique made it. Times `light`, it is a variance.
    double unsolved_quanta = 0;
};

/// Points are handled in batches, so that lanes stay full. No point's result depends on the others.
/// One instance serves one thread.
class CausticGatherer {
public:
    CausticGatherer(const Estimator& estimator, const TransportOptions& options, RenderTally& tally);

    /// Adds each point's light to the value of its sample, and to its probe if there are any. `first_bounce` says that
    /// they are their paths' first receivers, which get more effort and a layer of their own.
    void gather(const PointBatch& points, bool first_bounce, std::span<SampleValue> values,
                std::span<GatherProbe> probes);

private:
    /// The float solver knows one index for each face.
    [[nodiscard]] bool floats_serve(const Piece& piece) const;
    void solve_in_doubles(const PointBatch& points);
    /// The weighted light that the receiver sends to the viewer, if nothing blocks the path.
    [[nodiscard]] Rgb shade(const Task& task, const SpecularPath& path, PointBatch::Place point) const;
    void record(const PointBatch& points, std::span<GatherProbe> probes);
    void add_bounds(const PointBatch& points, std::span<SampleValue> values);

    const Estimator& estimator_;
    const Scene& scene_;
    const RayTracer& tracer_;
    const BoundGrid& grid_;
    const TransportOptions& options_;
    RenderTally& tally_;
    double unit_;  ///< Of a RgbContribution.
    TupleSampler sampler_;
    FloatSolver float_solver_;
    std::unique_ptr<Solver> solver_;
    ShadowQueue shadows_;
    std::vector<Pair> pairs_;
    std::vector<TupleSampler::Coverage> coverage_;
    std::vector<Pair> open_;
    std::vector<Task> tasks_;
    std::vector<Root> roots_;
    std::vector<uint32_t> order_;
    std::vector<RgbContribution> sums_;  ///< Per point.
};

}  // namespace caustic
