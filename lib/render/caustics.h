// Bound-driven caustics at receiver points: look up, choose, solve, test, shade.
#pragma once

#include "grid/bound_grid.h"
#include "render/options.h"
#include "render/selection.h"
#include "scene/bsdf.h"
#include "scene/rays.h"

namespace caustic {

struct ReceiverPoint {
    explicit ReceiverPoint(const Hit& at) : hit(at) {}

    Hit hit;
    ReceiverBsdf bsdf;
    Rgb throughput;  ///< From the camera.
    Vec2f on_light;  ///< In [0, 1)^2.
    float pick;      ///< In [0, 1).
    float glance;    ///< In [0, 1), and shared with neighbours: decides which faint pieces are looked at.
    uint32_t sample;
    uint64_t seed;
};

/// The grid with each piece weighted for this scene's lights, as CausticGatherer needs it.
[[nodiscard]] BoundGrid weighted_grid(const Scene& scene, const BoundFile& file);

/// Points are handled in batches, so that lanes stay full. No point's result depends on the others.
/// One instance serves one thread.
class CausticGatherer {
public:
    CausticGatherer(const Scene& scene, const RayTracer& tracer, const BoundGrid& grid, const TransportOptions& options,
                    RenderTally& tally);

    /// Adds each point's light to `values[point.sample]`. `first_bounce` says that they are their paths' first
    /// receivers, which get more effort and a layer of their own. `typical_weight` is that of the points in view.
    void gather(std::span<const ReceiverPoint> points, bool first_bounce, float typical_weight,
                std::span<SampleValue> values);
    /// Appends the summed weight of the pieces over each point that has any.
    void weigh(std::span<const ReceiverPoint> points, std::vector<float>& totals);

private:
    struct Queue {
        std::vector<Task> tasks;
        struct Origin {
            uint32_t point;
            float probability;
        };
        std::vector<Origin> origins;
    };

    /// Looks up a group that begins with the first of the points.
    void look_up(std::span<const ReceiverPoint> points);
    /// The probability that a piece is looked at.
    [[nodiscard]] float chance(const Piece& piece) const;
    void choose_together(std::span<const ReceiverPoint> points, uint32_t first, const Effort& effort);
    void choose_singly(std::span<const ReceiverPoint> points, uint32_t first, const Effort& effort);
    void solve(std::span<const ReceiverPoint> points, bool first_bounce, std::span<SampleValue> values);
    void add_task(const ReceiverPoint& point, uint32_t index, size_t in_group, const Choice& choice);
    void add_bounds(std::span<const ReceiverPoint> points, std::span<SampleValue> values) const;
    [[nodiscard]] float glossy_factor(const Piece& piece, const ReceiverPoint& point) const;
    [[nodiscard]] Rgb shade(const Task& task, const SpecularPath& path, const ReceiverPoint& point);
    bool is_visible(const Task& task, const SpecularPath& path, const Hit& receiver);

    const Scene& scene_;
    const RayTracer& tracer_;
    const BoundGrid& grid_;
    const TransportOptions& options_;
    RenderTally& tally_;
    TupleSampler sampler_;
    std::unique_ptr<Solver> solver_;
    std::vector<Rgb> emission_;  ///< Per light.
    float hues_ = 1;             ///< From 1 if all lights have one colour, to 3 for red, green and blue ones.
    float faint_ = 0;            ///< Pieces that weigh less are looked at only now and then.
    std::array<uint16_t, Chain::code_count> queue_of_{};
    std::vector<Queue> queues_;  ///< Per chain.
    PointGroup group_;
    std::vector<Cover> covers_;
    std::vector<float> weights_;  ///< Per cover.
    std::vector<GroupChoice> choices_;
    std::array<std::vector<Candidate>, PointGroup::capacity> candidates_;
    std::vector<Root> roots_;
};

}  // namespace caustic
