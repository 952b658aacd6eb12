// Samples from the camera: packets of rays, through glass and mirrors to their first receivers.
#pragma once

#include "render/caustic/gatherer.h"
#include "render/transport/camera_rays.h"
#include "render/transport/light_pass.h"
#include "render/transport/path_follower.h"

namespace caustic {

/// What each sample of a pixel spends. Both counts are powers of two, and there are at least as many points as paths.
struct PixelEffort {
    uint8_t points = 1;  ///< Camera rays that gather caustics on their first receivers, from bounds and from photons.
    uint8_t paths = 1;   ///< Camera rays that go on, and collect all other light.
    bool near_edge = true;  ///< See LightPass::estimate.

    static constexpr uint32_t most_rays = 128;
    static uint8_t count_near(double wanted) {
        return uint8_t(wanted < most_rays ? std::bit_floor(std::max(uint32_t(wanted * std::numbers::sqrt2), 1U))
                                          : most_rays);
    }
};

/// What a survey learns from a sample of one ray.
struct SampleProbe {
    std::optional<Hit> receiver;  ///< Its first.
    double response = 0;          ///< The radiance that it brings per unit of irradiance there.
    bool through_specular = false;
    double gathered = 0;  ///< From the bounds.
    int surfaces_before = 0;
    int surfaces_after = 0;
    int receivers = 0;
};

/// A sample's value depends only on its pixel, its index, its effort, the options and its light pass. One instance
/// serves one thread.
class PathTracer {
public:
    /// Pixels are best begun column by column in strips this high, which keeps a batch's points close together.
    static constexpr int strip_height = 4;
    enum class Record : uint8_t { nothing, surfaces, probes };

    /// Without a light pass, the light that it would bring is left out.
    PathTracer(const World& world, const TransportOptions& options, Record record,
               const LightPass* light_pass = nullptr);

    /// Begins samples of a pixel.
    void start(int x, int y, uint32_t first_sample, uint32_t count, const PixelEffort& effort = {});
    /// Completes them all. The lists below then hold them, in the order in which they were begun.
    void finish();
    /// In place of `finish`, after a few samples: see CausticGatherer::weigh.
    void weigh(std::vector<float>& totals);
    void clear();

    [[nodiscard]] std::span<SampleValue> values() { return values_; }
    [[nodiscard]] const std::vector<SampleSurface>& surfaces() const { return surfaces_; }
    [[nodiscard]] const std::vector<SampleProbe>& probes() const { return probes_; }
    RenderTally tally;

private:
    /// Camera rays of one pixel with consecutive indices.
    struct Run {
        int x;
        int y;
        uint64_t first_index;
        uint32_t count;
        int shift;  ///< 2^shift rays in a row belong to one sample.
        uint32_t first_value;
        /// Whether they are paths, and whether they lead to points.
        bool begins;
        bool gathers;
        bool near_edge;
    };

    void enqueue(const Run& run);
    void launch(bool together);
    /// Whether a point needs no more of its path than its hit and its throughput.
    [[nodiscard]] bool has_plain_points() const {
        return gatherer_ && !scene_.traits.absorbs && !scene_.traits.disperses;
    }
    /// Places the points of those `lanes` that meet an untextured receiver, in vectors. Returns the others.
    unsigned place_on_plain_receivers(const RayPacket& rays, const RoughHits& hits, unsigned lanes,
                                      PointPacket& points) const;
    /// The same during a walk, for lanes that only gather from the bounds. Returns those that it has placed.
    unsigned place_behind_specular(RayPacket& rays, const RoughHits& hits, unsigned lanes, PointPacket& points) const;
    void begin(size_t lane, const RayPacket& rays, bool meets_receiver);
    /// Returns the lanes that come to a receiver.
    unsigned walk(RayPacket rays, RoughHits hits, unsigned lanes, PointPacket& points);
    void gather_at_receiver(size_t lane, PointPacket& points);
    void conclude(size_t lane, bool on_receiver, PointPacket& points);
    void gather();
    void describe(const Hit& hit, const SampledPath& path);

    const World& world_;
    const Scene& scene_;
    const TransportOptions& options_;
    Record record_;
    const LightPass* light_pass_;  ///< Null unless it has photons.
    size_t batch_size_;
    std::optional<CausticGatherer> gatherer_;
    PointBatch first_points_;
    PointBatch later_points_;
    PathFollower follower_;
    bool follows_paths_;
    bool gathers_;

    std::vector<SampleValue> values_;
    /// What the bounds bring, kept apart so that the order of a sum does not depend on where a batch ends.
    std::vector<SampleValue> gathered_;
    std::vector<SampleSurface> surfaces_;
    std::vector<SampleProbe> probes_;

    // The packet of camera rays that is being filled.
    RayAddresses addresses_{};
    PacketOf<uint32_t> samples_{};
    PacketOf<uint32_t> sample_indices_{};
    PacketOf<SampledPath> paths_;
    uint32_t queued_ = 0;
    unsigned beginning_ = 0;
    unsigned gathering_ = 0;
    unsigned near_edges_ = 0;
    BounceMemory bounce_memory_;
    uint32_t remembered_sample_ = ~0U;
};

}  // namespace caustic
