// The light that a camera path collects: from lights on its rays, and on its receivers.
#pragma once

#include "render/caustic/points.h"
#include "render/transport/camera_path.h"
#include "render/world.h"

namespace caustic {

/// A camera path, and where its light goes.
struct SampledPath : CameraPath {
    SampleValue value;           ///< Its own, before its share is applied.
    uint32_t sample;             ///< Its place among a batch's.
    float share;                 ///< Its part in that sample.
    float roulette_draw;         ///< The number that it shares with its neighbours; see PieceRoulette.
    Hit receiver;                ///< The last one.
    int surfaces_in_branch = 0;  ///< That the second ray of its first bounce has led to.
};

class PathFollower {
public:
    /// Receivers after the first that need the bounds are appended to `later_points`.
    PathFollower(const World& world, const TransportOptions& options, PointBatch& later_points)
        : world_(world), scene_(world.scene), options_(options), later_points_(later_points) {}

    /// Adds the lights on its ray, up to `end` if that is not null.
    void collect_emission(SampledPath& path, const Hit* end) const;
    /// From its first receiver to its end.
    void follow(SampledPath& path) const;
    /// Whether anything beyond the first receiver counts.
    [[nodiscard]] bool is_needed() const;

private:
    void add_emission(SampledPath& path, uint32_t light, const Emission& emission) const;
    /// Adds the light that the path's receiver gets straight from the lights. Returns whether the path may go on.
    bool light_receiver(SampledPath& path, const ReceiverBsdf& bsdf) const;
    /// From a ray that has left `from` and meets `next`, to the path's end.
    void follow_on(SampledPath& path, Hit from, std::optional<Hit> next) const;
    void add_later_point(SampledPath& path, const ReceiverBsdf& bsdf) const;
    /// Whether a light that it finds through further specular events can count.
    [[nodiscard]] bool may_find_light(const SampledPath& path) const;
    [[nodiscard]] bool is_served_forward(const SampledPath& path) const {
        return world_.routing.is_served_forward(path.through_specular);
    }

    const World& world_;
    const Scene& scene_;
    const TransportOptions& options_;
    PointBatch& later_points_;
};

}  // namespace caustic
