#include "scene/rays.h"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include "io/error.h"
#include "scene/embree.h"

namespace caustic {
namespace {

/// Embree may abort on a ray that is not finite or starts beyond 1e18. Such a ray meets nothing.
inline bool is_traceable(const Vec3d& origin, const Vec3d& direction) {
    return dot(origin, origin) + dot(direction, direction) < 1e36;
}

RTCRay make_ray(const Vec3d& origin, const Vec3d& direction, double distance) {
    const Vec3f o = origin.as<float>(), d = direction.as<float>();
    return {o.x, o.y, o.z, 0, d.x, d.y, d.z, 0, float(distance), ~0U, 0, 0};
}

RTCRayHit make_query(const Vec3d& origin, const Vec3d& direction) {
    RTCRayHit query;
    query.ray = make_ray(origin, direction, infinity);
    query.hit.geomID = RTC_INVALID_GEOMETRY_ID;
    return query;
}

/// Floats move the plane by a rounding of each corner's coordinates, weighted by the normal, and the ray by a
/// rounding of its own. So a floor 800 m wide needs no more lift than a small one, if it is level.
inline double lift_at(const Triangle& t, const Vec3d& position, const Vec3d& normal) {
    const Vec3d extent = max(abs(t.p[0]), max(abs(t.p[1]), abs(t.p[2])));
    return 1e-6 * (dot(extent, abs(normal)) + 0.25 * max_component(abs(position))) + 1e-7;
}

}  // namespace

void check_embree(RTCDevice device) {
    const RTCError error = rtcGetDeviceError(device);
    if (error == RTC_ERROR_OUT_OF_MEMORY) throw std::bad_alloc();
    if (error != RTC_ERROR_NONE)
        throw Error(
            Failure::io,
            fmt::format("Embree failed with its error {}\n  it needs a processor with SSE2 or later", int(error)));
}

std::shared_ptr<RTCDeviceTy> make_embree_device() {
    RTCDevice device = rtcNewDevice("hugepages=0");
    if (device == nullptr) check_embree(nullptr);
    return {device, rtcReleaseDevice};
}

RayTracer::RayTracer(const Scene& scene, Build build)
    : scene_(scene), device_(make_embree_device()), handle_(rtcNewScene(device_.get()), rtcReleaseScene) {
    const RTCBuildQuality quality = build == Build::quick ? RTC_BUILD_QUALITY_LOW : RTC_BUILD_QUALITY_MEDIUM;
    const std::shared_ptr<RTCGeometryTy> geometry(rtcNewGeometry(device_.get(), RTC_GEOMETRY_TYPE_TRIANGLE),
                                                  rtcReleaseGeometry);
    const size_t count = scene.triangles.size();
    auto* corners = static_cast<Vec3f*>(rtcSetNewGeometryBuffer(geometry.get(), RTC_BUFFER_TYPE_VERTEX, 0,
                                                                RTC_FORMAT_FLOAT3, sizeof(Vec3f), 3 * count));
    auto* indices = static_cast<uint32_t*>(rtcSetNewGeometryBuffer(geometry.get(), RTC_BUFFER_TYPE_INDEX, 0,
                                                                   RTC_FORMAT_UINT3, 3 * sizeof(uint32_t), count));
    check_embree(device_.get());
    tbb::parallel_for(tbb::blocked_range<size_t>(0, 3 * count, 1 << 15), [&](const auto& range) {
        for (size_t i = range.begin(); i < range.end(); ++i)
            corners[i] = scene.triangles[i / 3].p[i % 3].as<float>(), indices[i] = uint32_t(i);
    });
    rtcSetGeometryBuildQuality(geometry.get(), quality);
    rtcCommitGeometry(geometry.get());
    rtcSetSceneFlags(handle_.get(), RTC_SCENE_FLAG_ROBUST);
    rtcSetSceneBuildQuality(handle_.get(), quality);
    rtcAttachGeometry(handle_.get(), geometry.get());
    rtcCommitScene(handle_.get());
    check_embree(device_.get());
}

std::optional<Hit> RayTracer::trace(const Vec3d& origin, const Vec3d& start, const Vec3d& direction) const {
    if (!is_traceable(start, direction)) return {};
    RTCRayHit query = make_query(start, direction);
    embree::intersect(handle_.get(), query);
    if (query.hit.geomID == RTC_INVALID_GEOMETRY_ID) return {};
    return refine(query.hit.primID, {query.hit.u, query.hit.v}, origin, direction);
}

void RayTracer::trace(std::span<const Vec3d> origins, std::span<const Vec3d> directions,
                      std::span<std::optional<Hit>> hits) const {
    constexpr size_t width = 16;
    for (size_t first = 0; first < origins.size(); first += width) {
        const size_t count = std::min(width, origins.size() - first);
        RTCRayHit16 packet;
        alignas(64) std::array<int, width> valid;
        for (size_t i = 0; i < width; ++i) {
            const size_t index = first + std::min(i, count - 1);
            const Vec3f o = origins[index].as<float>(), d = directions[index].as<float>();
            RTCRay16& ray = packet.ray;
            ray.org_x[i] = o.x, ray.org_y[i] = o.y, ray.org_z[i] = o.z, ray.dir_x[i] = d.x, ray.dir_y[i] = d.y,
            ray.dir_z[i] = d.z;
            ray.tnear[i] = ray.time[i] = 0, ray.tfar[i] = float(infinity), ray.mask[i] = ~0U, ray.flags[i] = 0;
            packet.hit.geomID[i] = RTC_INVALID_GEOMETRY_ID;
            valid[i] = i < count && is_traceable(origins[index], directions[index]) ? -1 : 0;
        }
        embree::intersect(handle_.get(), valid.data(), packet);
        for (size_t i = 0; i < count; ++i)
            if (packet.hit.geomID[i] == RTC_INVALID_GEOMETRY_ID)
                hits[first + i].reset();
            else
                hits[first + i] = refine(packet.hit.primID[i], {packet.hit.u[i], packet.hit.v[i]}, origins[first + i],
                                         directions[first + i]);
    }
}

Hit RayTracer::refine(uint32_t triangle, Vec2d rough, const Vec3d& origin, const Vec3d& direction) const {
    const Triangle& t = scene_.triangles[triangle];
    const Vec3d e1 = t.p[1] - t.p[0], e2 = t.p[2] - t.p[0], normal = cross(e1, e2),
                moment = cross(origin - t.p[0], direction);
    const double descent = -dot(direction, normal);
    Hit hit;
    hit.triangle = triangle, hit.inside = descent < 0;
    hit.uv = Vec2d{dot(e2, moment), -dot(e1, moment)} * (1 / descent);
    // A grazing ray can meet the exact plane far from where the lifted float ray met the triangle.
    if (!(std::abs(hit.uv.x - rough.x) + std::abs(hit.uv.y - rough.y) < 0.05)) hit.uv = rough;
    hit.position = t.p[0] + e1 * hit.uv.x + e2 * hit.uv.y;
    hit.distance = dot(hit.position - origin, direction);
    hit.facing = normal * ((hit.inside ? -1 : 1) / length(normal));
    hit.lift = lift_at(t, hit.position, hit.facing);
    return hit;
}

Hit RayTracer::surface_point(uint32_t triangle, Vec2d uv, bool inside) const {
    const Triangle& t = scene_.triangles[triangle];
    const Vec3d position = t.point(uv), facing = normalized(t.area_normal()) * (inside ? -1 : 1);
    return {triangle, inside, uv, 0, position, facing, lift_at(t, position, facing)};
}

bool RayTracer::blocked(const Vec3d& origin, const Vec3d& direction, double distance) const {
    if (!is_traceable(origin, direction) || !(distance > 0)) return false;
    // The ray's direction is rounded, so its far end is uncertain in proportion to its length.
    RTCRay ray = make_ray(origin, direction, distance * (1 - 4e-6));
    embree::occlude(handle_.get(), ray);
    return ray.tfar < 0;
}

}  // namespace caustic
