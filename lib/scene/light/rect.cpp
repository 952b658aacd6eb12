// A parallelogram of even radiance that shines to one side. Its domain is the shares of its two edges.
//
// With a spread of twice the angle h, the radiance at the angle a from its normal is times (tan h - tan a) / (tan h -
// h), as behind the slats of a grid. That keeps its power, and is what Cycles does.
#include "math/warp.h"
#include "scene/light/lamp.h"
#include "scene/rays.h"

namespace caustic {
namespace {

class RectLamp final : public Lamp {
public:
    RectLamp(const Vec3d& corner, const Vec3d& edge1, const Vec3d& edge2, const Rgb& radiance, double spread_degrees)
        : area_(length(cross(edge1, edge2))),
          tangent_(spread_degrees < 180 ? std::tan(spread_degrees * (pi / 360)) : infinity) {
        corner_ = corner;
        edges_ = {edge1, edge2};
        profile_ = EmissionProfile::lambertian(normalized(cross(normalized(edge1), normalized(edge2))));
        strength = is_narrow() ? radiance * (tangent_ / (tangent_ - std::atan(tangent_))) : radiance;
    }

    [[nodiscard]] std::string_view kind() const override { return "rect"; }
    [[nodiscard]] uint64_t geometry_hash() const override {
        return hash_of(3, corner_, profile_.axis, is_narrow() ? std::cos(std::atan(tangent_)) : -1);
    }
    [[nodiscard]] Rgb own_peak() const override { return strength * area_; }
    [[nodiscard]] std::shared_ptr<Light> rescaled(const Vec3d& origin, double scale) const override {
        auto copy = std::make_shared<RectLamp>(*this);
        copy->corner_ = (corner_ - origin) * scale;
        copy->edges_ = {edges_[0] * scale, edges_[1] * scale};
        copy->area_ = area_ * scale * scale;
        return copy;
    }
    [[nodiscard]] bool may_reach(const Vec3d& centre, double radius) const override {
        const double height = dot(centre - corner_, profile_.axis);
        const Vec3d middle = corner_ + (edges_[0] + edges_[1]) / 2;
        const double aside =
            length(cross(centre - middle, profile_.axis)) - (length(edges_[0]) + length(edges_[1])) / 2;
        return height > -radius && aside - radius < tangent_ * (height + radius);
    }
    [[nodiscard]] EmissionCone cone() const override {
        return is_narrow() ? EmissionCone{profile_.axis, std::atan(tangent_)} : Lamp::cone();
    }
    [[nodiscard]] bool fills_domain() const override { return !is_narrow(); }
    [[nodiscard]] double own_mask(const Vec3d& /*place*/, const Vec3d& direction) const override {
        const double cosine = dot(direction, profile_.axis);
        return cosine > 0 ? std::max(1 - length(cross(direction, profile_.axis)) / (cosine * tangent_), 0.0) : 0;
    }

    [[nodiscard]] Incidence sample(const Scene& scene, const Vec3d& point, Vec2d random) const override {
        if (!is_narrow()) return Lamp::sample(scene, point, random);
        const Part part = part_toward(point);
        if (!(part.share() > 0)) return {};
        Incidence found = Lamp::sample(scene, point, part.low + Vec2d{part.size.x * random.x, part.size.y * random.y});
        found.emission = found.emission * own_mask({}, -found.to_light);
        found.falloff *= part.share();
        found.pdf /= part.share();
        return found;
    }
    /// By the cosine within its cone.
    [[nodiscard]] EmittedRay emit(const Scene& scene, Vec2d place, Vec2d direction) const override {
        EmittedRay ray = Lamp::emit(scene, place, direction);
        if (!is_narrow()) return ray;
        const double sine2 = squared(tangent_) / (1 + squared(tangent_));
        const Vec2d across = square_to_disc(direction) * std::sqrt(sine2);
        ray.direction = Frame::around(profile_.axis).to_world({across.x, across.y, std::sqrt(1 - dot(across, across))});
        ray.flux = ray.flux * (sine2 * own_mask({}, ray.direction));
        return ray;
    }
    [[nodiscard]] std::optional<Emission> along(const Scene& /*scene*/, const Vec3d& origin, const Vec3d& direction,
                                                const Hit* end) const override {
        const Vec3d& normal = profile_.axis;
        const double cosine = -dot(direction, normal);
        const double distance = dot(origin - corner_, normal) / cosine;
        if (!(cosine > 0 && distance > 0)) return {};
        // A light that lies in a surface is seen in front of it.
        if (end != nullptr && (distance - end->distance) * cosine > end->ray_offset) return {};
        const Vec2d on_light = place_of(origin + direction * distance);
        if (!(on_light.x >= 0 && on_light.x < 1 && on_light.y >= 0 && on_light.y < 1)) return {};
        const double pdf = distance * distance / (cosine * area_);
        const Rgb radiance = strength * tint(on_light, -direction);
        if (!is_narrow()) return Emission{radiance, distance, pdf, on_light};
        const double mask = own_mask({}, -direction);
        return mask > 0
                   ? std::optional(Emission{radiance * mask, distance, pdf / part_toward(origin).share(), on_light})
                   : std::nullopt;
    }

private:
    /// A rectangle of its domain.
    struct Part {
        Vec2d low;
        Vec2d size;

        [[nodiscard]] double share() const { return size.x * size.y; }
    };

    [[nodiscard]] bool is_narrow() const { return tangent_ < infinity; }
    /// Of the point below this one.
    [[nodiscard]] Vec2d place_of(const Vec3d& point) const {
        return {dot(cross(point - corner_, edges_[1]), profile_.axis) / area_,
                dot(cross(edges_[0], point - corner_), profile_.axis) / area_};
    }
    /// Holds all that shines on a point.
    [[nodiscard]] Part part_toward(const Vec3d& point) const {
        const double radius = tangent_ * std::max(dot(point - corner_, profile_.axis), 0.0);
        const Vec2d middle = place_of(point);
        const Vec2d reach = Vec2d{length(edges_[1]), length(edges_[0])} * (radius / area_);
        const auto within = [](Vec2d place) {
            return Vec2d{std::clamp(place.x, 0.0, 1.0), std::clamp(place.y, 0.0, 1.0)};
        };
        return {within(middle - reach), within(middle + reach) - within(middle - reach)};
    }

    double area_;
    double tangent_;  ///< Of half its spread.
};

}  // namespace

std::shared_ptr<Lamp> make_rect_lamp(const Vec3d& corner, const Vec3d& edge1, const Vec3d& edge2, const Rgb& radiance,
                                     double spread_degrees) {
    return std::make_shared<RectLamp>(corner, edge1, edge2, radiance, spread_degrees);
}

}  // namespace caustic
