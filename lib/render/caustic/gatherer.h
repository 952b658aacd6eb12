// Bound-driven caustics at receiver points: look up, choose, solve, test, shade.
#pragma once

#include "render/caustic/float_solver.h"
#include "render/caustic/tuple_sampler.h"
#include "render/transport/findings.h"

namespace caustic {

/// Points are handled in batches, so that lanes stay full. No point's result depends on the others.
/// One instance serves one thread.
class CausticGatherer {
public:
    CausticGatherer(const Estimator& estimator, const TransportOptions& options, RenderTally& tally);

    /// By PointDestination::sample, and then by `is_caught`.
    using Sums = std::span<std::array<Rgb, 2>>;

    /// Adds each point's light to its sum, and to its sample's findings if there are any. `first_bounce` says that they
    /// are their paths' first receivers, which get more effort.
    void gather(const PointBatch& points, bool first_bounce, Sums sums, std::span<PixelFindings> findings);

private:
    /// The float solver knows one index for each face.
    [[nodiscard]] bool floats_serve(const Piece& piece) const;
    void solve_in_doubles(const PointBatch& points);
    /// The weighted light that the receiver sends to the viewer, if nothing blocks the path.
    [[nodiscard]] Rgb shade(const Task& task, const SpecularPath& path, PointBatch::Place point) const;
    void record(const PointBatch& points, bool first_bounce, std::span<PixelFindings> findings) const;
    void add_bounds(const PointBatch& points, Sums sums);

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
