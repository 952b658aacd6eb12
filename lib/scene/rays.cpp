#include "scene/rays.h"

#include "io/memory.h"
#include "scene/embree.h"
#include "scene/material/layers.h"

namespace caustic {
namespace {

/// Embree may abort on a ray that is not finite or starts beyond 1e18. Such a ray meets nothing.
template <class T>
bool is_traceable(const Vec3<T>& origin, const Vec3<T>& direction) {
    return dot(origin, origin) + dot(direction, direction) < T(1e36);
}

RTCRay make_ray(const Vec3d& origin, const Vec3d& direction, double distance, RayKind kind) {
    const Vec3f o = origin.as<float>();
    const Vec3f d = direction.as<float>();
    return {o.x, o.y, o.z, 0, d.x, d.y, d.z, 0, float(distance), unsigned(kind), 0, 0};
}

RTCRayHit make_query(const Vec3d& origin, const Vec3d& direction, RayKind kind) {
    RTCRayHit query;
    query.ray = make_ray(origin, direction, infinity, kind);
    query.hit.geomID = RTC_INVALID_GEOMETRY_ID;
    query.hit.instID[0] = RTC_INVALID_GEOMETRY_ID;
    return query;
}

/// The ray's direction is rounded, so its far end is uncertain in proportion to its length.
double safe_length(const Segment& segment) { return segment.length * (1 - 4 * relative_ray_offset); }

bool is_traceable(const Segment& segment) {
    return is_traceable(segment.origin, segment.direction) && segment.length > 0;
}

inline void set_ray(RTCRay16& rays, size_t i, const Vec3d& origin, const Vec3d& direction, double distance,
                    RayKind kind) {
    const Vec3f o = origin.as<float>();
    const Vec3f d = direction.as<float>();
    rays.org_x[i] = o.x;
    rays.org_y[i] = o.y;
    rays.org_z[i] = o.z;
    rays.dir_x[i] = d.x;
    rays.dir_y[i] = d.y;
    rays.dir_z[i] = d.z;
    rays.tnear[i] = 0;
    rays.time[i] = 0;
    rays.tfar[i] = float(distance);
    rays.mask[i] = unsigned(kind);
    rays.flags[i] = 0;
}

/// Embree 3 without AVX-512 traces a lane whatever its mask says, unless its ray is empty.
void retire(RTCRay16& rays, size_t i) { set_ray(rays, i, {}, {1, 0, 0}, -infinity, RayKind::light); }

/// Out of line, so that the corners of a stored triangle stay in registers.
[[gnu::noinline]] Hit exact_repeat(const Scene& scene, Placed placed, Vec2d rough, const Vec3d& origin,
                                   const Vec3d& direction) {
    Triangle triangle = scene.triangles[placed.triangle];
    const Placement& placement = scene.placements[placed.placement];
    for (Vec3d& corner : triangle.p) corner = placement.transform.point(corner);
    Hit hit = exact_hit(triangle, placed.triangle, rough, origin, direction);
    hit.placement = placed.placement;
    hit.ray_offset += placement.ray_offset;
    return hit;
}

/// Fewer triangles stay in the processor's second cache, and fetching them early only costs time.
bool misses_cache(const Scene& scene) { return scene.triangles.size() > 4096; }

Hit point_on(const Scene& scene, Placed met, const Triangle& triangle, Vec2d uv, const Vec3d& position, bool inside) {
    const Vec3d facing = normalized(triangle.area_normal()) * (inside ? -1 : 1);
    const double offset = ray_offset_at(scene, met, triangle, position, facing);
    return {met.triangle, inside, uv, 0, position, facing, offset, nullptr, met.placement};
}

static_assert(packet_size == 16 && RoughHits::miss == RTC_INVALID_GEOMETRY_ID &&
              Placed::as_stored == RTC_INVALID_GEOMETRY_ID);

}  // namespace

Random random_of(const Vec3d& origin, const Vec3d& direction) {
    uint64_t key = 0;
    for (int axis = 0; axis < 3; ++axis)
        key = mix(mix(key, std::bit_cast<uint64_t>(origin[axis])), std::bit_cast<uint64_t>(direction[axis]));
    return Random(key);
}

void RayTracer::pass_holes(std::optional<Hit>& hit, const Vec3d& origin, const Vec3d& direction, RayKind kind,
                           std::optional<double> pick) const {
    for (int passed = 0; hit && scene_.material_of(hit->triangle).is_masked(); ++passed) {
        const double random = passed == 0 && pick ? *pick : random_of(hit->position, direction).uniform();
        if (const std::optional<uint32_t> layer = choose_layer(scene_, hit->triangle, hit->uv, random)) {
            hit->triangle = *layer;
            return;
        }
        hit = passed < most_passed ? first_surface(origin, hit->leaving(direction), direction, kind) : std::nullopt;
    }
}

std::optional<Hit> RayTracer::first_surface(const Vec3d& origin, const Vec3d& start, const Vec3d& direction,
                                            RayKind kind) const {
    if (!is_traceable(start, direction)) return {};
    RTCRayHit query = make_query(start, direction, kind);
    embree::intersect(built_.handle(), query);
    if (query.hit.geomID == RTC_INVALID_GEOMETRY_ID) return {};
    const Placed placed = built_.placed(query.hit.instID[0], query.hit.geomID, query.hit.primID);
    // The normals arrive with the positions, and not after them.
    if (misses_cache(scene_)) scene_.triangles.prefetch_corners(placed.triangle);
    return exact(placed, {query.hit.u, query.hit.v}, origin, direction);
}

[[gnu::flatten]] Hit RayTracer::exact(Placed placed, Vec2d rough, const Vec3d& origin, const Vec3d& direction) const {
    if (placed.is_repeat()) [[unlikely]]
        return exact_repeat(scene_, placed, rough, origin, direction);
    return exact_hit(scene_.triangles[placed.triangle], placed.triangle, rough, origin, direction);
}

RoughHits RayTracer::trace(const RayPacket& rays, unsigned lanes) const {
    RoughHits hits = rays.together ? trace_together(rays, lanes) : trace_singly(rays, lanes);
    // A triangle and then its corners miss the cache. Here all lanes wait for them at once.
    for (size_t i = 0; i < packet_size && !rays.together && misses_cache(scene_); ++i)
        if (hits.triangle[i] != RoughHits::miss) scene_.triangles.prefetch_corners(hits.triangle[i]);
    for_each_lane(scene_.traits.masks ? lanes : 0, [&](size_t i) {
        if (hits.triangle[i] == RoughHits::miss || !scene_.material_of(hits.triangle[i]).is_masked()) return;
        std::optional<Hit> hit = exact(hits, i, rays.origin[i], rays.direction[i]);
        pass_holes(hit, rays.origin[i], rays.direction[i], rays.kinds[i],
                   rays.picks != nullptr ? std::optional((*rays.picks)[i]) : std::nullopt);
        hits.set(i, hit);
    });
    return hits;
}

RoughHits RayTracer::trace_together(const RayPacket& rays, unsigned lanes) const {
    RTCRayHit16 packet;
    alignas(64) PacketOf<int> valid;
    for (size_t i = 0; i < packet_size; ++i)
        set_ray(packet.ray, i, rays.origin[i], rays.direction[i], infinity, rays.kinds[i]);
    for (size_t i = 0; i < packet_size; ++i) {
        const RTCRay16& r = packet.ray;
        const Vec3f origin{r.org_x[i], r.org_y[i], r.org_z[i]};
        const Vec3f direction{r.dir_x[i], r.dir_y[i], r.dir_z[i]};
        valid[i] = -(int(is_traceable(origin, direction)) & int((lanes & lane_bits[i]) != 0));
        packet.hit.geomID[i] = packet.hit.primID[i] = packet.hit.instID[0][i] = RTC_INVALID_GEOMETRY_ID;
        packet.hit.u[i] = packet.hit.v[i] = 0;
    }
    for (size_t i = 0; i < packet_size; ++i)
        if (valid[i] == 0) retire(packet.ray, i);
    embree::intersect(built_.handle(), valid.data(), packet);
    RoughHits hits{std::to_array(packet.hit.primID), std::to_array(packet.hit.u), std::to_array(packet.hit.v),
                   std::to_array(packet.hit.instID[0])};
    for (size_t i = 0; i < packet_size && !built_.is_one_geometry(); ++i) {
        if (hits.triangle[i] == RoughHits::miss) continue;
        const Placed placed = built_.placed(hits.placement[i], packet.hit.geomID[i], hits.triangle[i]);
        hits.triangle[i] = placed.triangle;
        hits.placement[i] = placed.placement;
    }
    return hits;
}

RoughHits RayTracer::trace_singly(const RayPacket& rays, unsigned lanes) const {
    RoughHits hits{};
    hits.triangle.fill(RoughHits::miss);
    for_each_lane(lanes, [&](size_t i) {
        if (!is_traceable(rays.origin[i], rays.direction[i])) return;
        RTCRayHit query = make_query(rays.origin[i], rays.direction[i], rays.kinds[i]);
        embree::intersect(built_.handle(), query);
        if (query.hit.geomID != RTC_INVALID_GEOMETRY_ID) {
            const Placed placed = built_.placed(query.hit.instID[0], query.hit.geomID, query.hit.primID);
            hits.triangle[i] = placed.triangle;
            hits.placement[i] = placed.placement;
            // It arrives while the other rays are traced.
            prefetch(scene_.triangles.records[placed.triangle]);
            hits.u[i] = query.hit.u;
            hits.v[i] = query.hit.v;
        }
    });
    return hits;
}

[[gnu::flatten]] std::optional<Hit> RayTracer::exact(const RoughHits& hits, size_t lane, const Vec3d& origin,
                                                     const Vec3d& direction) const {
    const uint32_t triangle = hits.triangle[lane];
    if (triangle == RoughHits::miss) return {};
    const Vec2d rough{hits.u[lane], hits.v[lane]};
    if (hits.placement[lane] != Placed::as_stored) [[unlikely]]
        return exact_repeat(scene_, {triangle, hits.placement[lane]}, rough, origin, direction);
    return exact_hit(scene_.triangles[triangle], triangle, rough, origin, direction);
}

[[gnu::flatten]] Hit RayTracer::surface_point(const Scene& scene, Placed at, Vec2d uv, bool inside) {
    if (!at.is_repeat() && at.triangle < scene.triangles.size()) [[likely]] {
        const Triangle stored = scene.triangles[at.triangle];
        return point_on(scene, at, stored, uv, stored.point(uv), inside);
    }
    const Vec3d position = scene.triangle(at).point(uv);
    const Placed met = at.is_repeat() ? at : scene.placed(at.triangle);
    const bool is_facet = scene.is_facet(at.triangle);
    const Triangle whole = scene.triangle(is_facet ? met : at);
    return point_on(scene, met, whole, is_facet ? whole.coordinates_of(position) : uv, position, inside);
}

bool RayTracer::blocked(const Segment& segment) const {
    if (!is_traceable(segment)) return false;
    RTCRay ray = make_ray(segment.origin, segment.direction, safe_length(segment), segment.kind);
    embree::occlude(built_.handle(), ray);
    return ray.tfar < 0;
}

unsigned RayTracer::blocked(std::span<const Segment> segments) const {
    RTCRay16 rays;
    alignas(64) PacketOf<int> valid{};
    for (size_t i = 0; i < packet_size; ++i) {
        valid[i] = -int(i < segments.size() && is_traceable(segments[i]));
        if (valid[i] != 0)
            set_ray(rays, i, segments[i].origin, segments[i].direction, safe_length(segments[i]), segments[i].kind);
        else
            retire(rays, i);
    }
    embree::occlude(built_.handle(), valid.data(), rays);
    return lanes_where([&](size_t i) { return (rays.tfar[i] < 0) & (valid[i] != 0); });
}

}  // namespace caustic
