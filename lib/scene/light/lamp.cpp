#include "scene/light/lamp.h"

#include "io/hash.h"
#include "math/warp.h"
#include "scene/light/profile-inl.h"
#include "scene/rays.h"

namespace caustic {

double EmissionProfile::at(const Vec3d& direction) const {
    return is_uniform() ? 1 : HWY_NAMESPACE::profile_of(*this).at(HWY_NAMESPACE::triple(direction));
}

// A spot's image is equidistant: the angle from the axis grows as the distance from its middle does.
Rgb LampMap::at(Vec2d on_light, const Vec3d& direction) const {
    Vec2d place = on_light;
    if (angle > 0) {
        const Vec2d across{dot(direction, cross(axis, up)), dot(direction, up)};
        const double sine = std::max(std::hypot(across.x, across.y), 1e-30);
        place = Vec2d{0.5, 0.5} + across * (std::atan2(sine, dot(direction, axis)) / (2 * angle * sine));
    }
    return min(image->at(image->wrapped(place, {Wrap::clamp, Wrap::clamp})), grey(1));
}

Incidence Lamp::sample(const Scene& /*scene*/, const Vec3d& point, Vec2d random) const {
    if (parallel_) return {-corner_, infinity, {}, strength, 1, 0, random};
    const Vec3d place = corner_ + edges_[0] * random.x + edges_[1] * random.y;
    const Vec3d gap = place - point;
    const double distance = length(gap);
    if (!(distance > 1e-12)) return {};
    const Vec3d to_light = gap * (1 / distance);
    const double falloff = profile_.at(-to_light) * (fades() ? fade(distance) : 1) / (distance * distance);
    const double area = length(cross(edges_[0], edges_[1]));
    const Rgb emission = peak_emission() * tint(random, -to_light);
    return {to_light, distance, shadow_end(place, to_light), emission, falloff, area > 0 ? 1 / (falloff * area) : 0,
            random};
}

EmittedRay Lamp::emit(const Scene& /*scene*/, Vec2d place, Vec2d direction) const {
    // Uniformly over the cap within the profile's rim, or by the cosine.
    const double opening = std::min(profile_.rim / 2, 2.0);
    const Vec3d local = profile_.is_lambertian() ? square_to_cosine(direction) : square_to_cap(direction, opening);
    const Vec3d ray = profile_.is_uniform() ? local : Frame::around(profile_.axis).to_world(local);
    const Vec3d origin = shadow_end(corner_ + edges_[0] * place.x + edges_[1] * place.y, -ray);
    const double weight = profile_.is_lambertian() ? pi : 2 * pi * opening * profile_.at(ray);
    return {origin, ray, peak_emission() * tint(place, ray) * weight};
}

// A lamp may lie in a ceiling, whose plane floats move by the rounding of its coordinates, however short the ray.
Vec3d Lamp::shadow_end(const Vec3d& place, const Vec3d& to_light) const {
    const Vec3d away = profile_.is_lambertian() ? profile_.axis : -to_light;
    return place + away * (4 * relative_ray_offset * (max_component(abs(place)) + 1));
}

std::optional<Box> Lamp::bounding_box() const {
    if (parallel_) return {};
    Box box;
    for (const Vec3d& step : {Vec3d{}, edges_[0], edges_[1], edges_[0] + edges_[1]}) box.add(corner_ + step);
    return box;
}

double Lamp::mask(Vec2f on_light, const Vec3d& direction) const {
    const Vec2f offset = on_light - Vec2f{0.5F, 0.5F};
    return shares_square_ && dot(offset, offset) > 0.25F ? 0 : own_mask(source(on_light).place, direction);
}

std::string Lamp::name(const Scene& /*scene*/) const { return "/lights/" + std::to_string(setup_index); }

void Lamp::hash_appearance(Hasher& hasher) const {
    hasher.add(strength, cos_inner_);
    if (profile_.rise == Rise::square) hasher.add(profile_.rise);
    if (fades()) hasher.add(range);
    if (map.image) hasher.add(map.image->digest(), map.up);
}

uint64_t Lamp::hash_of(uint8_t number, const Vec3d& position, const Vec3d& direction, double cos_outer) const {
    // Adding zero turns -0 into 0.
    const Vec3d zero;
    return Hasher()
        .add(number, position + zero, direction + zero, edges_[0] + zero, edges_[1] + zero, cos_outer)
        .value();
}

}  // namespace caustic
