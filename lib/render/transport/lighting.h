// Light that reaches a point in a straight line.
#pragma once

#include <functional>

#include "math/sequence.h"
#include "render/transport/light_tree.h"
#include "view/camera_path.h"

namespace caustic {

class Lighting {
public:
    Lighting(const Scene& scene, const RayTracer& tracer);

    /// The weight of a shadow ray to a light.
    using Weigh = std::function<double(uint32_t, const Incidence&)>;

    /// The radiance that a receiver reflects of it. A path's `first` gets more rays, as its noise is seen.
    [[nodiscard]] Rgb sample(const Hit& hit, const ReceiverBsdf& bsdf, const MediumStack& media, bool first,
                             const Weigh& weigh, Sequence& sequence) const;

    /// Calls `visit(light, emission, what the path gets of it)` for each light on its ray, up to the surface `end`, if
    /// that is not null.
    template <class Visit>
    void for_each_on_ray(const CameraPath& path, const Hit* end, const Visit& visit) const {
        const auto test = [&](uint32_t light) {
            if (!scene_.light(light).is_shown(path.receivers > 0)) return;
            const std::optional<Emission> found = scene_.light(light).along(scene_, path.origin, path.direction, end);
            if (found && found->distance > path.passed && found->radiance != Rgb{})
                visit(light, *found,
                      path.coloured_throughput() * found->radiance *
                          transmittance_in(scene_, path.media, found->distance - path.passed));
        };
        for (const uint32_t light : with_extent_) test(light);
        tree_.for_each_on_ray(path.origin, path.direction, test);
    }

    /// Whether rays can find any light, and whether that may be a sky, or anything else.
    [[nodiscard]] bool can_be_found() const { return has_background_ || has_foreground_; }
    [[nodiscard]] bool has_background() const { return has_background_; }
    [[nodiscard]] bool has_foreground() const { return has_foreground_; }

private:
    const Scene& scene_;
    const RayTracer& tracer_;
    LightTree tree_;  ///< Empty for a few lights.
    /// Of the lights outside the tree.
    std::vector<uint32_t> sampled_;
    std::vector<uint32_t> with_extent_;
    bool has_background_ = false;
    bool has_foreground_ = false;
    bool samples_extents_ = false;
};

}  // namespace caustic
