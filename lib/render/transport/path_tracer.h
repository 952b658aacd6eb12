// Samples from the camera: packets of rays, through glass and mirrors to their first receivers.
#pragma once

#include "render/caustic/gatherer.h"
#include "render/transport/camera_rays.h"
#include "render/transport/path_follower.h"

namespace caustic {

/// What each sample of a pixel spends. Both counts are powers of two, and there are at least as many points as paths.
struct PixelEffort {
    uint8_t points = 1;  ///< Camera rays that gather caustics on their first receivers, from bounds and from photons.
    uint8_t paths = 1;   ///< Camera rays that go on, and collect all other light.
    bool near_edge = true;  ///< See PathFollower::merge.

    static constexpr uint32_t most_rays = 128;
    static uint8_t count_near(double wanted) {
        return uint8_t(wanted < most_rays ? std::bit_floor(std::max(uint32_t(wanted * std::numbers::sqrt2), 1U))
                                          : most_rays);
    }
};

/// What a survey learns from a sample of one ray.
struct SampleProbe {
    std::optional<Hit> receiver;  ///< Its first.
    CameraSide side;              ///< There.
    JoinedLight merged;           ///< There.
    JoinedLight connected;
    Rgb bounced;
    double medium_light = 0;  ///< From its first medium, without splats.
    int bounces = 0;
    int escapes = 0;  ///< Bounces that have met no second receiver.
    int lookups = 0;  ///< Of photons, on first receivers.
    int surfaces_before = 0;
    int surfaces_after = 0;
};

/// A sample's value depends only on its pixel, its index, its effort, the options and its light pass. One instance
/// serves one thread.
class PathTracer {
public:
    /// Pixels are best begun column by column in strips this high, which keeps a batch's points close together.
    static constexpr int strip_height = 4;
    /// `arrivals` are probes, and each photon that they merge.
    enum class Record : uint8_t { nothing, surfaces, probes, arrivals };

    /// The light pass is null if the estimator traces no light.
    PathTracer(const Estimator& estimator, const TransportOptions& options, Record record, const LightPass* light_pass,
               bool splits_catchers = false);

    /// Begins samples of a pixel.
    void start(int x, int y, uint32_t first_sample, uint32_t count, const PixelEffort& effort = {});
    /// Completes them all. The lists below then hold them, in the order in which they were begun.
    void finish();
    void clear();

    [[nodiscard]] std::span<SampleValue> values() { return main_.traced; }
    [[nodiscard]] std::span<const SampleValue> values() const { return main_.traced; }
    /// Where catchers are split off: what the rays that met one first have brought, and their share as its alpha.
    [[nodiscard]] std::span<SampleValue> caught() { return caught_; }
    [[nodiscard]] const std::vector<SampleSurface>& surfaces() const { return surfaces_; }
    [[nodiscard]] const std::vector<SampleProbe>& probes() const { return probes_; }
    /// Of first receivers, and of later ones.
    [[nodiscard]] const std::array<std::vector<GatherProbe>, 2>& gather_probes() const { return gather_probes_; }
    [[nodiscard]] const std::vector<Arrival>& arrivals() const { return arrivals_; }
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

    /// A camera path takes both ways at its first dielectric, since a random choice there would pepper water with
    /// black. Likewise it both crosses its first medium and is scattered there. Each way has its own lanes and sums, so
    /// that the order of a sum does not depend on where a packet ends.
    struct Branch {
        PacketOf<SampledPath> paths;
        PointBatch first_points;
        PointBatch later_points;
        PathFollower follower;
        std::vector<SampleValue> traced;
        std::vector<SampleValue> solved;
        std::vector<SampleGuide> guides;
        MergeMemory memory;
        uint32_t remembered_sample = ~0U;

        Branch(const Estimator& estimator, const TransportOptions& options, const LightPass* light_pass,
               std::vector<Arrival>* arrivals)
            : follower(estimator, options, light_pass, later_points, arrivals) {}
        void clear();
    };

    void enqueue(const Run& run);
    void launch(bool together);
    /// The first surfaces on the rays that count as such, from the first of any kind.
    [[nodiscard]] RoughHits first_seen(const RayPacket& rays, RoughHits hits) const;
    /// Whether a point needs no more of its path than its hit and its throughput.
    [[nodiscard]] bool has_plain_points() const {
        return gatherer_ && !scene_.traits.attenuates && !scene_.traits.cutaway && !scene_.traits.disperses;
    }
    /// Places the points of those `lanes` that meet an untextured receiver, in vectors. Returns the others.
    unsigned place_on_plain_receivers(const RayPacket& rays, const RoughHits& hits, unsigned lanes,
                                      PointPacket& points) const;
    /// The same during a walk, for lanes that only gather from the bounds. Returns those that it has placed.
    unsigned place_behind_specular(const Branch& branch, RayPacket& rays, const RoughHits& hits, unsigned lanes,
                                   PointPacket& points) const;
    void begin(size_t lane, const RayPacket& rays, const RoughHits& hits);
    /// Takes the lanes from these first hits to their ends.
    void trace(Branch& branch, const RayPacket& rays, const RoughHits& hits, unsigned lanes, PointPacket& points);
    void trace_reflections(const PointPacket& main_points);
    void conclude_scatterings(const PointPacket& main_points);
    /// Takes the lane's path along its ray, as CameraPath::fly does.
    void fly(SampledPath& path, size_t lane, std::optional<Hit>& next);
    /// Returns the lanes that come to a receiver.
    unsigned walk(Branch& branch, RayPacket rays, RoughHits hits, unsigned lanes, PointPacket& points);
    /// False if the lane's path ends at this specular hit.
    bool scatter(Branch& branch, size_t lane, const Hit& hit);
    void conclude(Branch& branch, size_t lane, bool on_receiver, PointPacket& points);
    void gather_at_receiver(Branch& branch, size_t lane, const ReceiverBsdf& bsdf, PointPacket& points);
    /// Leaves the points whose pieces are to be looked up, and completes them.
    void finish_points(const Branch& branch, PointPacket& points) const;
    void gather(Branch& branch);
    void add_guide(Branch& branch, const SampledPath& path, const ReceiverBsdf& bsdf) const;
    void split_off_catchers();
    void describe(const Hit& hit, const SampledPath& path);

    const Estimator& estimator_;
    const World& world_;
    const Scene& scene_;
    const TransportOptions& options_;
    Record record_;
    /// A sample has 2^this values while it is traced. The second is for the rays that meet a catcher first.
    uint32_t catcher_shift_;
    bool merges_;
    size_t batch_size_;
    std::optional<CausticGatherer> gatherer_;
    std::vector<Arrival> arrivals_;
    Branch main_;
    Branch reflected_;
    Branch scattered_;
    bool follows_paths_;
    bool gathers_;

    std::vector<SampleValue> caught_;
    std::vector<SampleSurface> surfaces_;
    std::vector<SampleProbe> probes_;
    std::array<std::vector<GatherProbe>, 2> gather_probes_;

    // The packet of camera rays that is being filled.
    RayAddresses addresses_{};
    PacketOf<uint32_t> samples_{};
    PacketOf<uint32_t> sample_indices_{};
    uint32_t queued_ = 0;
    unsigned beginning_ = 0;
    unsigned gathering_ = 0;
    unsigned near_edges_ = 0;
    unsigned split_ = 0;       ///< The lanes that have a reflected branch.
    unsigned scattering_ = 0;  ///< And a scattered one.
};

}  // namespace caustic
