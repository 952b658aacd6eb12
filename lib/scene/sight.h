// Where a camera's rays begin to see, and what they see first.
#pragma once

#include "scene/rays.h"

namespace caustic {

/// A camera ray on the near plane.
struct SightStart {
    MediumStack media;
    double hidden_length = 0;
    /// On radiance. A ray enters a solid through the cut as through its surface, and so takes 1 / eta^2.
    double factor = 1;
    double whole_length = infinity;  ///< From the ray's origin to the far plane.
};

/// Whether a solid's surface lies in view between the camera and its near plane, or crosses its lens or film. The
/// scene's other traits must be set.
[[nodiscard]] bool is_cutaway(const Scene& scene);

/// Whether a surface or a medium lies in view before the near plane. The camera's media must be set.
[[nodiscard]] bool hides_anything(const Scene& scene);

[[nodiscard]] SightStart start_in_cutaway(const Scene& scene, const RayTracer& tracer, const CameraRay& ray);

/// For a ray of the scene's own camera.
[[nodiscard]] inline SightStart start_of_sight(const Scene& scene, const RayTracer& tracer, const CameraRay& ray) {
    const Camera& camera = scene.camera;
    SightStart start = scene.traits.cutaway
                           ? start_in_cutaway(scene, tracer, ray)
                           : SightStart{scene.camera_media, camera.near > 0 ? camera.hidden_length(ray.direction) : 0};
    if (camera.far < infinity) start.whole_length = camera.whole_length(ray.direction);
    return start;
}

/// From the ray's first hit to the first that is no void interface.
[[nodiscard]] std::optional<Hit> past_voids(const Scene& scene, const RayTracer& tracer, const CameraRay& ray,
                                            const Hit& first);

}  // namespace caustic
