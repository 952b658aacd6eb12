// Paths from the camera.
#pragma once

#include "render/caustics.h"
#include "render/first_receivers.h"
#include "render/lighting.h"

namespace caustic {

/// What all threads share.
struct World {
    const Scene& scene;
    const BoundGrid* grid;  ///< Null for plain path tracing.
    const TransportOptions& options;
    RayTracer tracer;
    Lighting lighting;
    /// Of the pieces over a point in view, and of its caustic. They depend on neither seed nor crop.
    float typical_weight = 0, typical_radiance = 0;

    World(const Scene& the_scene, const BoundGrid* the_grid, const TransportOptions& the_options);

    /// For samples that only guide the effort.
    [[nodiscard]] TransportOptions survey_options() const;
};

/// A sample is one path, and the caustic on the first receivers of some camera rays of its own. Its value depends only
/// on its pixel, its index, the number of those rays and the options. One instance serves one thread.
class PathTracer {
public:
    static constexpr uint32_t most_points = 128;
    /// Pixels are best begun column by column in strips this high, which keeps a batch's points close together.
    static constexpr int strip_height = 4;

    PathTracer(const World& world, const TransportOptions& options, bool wants_surfaces);

    /// Begins samples of a pixel. Each averages its caustic over `points` rays: a power of two up to `most_points`.
    void start(int x, int y, uint32_t first_sample, uint32_t count, uint32_t points);
    /// Completes them all. `values` and `surfaces` then hold them, in the order in which they were begun.
    void finish();
    /// In place of `finish`, after a few samples: see CausticGatherer::weigh.
    void weigh(std::vector<float>& totals);
    void clear();

    [[nodiscard]] const std::vector<SampleValue>& values() const { return values_; }
    [[nodiscard]] const std::vector<SampleSurface>& surfaces() const { return surfaces_; }
    RenderTally tally;

private:
    /// Camera rays of one pixel with consecutive indices.
    struct Run {
        int x, y;
        uint64_t first_index;
        uint32_t count;
        int shift;  ///< 2^shift rays in a row belong to one sample.
        uint32_t first_value;
        bool begins, gathers;  ///< Whether they begin their samples' paths, and whether they lead to points.
    };
    struct Path : CameraPath {
        uint32_t sample;
        float glance;
    };

    void enqueue(const Run& run);
    void launch(bool together);
    void gather();
    void begin(size_t lane, const RayPacket& rays, const RoughHits& hits);
    void follow(Path& path, std::optional<Hit> hit);
    void collect_emission(const Path& path, const std::optional<Hit>& hit);
    bool scatter_on_receiver(Path& path, const Hit& hit);
    void add_later_point(Path& path, const Hit& hit, const Rgb& colour);
    /// False if nothing that a further ray could meet would count.
    [[nodiscard]] bool may_go_on(const Path& path) const;
    [[nodiscard]] SampleSurface describe(const Hit& hit) const;

    const World& world_;
    const Scene& scene_;
    const TransportOptions& options_;
    bool wants_surfaces_;
    bool follows_paths_;  ///< Otherwise the points bring all that is wanted.
    size_t batch_size_;
    ChainSet listed_;
    std::optional<CausticGatherer> gatherer_;
    std::optional<FirstReceivers> receivers_;
    std::vector<SampleValue> values_;
    std::vector<SampleSurface> surfaces_;

    // The packet of camera rays that is being filled.
    RayAddresses addresses_{};
    PacketOf<uint32_t> samples_{};
    uint32_t queued_ = 0;
    unsigned beginning_ = 0, gathering_ = 0;

    PointBatch first_points_, later_points_;
};

}  // namespace caustic
