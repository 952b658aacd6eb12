// A sphere of even radiance around a point or spot lamp, with the same intensity.
//
// Radiance is constant along a ray, so bounds take its light from a disc through its centre that faces the specular
// surfaces. A ray from the disc is lit if it passes within the sphere. Rays that miss the disc are remainder.
#include "io/hash.h"
#include "math/warp.h"
#include "scene/light/lamp.h"
#include "scene/rays.h"

namespace caustic {
namespace {

class BulbLamp final : public Lamp {
public:
    BulbLamp(std::shared_ptr<const Lamp> core, double radius)
        : core_(std::move(core)), centre_(core_->source().place), radius_(radius) {
        strength = core_->strength;
        // The specular surfaces lie within about a unit of the origin. Seen from there, the disc holds the sphere.
        const double distance = length(centre_);
        frame_ = Frame::around(distance > 1e-9 ? centre_ / -distance : Vec3d{0, -1, 0});
        disc_radius_ = radius / std::sqrt(std::max(1 - 1 / (distance * distance + 1e-30), 0.5));
        edges_ = {frame_.x * (2 * disc_radius_), frame_.y * (2 * disc_radius_)};
        corner_ = centre_ - (edges_[0] + edges_[1]) * 0.5;
        profile_ = EmissionProfile::lambertian(frame_.z);
    }

    [[nodiscard]] std::string_view kind() const override { return core_->kind(); }
    [[nodiscard]] uint64_t geometry_hash() const override {
        return Hasher().add(core_->geometry_hash(), radius_).value();
    }
    void hash_appearance(Hasher& hasher) const override {
        core_->hash_appearance(hasher);
        if (map.image) Lamp::hash_appearance(hasher);
    }
    [[nodiscard]] bool is_round() const override { return true; }
    [[nodiscard]] bool fills_domain() const override { return false; }
    [[nodiscard]] Rgb own_peak() const override { return strength * std::pow(disc_radius_ / radius_, 2); }
    [[nodiscard]] double intensity() const override { return mean(strength); }
    [[nodiscard]] std::optional<Box> bounding_box() const override {
        return Box{centre_ - grey(radius_), centre_ + grey(radius_)};
    }
    [[nodiscard]] bool may_reach(const Vec3d& centre, double radius) const override {
        return core_->may_reach(centre, radius + radius_);
    }
    [[nodiscard]] double own_mask(const Vec3d& place, const Vec3d& direction) const override {
        if (length(cross(place - centre_, direction)) > radius_) return 0;
        return core_->profile().at(direction);
    }
    [[nodiscard]] std::shared_ptr<Light> rescaled(const Vec3d& origin, double scale) const override {
        auto copy =
            std::make_shared<BulbLamp>(std::static_pointer_cast<Lamp>(core_->rescaled(origin, scale)), radius_ * scale);
        copy->setup_index = setup_index;
        copy->visible_to = visible_to;
        copy->map = map;
        return copy;
    }

    /// Uniformly over the cone that the sphere fills. It shines outward only.
    [[nodiscard]] Incidence sample(const Scene& /*scene*/, const Vec3d& point, Vec2d random) const override {
        const Vec3d gap = centre_ - point;
        const double opening = opening_of_ball(gap, radius_);
        if (!(opening > 0)) return {};
        const Vec3d to_light = Frame::around(normalized(gap)).to_world(square_to_cap(random, opening));
        const double distance = dot(gap, to_light) - std::sqrt(std::max(half_chord2(gap, to_light), 0.0));
        const double falloff = 2 * opening / (radius_ * radius_) * core_->profile().at(-to_light);
        return {to_light,
                distance,
                point + to_light * distance,
                strength * tint({}, -to_light),
                falloff,
                1 / (2 * pi * opening),
                place_of(gap, to_light)};
    }
    [[nodiscard]] EmittedRay emit(const Scene& scene, Vec2d place, Vec2d direction) const override {
        EmittedRay ray = core_->emit(scene, place, direction);
        ray.origin = centre_ + Frame::around(ray.direction).to_world(square_to_cosine(place)) * radius_;
        ray.flux = ray.flux * tint({}, ray.direction);
        return ray;
    }

    [[nodiscard]] std::optional<Emission> along(const Scene& /*scene*/, const Vec3d& origin, const Vec3d& direction,
                                                const Hit* end) const override {
        const Vec3d gap = centre_ - origin;
        const double half2 = half_chord2(gap, direction);
        if (!(half2 > 0)) return {};
        const double distance = dot(gap, direction) - std::sqrt(half2);
        if (!(distance > 0) || (end != nullptr && distance > end->distance)) return {};
        const double spread = core_->profile().at(-direction) / (pi * radius_ * radius_);
        return Emission{strength * tint({}, -direction) * spread, distance,
                        1 / (2 * pi * opening_of_ball(gap, radius_)), place_of(gap, direction)};
    }

private:
    [[nodiscard]] double half_chord2(const Vec3d& gap, const Vec3d& direction) const {
        const Vec3d moment = cross(gap, direction);
        return radius_ * radius_ - dot(moment, moment);
    }
    [[nodiscard]] Vec2d place_of(const Vec3d& gap, const Vec3d& to_light) const {
        const double distance = dot(gap, frame_.z) / dot(to_light, frame_.z);
        const Vec3d local = frame_.to_local(to_light * distance - gap) / disc_radius_;
        if (!(dot(to_light, frame_.z) < 0 && distance > 0 && dot(local, local) < 1)) return outside_domain;
        return Vec2d{local.x + 1, local.y + 1} * 0.5;
    }

    std::shared_ptr<const Lamp> core_;
    Vec3d centre_;
    double radius_;
    double disc_radius_;
    Frame frame_;
};

}  // namespace

std::shared_ptr<Lamp> make_bulb_lamp(std::shared_ptr<const Lamp> core, double radius) {
    return std::make_shared<BulbLamp>(std::move(core), radius);
}

}  // namespace caustic
