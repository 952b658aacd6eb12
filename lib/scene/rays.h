// Ray queries, answered by Embree.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "math/packet.h"
#include "math/sequence.h"
#include "scene/embree_scene.h"

namespace caustic {

/// A point on a surface, or in a medium that scatters.
struct Hit {
    static constexpr uint32_t no_triangle = ~0U;

    uint32_t triangle = 0;
    bool inside = false;  ///< The ray met the triangle's back.
    Vec2d uv;
    double distance = 0;
    Vec3d position;
    Vec3d facing;           ///< The triangle's own unit normal, on the ray's side; zero in a medium.
    double ray_offset = 0;  ///< How far from the surface a ray must start so as not to meet it again in floats.
    const Medium* medium = nullptr;  ///< Null on a surface.
    uint32_t placement = Placed::as_stored;

    [[nodiscard]] Placed placed() const { return {triangle, placement}; }
    [[nodiscard]] bool in_medium() const { return medium != nullptr; }
    /// With `facing`, and 1 in a medium, which takes light from all sides.
    [[nodiscard]] double cosine(const Vec3d& direction) const { return in_medium() ? 1 : dot(direction, facing); }
    /// A start for a ray that leaves in this direction.
    [[nodiscard]] Vec3d leaving(const Vec3d& direction) const {
        return position + facing * std::copysign(ray_offset, dot(direction, facing));
    }
};

/// Caustics land on all but specular surfaces.
[[nodiscard]] inline bool is_receiver(const Scene& scene, const Hit& hit) {
    return hit.in_medium() || !scene.material_of(hit.triangle).specular();
}

/// Embree's plane test takes about 8 roundings of 2^-24 each; this is twice their sum.
inline constexpr double relative_ray_offset = 1e-6;
/// One rounding at the size of the specular surfaces, for a ray that leaves the origin itself.
inline constexpr double least_ray_offset = 1e-7;

/// Floats move the plane by a rounding of each corner's coordinates, weighted by the normal, and the ray by a
/// rounding of its own. So a floor 800 m wide needs no more offset than a small one, if it is level.
[[nodiscard, gnu::always_inline]] inline double ray_offset_at(const Triangle& t, const Vec3d& position,
                                                              const Vec3d& normal) {
    const Vec3d extent = max(abs(t.p[0]), max(abs(t.p[1]), abs(t.p[2])));
    return relative_ray_offset * (dot(extent, abs(normal)) + 0.25 * max_component(abs(position))) + least_ray_offset;
}

/// The same on any placement.
[[nodiscard]] inline double ray_offset_at(const Scene& scene, Placed placed, const Triangle& t, const Vec3d& position,
                                          const Vec3d& normal) {
    return ray_offset_at(t, position, normal) +
           (placed.is_repeat() ? scene.placements[placed.placement].ray_offset : 0);
}

/// The hit in double precision, from the triangle and the `rough` (u, v) that floats found.
[[nodiscard]] inline Hit exact_hit(const Triangle& t, uint32_t index, Vec2d rough, const Vec3d& origin,
                                   const Vec3d& direction) {
    const Vec3d e1 = t.p[1] - t.p[0];
    const Vec3d e2 = t.p[2] - t.p[0];
    const Vec3d normal = cross(e1, e2);
    const Vec3d moment = cross(origin - t.p[0], direction);
    const double descent = -dot(direction, normal);
    const Vec2d uv = Vec2d{dot(e2, moment), -dot(e1, moment)} * (1 / descent);
    // A grazing ray can meet the exact plane far from where the offset float ray met the triangle.
    const bool agree = std::abs(uv.x - rough.x) + std::abs(uv.y - rough.y) < 0.05;
    const double u = agree ? uv.x : rough.x;
    const double v = agree ? uv.y : rough.y;
    const double scale = 1 / length(normal);
    const Vec3d position = t.p[0] + e1 * u + e2 * v;
    const Vec3d facing = normal * (descent < 0 ? -scale : scale);
    return {index,
            descent < 0,
            {u, v},
            dot(position - origin, direction),
            position,
            facing,
            ray_offset_at(t, position, facing)};
}

/// Directions have unit length.
struct RayPacket {
    PacketOfVectors<double> origin;
    PacketOfVectors<double> direction;
    /// They are traced at once, which is faster if they lie close together. Which of two coincident faces a ray meets
    /// then depends on the other rays.
    bool together = false;
    /// If not null: stratified numbers in [0, 1) that choose the layer of the first masked surface on each ray.
    const PacketOf<double>* picks = nullptr;
    PacketOf<RayKind> kinds;
};

/// What floats find for a RayPacket.
struct RoughHits {
    static constexpr uint32_t miss = ~0U;

    PacketOf<uint32_t> triangle;
    PacketOf<float> u;
    PacketOf<float> v;
    PacketOf<uint32_t> placement;

