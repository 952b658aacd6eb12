// What is left of light along a straight segment, through media, holes, panes and void interfaces.
#pragma once

#include "scene/flight.h"

namespace caustic {

struct Transmittance {
    Rgb factor = grey(1);
    MediumStack media;         ///< At the other end.
    bool is_boundable = true;  ///< It has crossed only plain panes, and holes with no solid behind them.
    bool crosses_pane = false;
};

/// The dielectrics whose nearest surface along a ray is met from inside, the outermost first.
[[nodiscard]] MediumStack media_left_by(const Scene& scene, const RayTracer& tracer, const Vec3d& origin,
                                        const Vec3d& direction, RayKind kind = RayKind::light);
/// Those that hold a point. An open sheet holds all below it.
[[nodiscard]] MediumStack media_around(const Scene& scene, const RayTracer& tracer, const Vec3d& point,
                                       RayKind kind = RayKind::light);

/// For a segment that RayTracer::blocked has found to meet some. None if they stop the light. The media are those
/// at its origin, but for Leg::from_light: such a segment points to its light, and is followed from there.
/// One of the kind RayKind::in_sight points to the camera, and meets what a camera path would from there.
[[nodiscard]] std::optional<Transmittance> transmittance_through(const Scene& scene, const RayTracer& tracer,
                                                                 const Segment& segment, const MediumStack& media,
                                                                 Leg leg);

/// For any, once `blocked` is known.
[[nodiscard]] inline std::optional<Transmittance> transmittance(const Scene& scene, const RayTracer& tracer,
                                                                const Segment& segment, bool blocked,
                                                                const MediumStack& media, Leg leg) {
    if (!blocked) return Transmittance{transmittance_in(scene, media, segment), media};
    if (!scene.traits.see_through()) return {};
    return transmittance_through(scene, tracer, segment, media, leg);
}

}  // namespace caustic
