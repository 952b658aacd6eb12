// The one walk through specular surfaces, for paths from the lights and from the camera.
#pragma once

#include "scene/flight.h"

namespace caustic {

/// A walk, and where it has come to.
struct Walker : Walk {
    std::optional<Hit> hit;  ///< None once it has ended.
};

/// If the path stands on a specular surface, `turn(path, vertex)` sends it on, or ends it by returning false. Returns
/// whether it has been sent on.
template <class Path, class Turn>
bool leaves_specular_surface(const Scene& scene, Path& path, const Turn& turn) {
    if (!path.hit || is_receiver(scene, *path.hit)) return false;
    SpecularVertex vertex(scene, *path.hit, path);
    if (turn(path, vertex)) return true;
    path.hit.reset();
    return false;
}

/// Takes a path from its hit to a receiver or to its end. `travel(path, next)` takes it along each ray and sets its
/// hit: to the surface `next`, to a point in a medium before that, or to none.
template <class Path, class Turn, class Travel>
void walk_to_receiver(const Scene& scene, const RayTracer& tracer, Path& path, const Turn& turn, const Travel& travel) {
    while (leaves_specular_surface(scene, path, turn))
        travel(path, tracer.trace(*path.hit, path.direction, path.ray_kind));
}

/// Takes each of the lanes' paths along its ray. If they are `coherent`, they are traced at once; see RayPacket.
template <class Path, class Travel>
void travel_together(const RayTracer& tracer, PacketOf<Path>& paths, unsigned lanes, bool coherent,
                     const Travel& travel) {
    // Fewer are faster one by one.
    constexpr int least_coherent_rays = 6;
    RayPacket rays;
    rays.together = coherent && std::popcount(lanes) >= least_coherent_rays;
    for_each_lane(lanes, [&](size_t i) {
        rays.origin.set(i, paths[i].hit->leaving(paths[i].direction));
        rays.direction.set(i, paths[i].direction);
        rays.kinds[i] = paths[i].ray_kind;
    });
    const RoughHits hits = tracer.trace(rays, lanes);
    for_each_lane(
        lanes, [&](size_t i) { travel(paths[i], tracer.exact(hits, i, paths[i].hit->position, paths[i].direction)); });
}

/// `walk_to_receiver` for the lanes of a packet, in step. Neighbours then share the cache and the branch predictor.
template <class Path, class Turn, class Travel>
void walk_together(const Scene& scene, const RayTracer& tracer, PacketOf<Path>& paths, unsigned lanes, bool coherent,
                   const Turn& turn, const Travel& travel) {
    while (true) {
        for_each_lane(lanes, [&](size_t i) {
            if (!leaves_specular_surface(scene, paths[i], turn)) lanes &= ~lane_bits[i];
        });
        if (lanes == 0) return;
        travel_together(tracer, paths, lanes, coherent, travel);
    }
}

}  // namespace caustic
