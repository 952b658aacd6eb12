#include "render/first_receivers.h"

namespace caustic {
namespace {

/// Keeps these choices apart from the other random numbers of a pixel.
constexpr uint32_t specular_stream = 0x5bd1e995;

}  // namespace

void FirstReceivers::find(const RayAddresses& addresses, const RayPacket& rays, const RoughHits& hits, unsigned lanes,
                          PointPacket& points) {
    if (max_depth_ == 0) return;
    PacketOfVectors<float> throughput{addresses.share, addresses.share, addresses.share};
    lanes = place(rays, hits, throughput, lanes, points);
    if (lanes == 0 || max_depth_ == 1) return;
    for_each_lane(lanes, [&](size_t i) {
        paths_[i] = {{addresses.key[i] ^ specular_stream, addresses.index[i]}, rays.origin[i], rays.direction[i]};
    });
    RayPacket next = rays;
    RoughHits next_hits = hits;
    for (int depth = 1; depth < max_depth_ && lanes != 0; ++depth) {
        for_each_lane(lanes, [&](size_t i) {
            CameraPath& path = paths_[i];
            const Hit hit = *tracer_.exact(next_hits, i, path.origin, path.direction);
            path.depth = depth;
            if (path.scatter(scene_, hit) && path.survives()) {
                next.origin.set(i, hit.leaving(path.direction)), next.direction.set(i, path.direction);
                throughput.set(i, path.throughput * addresses.share[i]);
            } else {
                lanes &= ~lane_bits[i];
            }
        });
        next_hits = tracer_.trace(next, lanes);
        for_each_lane(lanes, [&](size_t i) { next.origin.set(i, paths_[i].origin); });
        lanes = place(next, next_hits, throughput, lanes, points);
    }
}

unsigned FirstReceivers::place(const RayPacket& rays, const RoughHits& hits, const PacketOfVectors<float>& throughput,
                               unsigned lanes, PointPacket& points) const {
    unsigned specular = 0;
    for (unsigned left = lanes; left != 0;) {
        const uint32_t triangle = hits.triangle[std::countr_zero(left)];
        const unsigned same = left & lanes_where([&](size_t i) { return hits.triangle[i] == triangle; });
        left &= ~same;
        if (triangle == RoughHits::miss) continue;
        if (charts_.of_triangle[triangle] == no_chart) {
            specular |= same;
            continue;
        }
        const ReceiverTriangle on(scene_, charts_, triangle);
        if (points.present == 0 && std::popcount(same) > 2)
            place_points(on, rays, hits, throughput, points);
        else
            for_each_lane(same, [&](size_t i) { place_point(i, on, rays, hits, throughput, points); });
        if (scene_.material_of(triangle).texture)
            for_each_lane(same, [&](size_t i) {
                points.weight.set(i,
                                  colour_at(scene_, triangle, {points.u[i], points.v[i]}) * throughput[i].as<double>());
            });
        points.present |= same;
    }
    return specular;
}

}  // namespace caustic
