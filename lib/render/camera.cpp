// Plain loops over a packet, which the compiler vectorises for each instruction set.
#include "render/camera.h"

#include "math/sequence.h"
#include "render/glancing.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/camera.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

/// The quantile of a Gaussian of 0.45 pixels about the pixel's middle, cut off at three times that. This rational fit
/// rises throughout, and is within 0.0004 pixels of it.
HWY_INLINE double gaussian_offset(double random) {
    const double t = 2 * random - 1, z = t * t;
    return 0.5 + 0.45 * t * (1.25178485634 + z * (-2.76615607505 + z * (1.87606825897 - z * 0.36056295946))) /
                     (1 + z * (-2.45965413609 + z * (1.95903109662 - z * 0.49899884275)));
}

}  // namespace

// Rays are drawn by the filter and weigh alike, so each belongs to one pixel alone.
HWY_FLATTEN void aim_packet(const Camera& the_camera, bool wants_light_points,
                            const RayAddresses& HWY_RESTRICT addresses, RayPacket& HWY_RESTRICT rays,
                            PointPacket& HWY_RESTRICT points) {
    PacketOf<double> across, down;
    for (size_t i = 0; i < packet_size; ++i) {
        Sequence sequence(addresses.key[i], addresses.index[i]);
        const Vec2d within = sequence.next_pair();
        across[i] = within.x, down[i] = within.y;
        points.pick[i] = below_one(sequence.next()), points.seed[i] = sequence.next_seed();
        points.glance[i] = Glancing::glance(addresses.glance[i], float(sequence.next()));
        points.light_x[i] = points.light_y[i] = 0.5F;
    }
    if (wants_light_points)
        for (size_t i = 0; i < packet_size; ++i) {
            const Vec2d on_light = Sequence(~addresses.key[i], addresses.index[i]).next_pair();
            points.light_x[i] = below_one(on_light.x), points.light_y[i] = below_one(on_light.y);
        }
    const Camera camera = the_camera;
    if (camera.filter == PixelFilter::gaussian)
        for (size_t i = 0; i < packet_size; ++i)
            across[i] = gaussian_offset(across[i]), down[i] = gaussian_offset(down[i]);
    const double pixel = camera.view_width / camera.width;
    const auto offset = [&](size_t i) {
        return camera.right * ((addresses.x[i] + across[i] - camera.width / 2.0) * pixel) +
               camera.up * ((camera.height / 2.0 - addresses.y[i] - down[i]) * pixel);
    };
    if (camera.perspective)
        for (size_t i = 0; i < packet_size; ++i)
            rays.origin.set(i, camera.position), rays.direction.set(i, normalized(camera.forward + offset(i)));
    else
        for (size_t i = 0; i < packet_size; ++i)
            rays.origin.set(i, camera.position + offset(i)), rays.direction.set(i, camera.forward);
}

HWY_FLATTEN void place_packet(const ReceiverTriangle& HWY_RESTRICT on, const RayPacket& HWY_RESTRICT rays,
                              const RoughHits& HWY_RESTRICT hits, const PacketOfVectors<float>& HWY_RESTRICT throughput,
                              PointPacket& HWY_RESTRICT points) {
    CAUSTIC_INDEPENDENT_LANES
    for (size_t i = 0; i < packet_size; ++i) place_point(i, on, rays, hits, throughput, points);
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(aim_packet);
HWY_EXPORT(place_packet);

void aim_rays(const Camera& camera, bool wants_light_points, const RayAddresses& addresses, RayPacket& rays,
              PointPacket& points) {
    HWY_DYNAMIC_DISPATCH(aim_packet)(camera, wants_light_points, addresses, rays, points);
}

void place_points(const ReceiverTriangle& on, const RayPacket& rays, const RoughHits& hits,
                  const PacketOfVectors<float>& throughput, PointPacket& points) {
    HWY_DYNAMIC_DISPATCH(place_packet)(on, rays, hits, throughput, points);
}

}  // namespace caustic
#endif
