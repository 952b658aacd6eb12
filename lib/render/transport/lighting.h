// Light that reaches a point in a straight line.
#pragma once

#include <functional>

#include "math/sequence.h"
#include "render/transport/light_tree.h"
#include "scene/material/bsdf.h"

namespace caustic {

class Lighting {
public:
    Lighting(const Scene& scene, const RayTracer& tracer);

    /// The weight of a shadow ray to a light.
    using Weigh = std::function<double(uint32_t, const Incidence&)>;

    /// The radiance that a receiver reflects of it. A path's `first` gets more rays, as its noise is seen.
    [[nodiscard]] Rgb sample(const Hit& hit, const ReceiverBsdf& bsdf, const MediumStack& media, bool first,
                             const Weigh& weigh, Sequence& sequence) const;

    /// Calls `visit(light, emission)` for each light on a ray, up to the surface `end`, if that is not null.
    template <class Visit>
    void for_each_on_ray(const Vec3d& origin, const Vec3d& direction, const Hit* end, bool after_receiver,
                         const Visit& visit) const {
        const auto test = [&](uint32_t light) {
            if (!scene_.light(light).is_shown(after_receiver)) return;
            if (const std::optional<Emission> found = scene_.light(light).along(scene_, origin, direction, end))
                visit(light, *found);
        };
        for (const uint32_t light : with_extent_) test(light);
        tree_.for_each_on_ray(origin, direction, test);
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
