// Plain loops over a packet, which the compiler vectorises for each instruction set.
#include "render/transport/camera_rays.h"

#include "math/sequence.h"
#include "render/caustic/piece_roulette.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/transport/camera_rays.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

/// The quantile of the Gaussian filter about the pixel's middle. This rational fit
/// rises throughout, and is within 0.0004 pixels of it.
HWY_INLINE double gaussian_offset(double random) {
    const double t = 2 * random - 1;
    const double z = t * t;
    return 0.5 + filter_deviation * t *
                     (1.25178485634 + z * (-2.76615607505 + z * (1.87606825897 - z * 0.36056295946))) /
                     (1 + z * (-2.45965413609 + z * (1.95903109662 - z * 0.49899884275)));
}

}  // namespace

// Rays are drawn by the filter and weigh alike, so each belongs to one pixel alone.
HWY_FLATTEN void aim_packet(const Camera& the_camera, bool wants_light_points,
                            const RayAddresses& HWY_RESTRICT addresses, RayPacket& HWY_RESTRICT rays,
                            PointPacket& HWY_RESTRICT points) {
    PacketOf<double> across;
    PacketOf<double> down;
    for (size_t i = 0; i < packet_size; ++i) {
        Sequence sequence(addresses.key[i], addresses.index[i]);
        const Vec2d within = sequence.next_pair();
        across[i] = within.x;
        down[i] = within.y;
        points.pick[i] = below_one(sequence.next());
        points.seed[i] = sequence.next_seed();
        points.roulette_draw[i] = PieceRoulette::draw(addresses.roulette_draw[i], float(sequence.next()));
        points.light_x[i] = points.light_y[i] = 0.5F;
    }
    if (wants_light_points)
        for (size_t i = 0; i < packet_size; ++i) {
            const Vec2d on_light = Sequence(~addresses.key[i], addresses.index[i]).next_pair();
            points.light_x[i] = below_one(on_light.x);
            points.light_y[i] = below_one(on_light.y);
        }
    const Camera camera = the_camera;
    if (camera.filter == PixelFilter::gaussian)
        for (size_t i = 0; i < packet_size; ++i) {
            across[i] = gaussian_offset(across[i]);
            down[i] = gaussian_offset(down[i]);
        }
    const auto raster = [&](size_t i) { return Vec2d{addresses.x[i] + across[i], addresses.y[i] + down[i]}; };
    if (camera.lens_radius > 0)
        for (size_t i = 0; i < packet_size; ++i) {
            const Vec3d on_lens =
                camera.lens_offset(Sequence(key_of(addresses.key[i], Stream::lens), addresses.index[i]).next_pair());
            rays.origin.set(i, camera.position + on_lens);
            rays.direction.set(i, camera.direction(raster(i), on_lens));
        }
    else if (camera.perspective)
        for (size_t i = 0; i < packet_size; ++i) {
            rays.origin.set(i, camera.position);
            rays.direction.set(i, normalized(camera.forward + camera.film_offset(raster(i))));
        }
    else
        for (size_t i = 0; i < packet_size; ++i) {
            rays.origin.set(i, camera.position + camera.film_offset(raster(i)));
            rays.direction.set(i, camera.forward);
        }
}

HWY_FLATTEN void place_packet(const ReceiverTriangle& HWY_RESTRICT on, const RayPacket& HWY_RESTRICT rays,
                              const RoughHits& HWY_RESTRICT hits, const PacketOf<float>& HWY_RESTRICT shares,
                              PointPacket& HWY_RESTRICT points) {
    CAUSTIC_INDEPENDENT_LANES
    for (size_t i = 0; i < packet_size; ++i) place_point(i, on, rays, hits, shares, points);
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
                  const PacketOf<float>& shares, PointPacket& points) {
    HWY_DYNAMIC_DISPATCH(place_packet)(on, rays, hits, shares, points);
}

}  // namespace caustic
#endif
