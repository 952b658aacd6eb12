// Paths from the camera.
#pragma once

#include "render/caustics.h"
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

/// A sample's value depends only on its pixel, its index and the options. One instance serves one thread.
class PathTracer {
public:
    /// Samples of one pixel whose camera rays are traced together.
    static constexpr uint32_t packet_size = 16;
    static constexpr uint32_t most_points = 64;

    PathTracer(const World& world, const TransportOptions& options, bool wants_surfaces);

    /// Begins samples of a pixel that lie within one aligned run of `packet_size`.
    /// Each averages the caustic on its first receiver over `points` camera rays, at most `most_points`.
    void start(int x, int y, uint32_t first_sample, uint32_t count, uint32_t points);
    /// Receiver points that `finish` has yet to gather.
    [[nodiscard]] size_t waiting() const { return first_points_.size(); }
    /// Completes them all. `values` and `surfaces` then hold them, in the order in which they were begun.
    void finish();
    /// In place of `finish`: see CausticGatherer::weigh.
    void weigh(std::vector<float>& totals);
    void clear() { values_.clear(), surfaces_.clear(), first_points_.clear(), later_points_.clear(); }

    [[nodiscard]] const std::vector<SampleValue>& values() const { return values_; }
    [[nodiscard]] const std::vector<SampleSurface>& surfaces() const { return surfaces_; }
    RenderTally tally;

private:
    struct Path;

    void launch(int x, int y, uint32_t first_index, uint32_t count, const Path& model);
    void follow(Path& path, std::optional<Hit> hit);
    void collect_emission(const Path& path, const std::optional<Hit>& hit);
    bool scatter_on_specular(Path& path, const Hit& hit, const Material& material) const;
    bool scatter_on_receiver(Path& path, const Hit& hit, const Material& material);
    [[nodiscard]] Rgb colour_at(const Hit& hit, const Material& material) const;
    [[nodiscard]] SampleSurface describe(const Hit& hit) const;

    const World& world_;
    const Scene& scene_;
    const TransportOptions& options_;
    bool wants_surfaces_;
    ChainSet listed_;
    std::optional<CausticGatherer> gatherer_;
    std::vector<SampleValue> values_;
    std::vector<SampleSurface> surfaces_;
    std::vector<ReceiverPoint> first_points_, later_points_, sorted_points_;
};

}  // namespace caustic
