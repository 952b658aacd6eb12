#include "scene/light/mesh.h"

#include "io/hash.h"
#include "math/warp.h"
#include "scene/material/layers.h"
#include "scene/material/surface.h"

namespace caustic {
namespace {

/// Of a triangle that is drawn with this probability.
double pdf_of(const Triangle& triangle, double probability, const Vec3d& to_light, double distance) {
    const double projected_area = std::abs(dot(to_light, triangle.area_normal())) / 2;
    return projected_area > 0 ? probability * distance * distance / projected_area : 0;
}

/// Over the layers and holes there.
Rgb mean_emission(const Scene& scene, uint32_t triangle, Vec2d uv) {
    return emission_at(scene, triangle, uv) * presence(scene, triangle, uv);
}

}  // namespace

MeshLight::MeshLight(const Scene& scene, std::vector<uint32_t> triangles)
    : triangles_(std::move(triangles)),
      material_(scene.triangles[triangles_[0]].material),
      both_ways_(scene.materials[material_].emits_both_ways) {
    strength = scene.materials[material_].emission;
    for (const uint32_t index : triangles_) {
        const Triangle& triangle = scene.triangles[index];
        for (const Vec3d& corner : triangle.p) box_.add(corner);
        // A texture may be bright between these points, so no triangle is left out.
        double radiance = 0.01 * mean(strength);
        for (const Vec2d uv : {Vec2d{1, 1}, {4, 1}, {1, 4}, {2, 2}})
            radiance += mean(mean_emission(scene, index, uv * (1.0 / 6))) / 4;
        powers_.add(radiance * length(triangle.area_normal()) / 2);
    }
    powers_.tabulate();
}

Incidence MeshLight::sample(const Scene& scene, const Vec3d& point, Vec2d random) const {
    const Distribution::Choice choice = powers_.choose(random.x);
    const uint32_t index = triangles_[choice.index];
    const Triangle& triangle = scene.triangles[index];
    const Vec2d uv = square_to_triangle({choice.within, random.y});
    const Vec3d place = triangle.point(uv);
    const bool behind = dot(triangle.area_normal(), point - place) < 0;
    if (behind && !both_ways_) return {};
    const Vec3d normal = normalized(triangle.area_normal()) * (behind ? -1 : 1);
    const double distance = length(place - point);
    const Vec3d to_light = (place - point) / distance;
    const double pdf = pdf_of(triangle, choice.probability, to_light, distance);
    if (!(pdf > 0)) return {};
    return {
        to_light, distance, place + normal * ray_offset_at(triangle, place, normal), mean_emission(scene, index, uv),
        1 / pdf,  pdf};
}

EmittedRay MeshLight::emit(const Scene& scene, Vec2d place, Vec2d direction) const {
    const Distribution::Choice choice = powers_.choose(place.x);
    const uint32_t index = triangles_[choice.index];
    const Triangle& triangle = scene.triangles[index];
    const Vec2d uv = square_to_triangle({choice.within, place.y});
    const double sides = both_ways_ ? 2 : 1;
    const bool behind = direction.x * sides >= 1;
    direction.x = direction.x * sides - double(behind);
    const Vec3d normal = normalized(triangle.area_normal()) * (behind ? -1 : 1);
    return {triangle.point(uv) + normal * ray_offset_at(triangle, triangle.point(uv), normal),
            Frame::around(normal).to_world(square_to_cosine(direction)),
            mean_emission(scene, index, uv) * (sides * pi * length(triangle.area_normal()) / (2 * choice.probability))};
}

std::optional<Emission> MeshLight::along(const Scene& scene, const Vec3d& origin, const Vec3d& direction,
                                         const Hit* end) const {
    if (end == nullptr || (end->inside && !both_ways_) || scene.triangles[end->triangle].material != material_)
        return {};
    const auto place =
        size_t(std::lower_bound(triangles_.begin(), triangles_.end(), end->triangle) - triangles_.begin());
    if (place == triangles_.size() || triangles_[place] != end->triangle) return {};
    const double distance = dot(end->position - origin, direction);
    return Emission{emission_at(scene, end->triangle, end->uv), distance,
                    pdf_of(scene.triangles[end->triangle], powers_.probability(place), direction, distance),
                    outside_domain, presence(scene, end->triangle, end->uv)};
}

void MeshLight::hash_appearance(Hasher& hasher) const { hasher.add(strength, material_); }

}  // namespace caustic
