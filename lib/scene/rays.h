// Ray queries, answered by Embree.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "scene/scene.h"

struct RTCDeviceTy;
struct RTCSceneTy;

namespace caustic {

/// Throws std::bad_alloc or Error if Embree has recorded a failure.
void check_embree(RTCDeviceTy* device);
[[nodiscard]] std::shared_ptr<RTCDeviceTy> make_embree_device();

struct Hit {
    uint32_t triangle = 0;
    bool inside = false;  ///< The ray met the triangle's back.
    Vec2d uv;
    double distance = 0;
    Vec3d position;
    Vec3d facing;     ///< The triangle's own unit normal, on the ray's side.
    double lift = 0;  ///< How far from the surface a ray must start so as not to meet it again in floats.

    /// A start for a ray that leaves in this direction.
    [[nodiscard]] Vec3d leaving(const Vec3d& direction) const {
        return position + facing * std::copysign(lift, dot(direction, facing));
    }
};

/// Embree finds the triangle; the point on it is computed again in double precision.
class RayTracer {
public:
    enum class Build { quick, thorough };
    /// The scene must outlive this.
    explicit RayTracer(const Scene& scene, Build build = Build::thorough);

    /// Directions have unit length.
    [[nodiscard]] std::optional<Hit> trace(const Vec3d& origin, const Vec3d& direction) const {
        return trace(origin, origin, direction);
    }
    [[nodiscard]] std::optional<Hit> trace(const Hit& from, const Vec3d& direction) const {
        return trace(from.position, from.leaving(direction), direction);
    }
    /// For rays that lie close together, as those of a few pixels do.
    void trace(std::span<const Vec3d> origins, std::span<const Vec3d> directions,
               std::span<std::optional<Hit>> hits) const;

    [[nodiscard]] bool blocked(const Vec3d& origin, const Vec3d& direction, double distance) const;
    [[nodiscard]] bool blocked(const Vec3d& from, const Vec3d& to) const {
        const double distance = length(to - from);
        return distance > 0 && blocked(from, (to - from) / distance, distance);
    }

    /// The point (u, v) of a triangle as a ray that arrives on the given side would find it; its distance is 0.
    [[nodiscard]] Hit surface_point(uint32_t triangle, Vec2d uv, bool inside) const;

private:
    [[nodiscard]] std::optional<Hit> trace(const Vec3d& origin, const Vec3d& start, const Vec3d& direction) const;
    [[nodiscard]] Hit refine(uint32_t triangle, Vec2d rough, const Vec3d& origin, const Vec3d& direction) const;

    const Scene& scene_;
    std::shared_ptr<RTCDeviceTy> device_;
    std::shared_ptr<RTCSceneTy> handle_;
};

/// The unit shading normal on the ray's side.
[[nodiscard]] inline Vec3d shading_normal(const Scene& scene, const Hit& hit) {
    const Vec3d normal = scene.triangles[hit.triangle].normal(hit.uv);
    const double size = length(normal);
    return size > 1e-9 ? normal * ((hit.inside ? -1 : 1) / size) : hit.facing;
}

}  // namespace caustic
