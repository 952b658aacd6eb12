// Samples from the camera: their rays in packets, and their solves in batches.
#pragma once

#include "render/blocks.h"
#include "render/caustic/gatherer.h"
#include "render/transport/camera_rays.h"
#include "render/transport/path_follower.h"

namespace caustic {

struct PixelTask {
    Pixel pixel;
    PixelEffort effort{};
    Rgb emphasis = grey(1);  ///< Error is relative in each channel, so findings count its dark ones for more.
};

/// What TracedSamples are to have besides their values.
struct TracedLists {
    bool caught = false;
    bool surfaces = false;
    bool findings = false;
};

/// A sample's value depends only on its pixel's task, its index, the options and its light pass. One instance serves
/// one thread.
class PathTracer {
public:
    /// The light pass is null if the estimator traces no light.
    PathTracer(const Estimator& estimator, const TransportOptions& options, const TracedLists& lists,
               const LightPass* light_pass);

    /// Replaces `samples`. Pixels that follow each other should lie close together. False if `stop` has ended it early.
    bool trace(std::span<const PixelTask> pixels, SampleRange range, const std::function<bool()>& stop,
               TracedSamples& samples);

    RenderTally tally;

private:
    /// Points that wait for their solves. Each kind has its own sums, whose order then depends on no batch's end.
    struct Queue {
        PointBatch& points;
        bool is_first;
        std::vector<std::array<Rgb, 2>> sums{};  ///< By sample: for the image, and for the catchers.
    };

    void enqueue(const PixelTask& pixel, SampleRange range, uint32_t first_value, bool as_paths, bool as_points);
    void launch(bool coherent);
    /// The first surfaces on the rays that count as such, from the first of any kind. A ray has none beyond the far
    /// plane, nor on a holdout; that sets its bit in `held_out`.
    [[nodiscard]] RoughHits first_seen(const RayPacket& rays, RoughHits hits, unsigned lanes, unsigned& held_out) const;
    /// Places the points of those `lanes` that meet an untextured receiver, in vectors. Returns the others.
    unsigned place_on_plain_receivers(const RayPacket& rays, const RoughHits& hits, unsigned lanes,
                                      PointPacket& points);
    void begin(size_t lane, const RayPacket& rays, const RoughHits& hits);
    void describe(const Hit& hit, size_t lane);
    void solve(Queue& queue);

    const Estimator& estimator_;
    const World& world_;
    const Scene& scene_;
    const TransportOptions& options_;
    TracedLists lists_;
    bool has_photons_;
    size_t batch_size_;
    std::optional<CausticGatherer> gatherer_;
    PathFollower follower_;
    PointBatch plain_points_;
    std::array<Queue, 3> queues_;
    TracedSamples* samples_ = nullptr;

    /// Rays of one pixel with consecutive indices, as the packet that is being filled has them.
    struct Lanes {
        RayAddresses addresses;
        PacketOf<const PixelTask*> pixel;
        PacketOf<uint32_t> sample;  ///< Its index.
        PacketOf<PointDestination> destination;
        uint32_t count;
        unsigned paths;
        unsigned points;
    } lanes_{};
    PacketOf<RayTask> tasks_;
    PacketOf<SampledPath> paths_;
    PacketOf<std::optional<Hit>> first_hits_;
};

}  // namespace caustic
