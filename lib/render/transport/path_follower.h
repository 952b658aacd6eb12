// The light that a camera path collects: by hits on its rays, and by shadow rays, solves, merges and connections on its
// receivers.
#pragma once

#include "render/caustic/points.h"
#include "render/transport/light_pass.h"
#include "view/camera_path.h"

namespace caustic {

/// A camera path, and where its light goes.
struct SampledPath : CameraPath {
    SampleValue value;        ///< Its own, before its share is applied.
    uint32_t sample;          ///< Its place among a batch's.
    float share;              ///< Its part in that sample.
    float roulette_draw;      ///< The number that it shares with its neighbours; see PieceRoulette.
    Hit receiver;             ///< The last one.
    CameraSide side;          ///< As it came there.
    double lobe;              ///< The lobe density with which it left.
    double event_lobe;        ///< The same for its latest event, if that was rough; else 0.
    HighlightSide highlight;  ///< On that event, until it has a receiver.
    JoinedLight merged;       ///< The part of its value that photons brought.
    JoinedLight connected;    ///< And that connections brought.
    Rgb bounced;              ///< And that came by its first bounce, without solves.
    double medium_light;      ///< And that `light_medium` has added.
    bool has_bounced;
    bool is_lit;                 ///< Other points have brought the direct light of its first receiver.
    bool crossed_medium;         ///< It has split in a medium, or is a branch that does not.
    int surfaces_in_branch = 0;  ///< That the second ray of its first bounce has led to.

    /// Becomes a copy of that path, with no light yet and with numbers of its own.
    void branch_from(const SampledPath& path) {
        *this = path;
        value = {};
        merged = {};
        medium_light = 0;
        sequence = path.sequence.branch();
        crossed_medium = true;
    }
    /// The rays that it has taken.
    [[nodiscard]] int steps() const { return surfaces + scatterings; }
};

class PathFollower {
public:
    /// The light pass is null if no light is traced. Receivers after the first that need the bounds are appended to
    /// `later_points`. A survey's merges and connections are appended to `arrivals`, if that is not null.
    PathFollower(const Estimator& estimator, const TransportOptions& options, const LightPass* light_pass,
                 PointBatch& later_points, std::vector<Arrival>* arrivals)
        : estimator_(estimator),
          world_(estimator.world),
          scene_(world_.scene),
          options_(options),
          light_pass_(light_pass),
          later_points_(later_points),
          arrivals_(arrivals) {}

    /// Adds the lights on its ray.
    void collect_emission(SampledPath& path) const;
    /// Adds what shadow rays and photons bring to a rough event that it has come to.
    void light_event(SampledPath& path, const SpecularVertex& vertex) const;
    /// As CameraPath::scatter.
    bool scatter(SampledPath& path, const SpecularVertex& vertex, Event event) const;
    /// Makes the hit its receiver, and returns the BSDF there.
    ReceiverBsdf arrive(SampledPath& path, Hit hit) const;
    /// Adds the photons on its receiver. Edges are looked for only if it may be `near_edge`. `memory` may be null.
    void merge(SampledPath& path, const ReceiverBsdf& bsdf, bool near_edge, MergeMemory* memory) const;
    /// Makes `branch` the path as it is scattered on its flight, with that point as its receiver. False if it is dark.
    bool branch_in_medium(const SampledPath& path, const Flight& flight, double random, SampledPath& branch) const;
    /// Adds the direct light of several points of its flight, if that pays. Returns whether it did.
    bool light_medium(SampledPath& path, const Flight& flight) const;
    /// From its first receiver to its end.
    void follow(SampledPath& path, const ReceiverBsdf& bsdf) const;
    /// Whether anything counts besides what is solved and merged on first receivers.
    [[nodiscard]] bool is_needed() const;

private:
    /// How a light's path ends on the camera path: with these events since its last receiver, and at this depth.
    struct Ending {
        Chain chain;
        int events;
        int depth;
    };
    [[nodiscard]] bool is_listed(const SampledPath& path, uint32_t light, const Ending& ending) const;
    /// Null if that light does not count.
    [[nodiscard]] Rgb* layer_for(SampledPath& path, uint32_t light, const Ending& ending) const;
    [[nodiscard]] HighlightSide highlight_on(const SampledPath& path, const SpecularVertex& vertex) const;
    /// Whether it can find lights beyond specular surfaces.
    [[nodiscard]] bool finds_lights() const { return world_.lighting.can_be_found() || scene_.traits.rough; }
    void add_emission(SampledPath& path, uint32_t light, const Emission& emission, const Rgb& radiance) const;
    [[nodiscard]] double hit_weight(const SampledPath& path, uint32_t light, const Emission& emission,
                                    bool listed) const;
    [[nodiscard]] bool may_bounce(const SampledPath& path) const {
        return finds_lights() || path.depth < options_.max_depth;
    }
    /// Adds the direct light on its receiver.
    void light_receiver(SampledPath& path, const ReceiverBsdf& bsdf) const;
    void bounce_first(SampledPath& path, const ReceiverBsdf& bsdf) const;
    /// From a ray that has left `from` and meets `next`, to the path's end.
    void follow_on(SampledPath& path, Hit from, std::optional<Hit> next) const;
    [[nodiscard]] ReceiverQuery query_at(const SampledPath& path, const ReceiverBsdf& bsdf) const;
    void add_later_point(SampledPath& path, const ReceiverBsdf& bsdf) const;
    /// Whether a light that it finds through further specular events can count.
    [[nodiscard]] bool may_find_light(const SampledPath& path) const;

    const Estimator& estimator_;
    const World& world_;
    const Scene& scene_;
    const TransportOptions& options_;
    const LightPass* light_pass_;
    PointBatch& later_points_;
    std::vector<Arrival>* arrivals_;
};

}  // namespace caustic