    void set(size_t lane, const std::optional<Hit>& hit) {
        triangle[lane] = hit ? hit->triangle : miss;
        u[lane] = hit ? float(hit->uv.x) : 0;
        v[lane] = hit ? float(hit->uv.y) : 0;
        placement[lane] = hit ? hit->placement : Placed::as_stored;
    }
};

/// A stretch of a ray whose direction has unit length.
struct Segment {
    Vec3d origin;
    Vec3d direction;
    double length;
    RayKind kind = RayKind::light;

    static Segment between(const Vec3d& from, const Vec3d& to) {
        const double distance = std::sqrt(dot(to - from, to - from));
        return {from, (to - from) * (1 / distance), distance};
    }
    /// From a point just off a surface to a light.
    static Segment toward(const Vec3d& from, const Incidence& light) {
        return std::isinf(light.distance) ? Segment{from, light.to_light, infinity} : between(from, light.shadow_end);
    }
};

/// Embree finds the triangle; the point on it is computed again in double precision. At a masked surface a hash of
/// the ray chooses a layer or a hole; see layers.h.
class RayTracer {
public:
    using Build = EmbreeScene::Build;
    /// The scene must outlive this.
    explicit RayTracer(const Scene& scene, Build build = Build::thorough) : scene_(scene), built_(scene, build) {}

    /// Directions have unit length.
    [[nodiscard]] std::optional<Hit> trace(const Vec3d& origin, const Vec3d& direction) const {
        return trace(origin, origin, direction, RayKind::light);
    }
    /// From the near plane, and with the distance from there.
    [[nodiscard]] std::optional<Hit> trace(const Camera& camera, const CameraRay& ray) const {
        const Vec3d start = camera.on_near_plane(ray);
        return trace(start, start, ray.direction, RayKind::camera);
    }
    [[nodiscard]] std::optional<Hit> trace(const Hit& from, const Vec3d& direction,
                                           RayKind kind = RayKind::light) const {
        return trace(from.position, from.leaving(direction), direction, kind);
    }
    /// Traces the rays whose bits are set in `lanes`; the others miss.
    [[nodiscard]] RoughHits trace(const RayPacket& rays, unsigned lanes) const;
    [[nodiscard]] std::optional<Hit> exact(const RoughHits& hits, size_t lane, const Vec3d& origin,
                                           const Vec3d& direction) const;

    /// The first layer of the nearest surface, even where that has a hole. The ray leaves from `start`.
    [[nodiscard]] std::optional<Hit> first_surface(const Vec3d& origin, const Vec3d& start, const Vec3d& direction,
                                                   RayKind kind = RayKind::light) const;
    [[nodiscard]] std::optional<Hit> first_surface(const Hit& from, const Vec3d& direction,
                                                   RayKind kind = RayKind::light) const {
        return first_surface(from.position, from.leaving(direction), direction, kind);
    }

    /// Whether it meets a surface, with holes or without.
    [[nodiscard]] bool blocked(const Segment& segment) const;
    /// For a packet of segments at most, that lie close together. Bit i: segment i is blocked.
    [[nodiscard]] unsigned blocked(std::span<const Segment> segments) const;

    /// The point (u, v) of a triangle, a copy or a facet of `scene`, as a ray that arrives on the given side would find
    /// it; its distance is 0.
    [[nodiscard]] static Hit surface_point(const Scene& scene, Placed at, Vec2d uv, bool inside);
    [[nodiscard]] Hit surface_point(uint32_t index, Vec2d uv, bool inside) const {
        return surface_point(scene_, {index}, uv, inside);
    }

private:
    [[nodiscard]] Hit exact(Placed placed, Vec2d rough, const Vec3d& origin, const Vec3d& direction) const;
    [[nodiscard]] RoughHits trace_singly(const RayPacket& rays, unsigned lanes) const;
    [[nodiscard]] RoughHits trace_together(const RayPacket& rays, unsigned lanes) const;
    [[nodiscard]] std::optional<Hit> trace(const Vec3d& origin, const Vec3d& start, const Vec3d& direction,
                                           RayKind kind) const {
        std::optional<Hit> hit = first_surface(origin, start, direction, kind);
        if (scene_.traits.masks) pass_holes(hit, origin, direction, kind, {});
        return hit;
    }
    /// Takes a ray from its first surface to what it meets.
    void pass_holes(std::optional<Hit>& hit, const Vec3d& origin, const Vec3d& direction, RayKind kind,
                    std::optional<double> pick) const;

    const Scene& scene_;
    EmbreeScene built_;
};

/// Random numbers that depend on a ray alone.
[[nodiscard]] Random random_of(const Vec3d& origin, const Vec3d& direction);

/// A ray that is caught between see-through triangles ends after so many.
inline constexpr int most_passed = 4096;

/// The unit vertex normal on the ray's side; see `shading_normal` for one that heeds maps.
[[nodiscard]] inline Vec3d interpolated_normal(const Triangle& triangle, const Hit& hit) {
    const Vec3d normal = triangle.normal(hit.uv);
    const double size = length(normal);
    const double scale = 1 / size;
    return either(size > 1e-9, normal * (hit.inside ? -scale : scale), hit.facing);
}

}  // namespace caustic
