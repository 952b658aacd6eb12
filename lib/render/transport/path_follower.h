// One camera path, from its first ray to its end. It collects light by hits on its rays, and by shadow rays, solves,
// merges and connections on its receivers.
#pragma once

#include "render/caustic/points.h"
#include "render/transport/light_pass.h"

namespace caustic {

/// What some pixels' samples have brought, in the order of the pixels and then of the samples.
struct TracedSamples {
    std::vector<SampleValue> values;
    /// Where catchers are split off: what the rays that met one first have brought, and their share as its alpha.
    std::vector<SampleValue> caught;
    std::vector<SampleSurface> surfaces;
    std::vector<PixelFindings> findings;  ///< Empty unless it learns; each pixel then has one sample.
    std::vector<Arrival> arrivals;
    /// The first bounces, each with the index of its findings and with its light in place of that light's square.
    std::vector<std::pair<BounceGuide::Sample, uint32_t>> bounces;
};

struct RayTask;

/// A ray's own path, and the second ways that it takes: see RayTask, and PathFollower::bounce.
enum class Branch : uint8_t { own, scattered, reflected, guided };

/// A camera path, and where its light goes.
struct SampledPath : WeighedPath {
    RayTask* task;
    SampleValue value;  ///< What it has found since it was last banked, before its share is applied.
    double cost;        ///< Of that.
    double share;       ///< Its part in its sample.
    Part part;
    Branch branch;
    bool is_survivor;                      ///< Of a roulette, from its second receiver on.
    std::optional<uint32_t> first_bounce;  ///< Among TracedSamples::bounces.
    bool is_caught;                        ///< Its first receiver is a catcher that is split off.
    bool starts_in_medium;                 ///< Its first receiver is in a medium.
    View first_view;                       ///< Of that.

    double event_lobe;        ///< The lobe density of its latest event, if that was rough; else 0.
    HighlightSide highlight;  ///< On that event, until it has a receiver.
};

/// One ray from the camera.
struct RayTask {
    uint32_t key;  ///< Of its Sequence, like the next.
    uint32_t index;
    uint32_t sample;  ///< Its place in TracedSamples::values.
    bool is_path;     ///< See CameraCounts, for the next too. It may be both.
    bool is_point;
    int thinning;  ///< One in 2^this of the pixel's paths bounces.
    bool near_edge;
    bool meets_catcher;        ///< First of all, and that is split off.
    bool is_covered;           ///< It counts in the sample's alpha.
    uint8_t run;               ///< See PixelFindings.
    const PointPacket* draws;  ///< Has the random numbers of its first points, in the lane below.
    size_t lane;
    float roulette_draw;  ///< The number that it shares with its neighbours; see PieceRoulette.

    /// It takes both ways at its first dielectric, since a random choice there would pepper water with black. Likewise
    /// it both crosses its first medium and is scattered there. The second ways wait here.
    bool has_split_at_surface;
    bool has_split_in_medium;
    std::vector<SampledPath> branches;
};

/// One instance serves one thread.
class PathFollower {
public:
    /// The light pass is null if no light is traced.
    PathFollower(const Estimator& estimator, const TransportOptions& options, const LightPass* light_pass,
                 RenderTally& tally);

    /// Whether anything counts besides what is solved and merged on first receivers.
    [[nodiscard]] bool is_needed() const;
    /// The paths from now on add to these.
    void add_to(TracedSamples& samples);
    /// Takes the lanes' paths from the surfaces that their first rays meet to their ends. Their light is added in the
    /// order of the lanes, so that no sum depends on where a packet ends.
    void follow(PacketOf<SampledPath>& paths, const PacketOf<std::optional<Hit>>& first_hits, unsigned lanes,
                bool coherent);

    /// The receivers whose pieces are still to be solved: first ones, and later ones.
    PointBatch first_points;
    PointBatch later_points;

private:
    /// How a light's path ends on the camera path: with these events since its last receiver, and at this depth.
    struct Ending {
        Chain chain;
        int events;
        int depth;
    };

    void follow(SampledPath& path);
    void walk(SampledPath& path, const std::optional<Hit>& next);
    void bank(SampledPath& path);
    void begin_part(SampledPath& path, Part part);
    bool survives(SampledPath& path);

    // Along a ray.
    void travel(SampledPath& path, const std::optional<Hit>& next);
    void add_emission(SampledPath& path) const;
    [[nodiscard]] double hit_weight(const SampledPath& path, uint32_t light, const Emission& emission,
                                    bool listed) const;
    void cross_medium_in_sight(SampledPath& path, const Flight& flight) const;
    bool branch_in_medium(const SampledPath& path, const Flight& flight, double random, SampledPath& branch) const;

    // On a specular surface.
    bool turn(SampledPath& path, SpecularVertex& vertex);
    [[nodiscard]] bool may_pass(const SampledPath& path) const;
    bool scatter(SampledPath& path, const SpecularVertex& vertex, Event event) const;
    void light_event(SampledPath& path, const SpecularVertex& vertex);
    [[nodiscard]] HighlightSide highlight_on(const SampledPath& path, const SpecularVertex& vertex) const;

    // On a receiver.
    void begin_receivers(SampledPath& path, const ReceiverBsdf& bsdf);
    void queue_solves(SampledPath& path, const ReceiverBsdf& bsdf);
    void merge(SampledPath& path, const ReceiverBsdf& bsdf);
    void connect(SampledPath& path, const ReceiverBsdf& bsdf);
    void light_receiver(SampledPath& path, const ReceiverBsdf& bsdf) const;
    bool begin_bounces(SampledPath& path);
    bool bounce(SampledPath& path, const ReceiverBsdf& bsdf, std::optional<Hit>& next);

    [[nodiscard]] bool is_listed(const SampledPath& path, uint32_t light, const Ending& ending) const;
    /// Null if that light does not count.
    [[nodiscard]] Rgb* layer_for(SampledPath& path, uint32_t light, const Ending& ending) const;
    /// Whether it can find lights beyond specular surfaces.
    [[nodiscard]] bool finds_lights() const { return world_.lighting.can_be_found() || scene_.traits.rough; }
    [[nodiscard]] ReceiverQuery query_at(const SampledPath& path, const ReceiverBsdf& bsdf) const {
        return {path.receiver, bsdf, path, path.side, options_.max_depth - path.depth};
    }
    /// Null unless it learns.
    [[nodiscard]] PixelFindings* findings_of(const SampledPath& path) const {
        return samples_->findings.empty() ? nullptr : &samples_->findings[path.task->sample];
    }
    /// Counts the light of photons, and returns whether it belongs in the picture.
    bool note_photons(const SampledPath& path, const JoinedLight& found);

    const Estimator& estimator_;
    const World& world_;
    const Scene& scene_;
    const TransportOptions& options_;
    const LightPass* light_pass_;
    RenderTally& tally_;
    bool has_photons_;
    int lit_points_;  ///< On a ray through a medium before the first receiver. If there are any, they have all its
                      ///< direct light.
    TracedSamples* samples_ = nullptr;
    MergeMemory memory_;
};

}  // namespace caustic
