// A disc of even radiance, infinitely far. Its domain is the square around the disc, on the plane at unit distance.
#include "math/warp.h"
#include "scene/light/lamp.h"

namespace caustic {
namespace {

/// Degrees. A wider disc gives caustics so soft that tracing finds them sooner.
constexpr double widest_bounded = 30;

class SunLamp final : public Lamp {
public:
    SunLamp(const Vec3d& direction, const Rgb& irradiance, double diameter_degrees, Visibility visibility)
        : frame_(Frame::around(direction)),
          sine_(std::sin(diameter_degrees * (pi / 360))),
          cosine_(std::cos(diameter_degrees * (pi / 360))),
          boundable_(diameter_degrees <= widest_bounded),
          visibility_(visibility) {
        const double side = 2 * sine_ / cosine_;
        edges_ = {frame_.x * -side, frame_.y * -side};
        corner_ = direction + (edges_[0] + edges_[1]) * 0.5;
        parallel_ = true;
        profile_ = EmissionProfile::lambertian(direction);
        strength = irradiance;
    }

    [[nodiscard]] std::string_view kind() const override { return "directional"; }
    [[nodiscard]] uint64_t geometry_hash() const override { return hash_of(4, {}, frame_.z); }
    [[nodiscard]] bool is_round() const override { return true; }
    [[nodiscard]] bool is_boundable() const override { return boundable_; }
    [[nodiscard]] bool is_shown(bool after_receiver) const override {
        return after_receiver || visibility_ == Visibility::seen;
    }
    /// The radiance times the area of the disc on its plane.
    [[nodiscard]] Rgb own_peak() const override { return strength / (cosine_ * cosine_); }
    [[nodiscard]] double intensity() const override { return mean(strength); }
    [[nodiscard]] std::shared_ptr<Light> rescaled(const Vec3d& /*origin*/, double /*scale*/) const override {
        return std::make_shared<SunLamp>(*this);
    }
    /// In proportion to the cosine with the axis.
    [[nodiscard]] Incidence sample(const Scene& /*scene*/, const Vec3d& /*point*/, Vec2d random) const override {
        const Vec2d across = square_to_disc(random) * sine_;
        const Vec3d travel = frame_.to_world({across.x, across.y, std::sqrt(1 - dot(across, across))});
        const double cosine = dot(travel, frame_.z);
        return {-travel, infinity, {}, strength, 1 / cosine, cosine / projected_solid_angle(), place_of(travel)};
    }
    [[nodiscard]] std::optional<Emission> along(const Scene& /*scene*/, const Vec3d& /*origin*/, const Vec3d& direction,
                                                const Hit* end) const override {
        const double cosine = -dot(direction, frame_.z);
        if (end != nullptr || cosine <= 0 || length(cross(direction, frame_.z)) > sine_) return {};
        return Emission{strength / projected_solid_angle(), infinity, cosine / projected_solid_angle(),
                        place_of(-direction)};
    }

private:
    [[nodiscard]] double projected_solid_angle() const { return pi * sine_ * sine_; }
    [[nodiscard]] Vec2d place_of(const Vec3d& travel) const {
        const Vec3d local = frame_.to_local(travel);
        return Vec2d{local.x, local.y} * (cosine_ / (2 * sine_ * local.z)) + Vec2d{0.5, 0.5};
    }

    Frame frame_;
    /// Of its angular radius.
    double sine_;
    double cosine_;
    bool boundable_;
    Visibility visibility_;
};

}  // namespace

std::shared_ptr<Lamp> make_sun_lamp(const Vec3d& direction, const Rgb& irradiance, double diameter_degrees,
                                    Visibility visibility) {
    return std::make_shared<SunLamp>(direction, irradiance, diameter_degrees, visibility);
}

}  // namespace caustic
