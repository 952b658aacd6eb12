// What is left of light along a straight segment, through media, holes, panes and void interfaces.
#pragma once

#include "scene/flight.h"

namespace caustic {

struct Transmittance {
    Rgb factor = grey(1);
    MediumStack media;           ///< At the other end.
    bool crosses_void = false;   ///< No piece owns such a path.
    bool crosses_glass = false;  ///< A pane or a void interface, and not only holes.
};

/// The dielectrics that hold a point, the outermost first.
[[nodiscard]] MediumStack media_around(const Scene& scene, const RayTracer& tracer, const Vec3d& point);

/// The end of a segment at which the media are known.
enum class KnownEnd : bool { origin, far };

/// For a segment that RayTracer::blocked has found to meet some. None if they stop the light.
[[nodiscard]] std::optional<Transmittance> transmittance_through(const Scene& scene, const RayTracer& tracer,
                                                                 const Segment& segment, const MediumStack& media,
                                                                 KnownEnd known);

/// For any, once `blocked` is known.
[[nodiscard]] inline std::optional<Transmittance> transmittance(const Scene& scene, const RayTracer& tracer,
                                                                const Segment& segment, bool blocked,
                                                                const MediumStack& media, KnownEnd known) {
    if (!blocked) return Transmittance{transmittance_in(scene, media, segment), media};
    if (!scene.traits.see_through()) return {};
    return transmittance_through(scene, tracer, segment, media, known);
}

}  // namespace caustic
