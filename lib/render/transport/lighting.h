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

    /// Takes the radiance that a shadow ray to a light has brought.
    using Collect = std::function<void(uint32_t, const Incidence&, const Rgb&)>;

    /// Sends shadow rays from a receiver, or from a rough event that the path has come to. A path's `first` receiver
    /// gets more of them, as its noise is seen. Returns their number.
    int sample(const Hit& hit, const ReceiverBsdf& bsdf, CameraPath& path, bool first, const Collect& collect) const;
    int sample(const SpecularVertex& vertex, CameraPath& path, const Collect& collect) const;

    /// Calls `visit(light, emission, what the path gets of it)` for each light on its ray, up to its hit.
    template <class Visit>
    void for_each_on_ray(const CameraPath& path, const Visit& visit) const {
        const Hit* end = path.hit ? &*path.hit : nullptr;
        const auto test = [&](uint32_t light) {
            if (!scene_.light(light).visible_to.has(path.ray_kind) || !scene_.light(light).is_shown(path.is_spread()))
                return;
            const std::optional<Emission> found = scene_.light(light).along(scene_, path.origin, path.direction, end);
            if (found && found->distance > path.passed && found->radiance != Rgb{} &&
                (found->distance <= path.farthest || std::isinf(found->distance)))
                visit(light, *found,
                      path.coloured_throughput() * found->radiance *
                          transmittance_in(scene_, path.media, path.way_to(found->distance)));
        };
        for (const uint32_t light : with_extent_) test(light);
        tree_.for_each_on_ray(path.origin, path.direction, test);
    }

    /// Whether rays can find any light, and whether that may be a sky, or anything else.
    [[nodiscard]] bool can_be_found() const { return has_background_ || has_foreground_; }
    [[nodiscard]] bool has_background() const { return has_background_; }
    /// The camera sees a sky itself.
    [[nodiscard]] bool has_backdrop() const { return has_backdrop_; }
    [[nodiscard]] bool has_foreground() const { return has_foreground_; }

private:
    /// `shade(to_light)` is the BSDF times the cosine, and `media_toward(to_light)` those that the ray starts in.
    template <class Shade, class Media>
    int sample(const Hit& hit, bool two_sided, const Shade& shade, const Media& media_toward, Leg leg, bool first,
               const Collect& collect, Sequence& sequence) const;

    const Scene& scene_;
    const RayTracer& tracer_;
    LightTree tree_;  ///< Empty for a few lights.
    /// Of the lights outside the tree.
    std::vector<uint32_t> sampled_;
    std::vector<uint32_t> with_extent_;
    bool has_background_ = false;
    bool has_backdrop_ = false;
    bool has_foreground_ = false;
    bool samples_extents_ = false;
};

}  // namespace caustic
