// Bound-driven caustics at receiver points: look up, choose, solve, test, shade.
#pragma once

#include "render/caustic/float_solver.h"
#include "render/caustic/tuple_sampler.h"

namespace caustic {

/// Points are handled in batches, so that lanes stay full. No point's result depends on the others.
/// One instance serves one thread.
class CausticGatherer {
public:
    CausticGatherer(const Scene& scene, const RayTracer& tracer, const BoundGrid& grid, const TransportOptions& options,
                    RenderTally& tally);

    /// Adds each point's light to the value of its sample. `first_bounce` says that they are their paths' first
    /// receivers, which get more effort and a layer of their own. `typical_weight` is that of the points in view.
    void gather(const PointBatch& points, bool first_bounce, float typical_weight, std::span<SampleValue> values);
    /// Appends the summed weight of the pieces over each point that has any.
    void weigh(const PointBatch& points, std::vector<float>& totals) { sampler_.weigh(points, totals); }

private:
    /// The float solver knows a lamp by its profile, and one index for each face.
    [[nodiscard]] bool floats_serve(const Piece& piece) const;
    void solve_in_doubles(const PointBatch& points);
    /// What the receiver sends to the viewer, if nothing blocks the path.
    [[nodiscard]] Rgb shade(const Task& task, const SpecularPath& path, PointBatch::Place point) const;
    void add_bounds(const PointBatch& points, std::span<SampleValue> values);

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
    std::vector<Pair> open_;
    std::vector<Task> tasks_;
    std::vector<Root> roots_;
    std::vector<uint32_t> order_;
    std::vector<RgbContribution> sums_;  ///< Per point.
};

}  // namespace caustic
