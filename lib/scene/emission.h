// The light that arrives from a lamp.
#pragma once

#include "scene/scene.h"

namespace caustic {

/// A lamp's strength with a rect's area folded in: W/sr along its axis, or W/m^2 for a directional light.
[[nodiscard]] inline Rgb peak_emission(const Light& light) {
    return light.type == LightType::rect ? light.strength * length(cross(light.edge1, light.edge2)) : light.strength;
}

/// The share of `peak_emission` that leaves in a unit direction.
[[nodiscard]] inline double emission_profile(const Light& light, const Vec3d& direction) {
    const double cosine = dot(direction, light.direction);
    if (light.type == LightType::rect) return std::max(cosine, 0.0);
    if (light.type != LightType::spot || cosine >= light.cos_inner) return 1;
    if (cosine <= light.cos_outer) return 0;
    const double x = (cosine - light.cos_outer) / (light.cos_inner - light.cos_outer);
    return x * x * (3 - 2 * x);
}

struct Arrival {
    Vec3d to_light;   ///< Unit.
    double distance;  ///< Infinite for a directional light.
    double falloff;   ///< Irradiance across the ray, per unit of `peak_emission`.
};

/// From the point `on_light` of a rect, in shares of its edges; other lamps ignore that.
[[nodiscard]] inline Arrival arrival(const Light& light, Vec2d on_light, const Vec3d& point) {
    if (light.type == LightType::directional) return {-light.direction, infinity, 1};
    const Vec3d gap = light.position + light.edge1 * on_light.x + light.edge2 * on_light.y - point;
    const double distance = length(gap);
    if (!(distance > 1e-12)) return {{0, 1, 0}, 0, 0};
    const Vec3d to_light = gap * (1 / distance);
    return {to_light, distance, emission_profile(light, -to_light) / (distance * distance)};
}

/// False only if the lamp surely sends nothing into the ball.
[[nodiscard]] inline bool may_reach(const Light& light, const Vec3d& centre, double radius) {
    const Vec3d gap = centre - light.position;
    const double along = dot(gap, light.direction);
    if (light.type == LightType::rect) return along > -radius;
    if (light.type != LightType::spot) return true;
    const double sine = std::sqrt(1 - light.cos_outer * light.cos_outer), across = length(cross(gap, light.direction));
    const double along_side = along * light.cos_outer + across * sine,
                 from_side = across * light.cos_outer - along * sine;
    return from_side <= 0 || (along_side < 0 ? length(gap) : from_side) <= radius;
}

}  // namespace caustic
