// Camera rays and their first receiver points, a packet at a time.
#pragma once

#include "render/caustic/points.h"

namespace caustic {

/// Keeps the random numbers of a ray's several choices apart.
enum class Stream : uint32_t { lens = 1, path, wavelength, layer, chance, bounce };

constexpr uint32_t key_of(uint32_t pixel_key, Stream stream) { return pixel_key ^ uint32_t(mix(uint32_t(stream))); }
inline double draw(uint32_t pixel_key, uint32_t index, Stream stream) {
    return Sequence(key_of(pixel_key, stream), index).next();
}

/// Which ray each lane is.
struct RayAddresses {
    PacketOf<int32_t> x;
    PacketOf<int32_t> y;
    /// Of its Sequence.
    PacketOf<uint32_t> key;
    PacketOf<uint32_t> index;
    PacketOf<float> share;          ///< Its part in its sample.
    PacketOf<float> roulette_draw;  ///< The number that it shares with its neighbours; see PieceRoulette.
};

/// Also draws the random numbers of the points that the rays will lead to.
void aim_rays(const Camera& camera, bool wants_light_points, const RayAddresses& addresses, RayPacket& rays,
              PointPacket& points);

[[nodiscard]] inline RoughHits trace_from_camera(const RayTracer& tracer, const Camera& camera, const RayPacket& rays,
                                                 unsigned lanes) {
    if (camera.near == 0) return tracer.trace(rays, lanes);
    RayPacket clipped = rays;
    for_each_lane(lanes, [&](size_t i) {
        clipped.origin.set(i, camera.on_near_plane({rays.origin[i], rays.direction[i]}));
    });
    return tracer.trace(clipped, lanes);
}

inline void place_point(size_t lane, const ReceiverTriangle& on, const RayPacket& rays, const RoughHits& hits,
                        const PacketOf<float>& shares, PointPacket& points) {
    const Vec3d direction = rays.direction[lane];
    points.place(lane, on, exact_hit(on.triangle, on.index, {hits.u[lane], hits.v[lane]}, rays.origin[lane], direction),
                 -direction, shares[lane]);
}

/// Places every lane's point as if its ray had met this triangle, to the same bits.
void place_points(const ReceiverTriangle& on, const RayPacket& rays, const RoughHits& hits,
                  const PacketOf<float>& shares, PointPacket& points);

}  // namespace caustic
