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

std::optional<size_t> place_among(const std::vector<uint32_t>& sorted, uint32_t value) {
    const auto found = std::ranges::lower_bound(sorted, value);
    return found != sorted.end() && *found == value ? std::optional<size_t>(found - sorted.begin()) : std::nullopt;
}

}  // namespace

MeshLight::MeshLight(const Scene& scene, std::vector<uint32_t> triangles, std::vector<uint32_t> placements)
    : triangles_(std::move(triangles)),
      placements_(std::move(placements)),
      material_(scene.triangles[triangles_[0]].material),
      both_ways_(scene.materials[material_].emits_both_ways) {
    strength = scene.materials[material_].emission;
    visible_to = scene.materials[material_].shown_to();
    const auto power_of = [&](uint32_t index) {
        // A texture may be bright between these points, so no triangle is left out.
        double radiance = 0.01 * mean(strength);
        for (const Vec2d uv : {Vec2d{1, 1}, {4, 1}, {1, 4}, {2, 2}})
            radiance += mean(mean_emission(scene, index, uv * (1.0 / 6))) / 4;
        return radiance * length(scene.triangles[index].area_normal()) / 2;
    };
    if (is_repeated()) {
        parts_ = parts_of_models(scene, triangles_, power_of);
        for (const uint32_t index : placements_) {
            const Placement& placement = scene.placements[index];
            box_.add(scene.box_of_placement(index));
            powers_.add(parts_.at(placement.model).weights.total() * placement.transform.area_factor());
        }
    } else {
        box_ = box_of(scene, triangles_);
        for (const uint32_t index : triangles_) powers_.add(power_of(index));
    }
    powers_.tabulate();
}

MeshLight::Drawn MeshLight::draw(const Scene& scene, double random) const {
    const Distribution::Choice first = powers_.choose(random);
    if (!is_repeated()) return {{triangles_[first.index]}, first.within, first.probability};
    const uint32_t placement = placements_[first.index];
    const ModelPart& part = parts_.at(scene.placements[placement].model);
    const Distribution::Choice second = part.weights.choose(first.within);
    return {{part.triangles[second.index], placement}, second.within, first.probability * second.probability};
}

std::optional<double> MeshLight::probability_of(const Scene& scene, Placed placed) const {
    if (placed.is_repeat() != is_repeated()) return {};
    const std::optional<size_t> first =
        is_repeated() ? place_among(placements_, placed.placement) : place_among(triangles_, placed.triangle);
    if (!first) return {};
    if (!is_repeated()) return powers_.probability(*first);
    const ModelPart& part = parts_.at(scene.placements[placed.placement].model);
    const std::optional<size_t> second = place_among(part.triangles, placed.triangle);
    return second ? std::optional(powers_.probability(*first) * part.weights.probability(*second)) : std::nullopt;
}

Incidence MeshLight::sample(const Scene& scene, const Vec3d& point, Vec2d random) const {
    const Drawn choice = draw(scene, random.x);
    const Triangle triangle = scene.triangle(choice.placed);
    const Vec2d uv = square_to_triangle({choice.within, random.y});
    const Vec3d place = triangle.point(uv);
    const bool behind = dot(triangle.area_normal(), point - place) < 0;
    if (behind && !both_ways_) return {};
    const Vec3d normal = normalized(triangle.area_normal()) * (behind ? -1 : 1);
    const double distance = length(place - point);
    const Vec3d to_light = (place - point) / distance;
    const double pdf = pdf_of(triangle, choice.probability, to_light, distance);
    if (!(pdf > 0)) return {};
    return {to_light,
            distance,
            place + normal * ray_offset_at(scene, choice.placed, triangle, place, normal),
            mean_emission(scene, choice.placed.triangle, uv),
            1 / pdf,
            pdf};
}

EmittedRay MeshLight::emit(const Scene& scene, Vec2d place, Vec2d direction) const {
    const Drawn choice = draw(scene, place.x);
    const Triangle triangle = scene.triangle(choice.placed);
    const Vec2d uv = square_to_triangle({choice.within, place.y});
    const double sides = both_ways_ ? 2 : 1;
    const bool behind = direction.x * sides >= 1;
    direction.x = direction.x * sides - double(behind);
    const Vec3d normal = normalized(triangle.area_normal()) * (behind ? -1 : 1);
    return {triangle.point(uv) + normal * ray_offset_at(scene, choice.placed, triangle, triangle.point(uv), normal),
            Frame::around(normal).to_world(square_to_cosine(direction)),
            mean_emission(scene, choice.placed.triangle, uv) *
                (sides * pi * length(triangle.area_normal()) / (2 * choice.probability))};
}

std::optional<Emission> MeshLight::along(const Scene& scene, const Vec3d& origin, const Vec3d& direction,
                                         const Hit* end) const {
    if (end == nullptr || (end->inside && !both_ways_) || scene.triangles[end->triangle].material != material_)
        return {};
    const std::optional<double> probability = probability_of(scene, end->placed());
    if (!probability) return {};
    const double distance = dot(end->position - origin, direction);
    return Emission{emission_at(scene, end->triangle, end->uv), distance,
                    pdf_of(scene.triangle(end->placed()), *probability, direction, distance), outside_domain,
                    presence(scene, end->triangle, end->uv)};
}

void MeshLight::hash_appearance(Hasher& hasher) const { hasher.add(strength, material_); }

}  // namespace caustic
