// Camera rays and their first receiver points, a packet at a time.
#pragma once

#include "render/points.h"

namespace caustic {

/// Which ray each lane is.
struct RayAddresses {
    PacketOf<int32_t> x, y;
    PacketOf<uint32_t> key, index;  ///< Of its Sequence.
    PacketOf<float> share;          ///< Its point's part in its sample's caustic.
    PacketOf<float> glance;         ///< The number that it shares with its neighbours; see Glancing.
};

/// Also draws the random numbers of the points that the rays will lead to.
void aim_rays(const Camera& camera, bool wants_light_points, const RayAddresses& addresses, RayPacket& rays,
              PointPacket& points);

inline void place_point(size_t lane, const ReceiverTriangle& on, const RayPacket& rays, const RoughHits& hits,
                        const PacketOfVectors<float>& throughput, PointPacket& points) {
    const Vec3d direction = rays.direction[lane];
    points.place(lane, on, exact_hit(on.triangle, on.index, {hits.u[lane], hits.v[lane]}, rays.origin[lane], direction),
                 -direction, throughput[lane].as<double>());
}

/// Places every lane's point as if its ray had met this triangle, to the same bits.
void place_points(const ReceiverTriangle& on, const RayPacket& rays, const RoughHits& hits,
                  const PacketOfVectors<float>& throughput, PointPacket& points);

}  // namespace caustic
