// Lights whose caustics can be bounded.
#pragma once

#include <array>
#include <string_view>

#include "image/texture.h"
#include "scene/light/light.h"

namespace caustic {

/// A rectangle of a lamp's domain, which is the unit square.
struct LightCell {
    Vec2f centre{0.5F, 0.5F};
    Vec2f radius{0.5F, 0.5F};

    /// Half-open.
    [[nodiscard]] bool holds(Vec2f p) const {
        return p.x >= centre.x - radius.x && p.x < centre.x + radius.x && p.y >= centre.y - radius.y &&
               p.y < centre.y + radius.y;
    }
};

/// An enclosure of where paths start: `place + xi_0 reach[0] + xi_1 reach[1]` with xi in [-1, 1]^2.
struct Source {
    Vec3d place;  ///< If `parallel`: the direction of travel, from which the reach is subtracted.
    std::array<Vec3d, 2> reach{};
    bool parallel = false;
    /// The wavelength's share is `wavelength.share + xi_0 wavelength_reach`, where SceneTraits::bounds_wavelengths.
    /// Where it has `bands_wavelengths`, it lies anywhere within that reach, whatever xi is.
    Wavelength wavelength{};
    double wavelength_reach = 0;
    const MediumStack* media = nullptr;  ///< Null for vacuum.
    double body_radius = 0;              ///< See Lamp. A path may begin so far from its place.

    /// From the middle of the source to a point; not normalised.
    [[nodiscard]] Vec3d toward(const Vec3d& point) const { return parallel ? place : point - place; }
    [[nodiscard]] bool has_reach() const { return reach[0] != Vec3d{} || reach[1] != Vec3d{}; }
};

enum class Rise : uint8_t { linear, smoothstep, square };

/// The share of a lamp's peak that leaves in a direction rises from 0 to 1 as
/// (rim - |direction - axis|^2) * steepness does. Unlike a cosine, that chord resolves a narrow cone in floats.
struct EmissionProfile {
    Vec3d axis;
    double rim = 8;
    double steepness = 0.5;
    Rise rise = Rise::linear;

    static EmissionProfile lambertian(const Vec3d& normal) { return {normal, 2, 0.5, Rise::linear}; }
    static EmissionProfile cone(const Vec3d& axis, double cos_outer, double cos_inner, Rise rise) {
        return {axis, 2 - 2 * cos_outer, 0.5 / std::max(cos_inner - cos_outer, 1e-30), rise};
    }
    [[nodiscard]] bool is_uniform() const { return axis == Vec3d{}; }
    [[nodiscard]] bool is_lambertian() const { return !is_uniform() && rise == Rise::linear; }
    [[nodiscard]] double at(const Vec3d& direction) const;
};

/// An image that multiplies a lamp's light. It is cut off at 1, so bounds hold without it.
struct LampMap {
    std::shared_ptr<const Texture> image;
    /// Of a spot: perpendicular unit vectors, and the half-angle at the image's edges. Else it lies on the domain.
    Vec3d axis;
    Vec3d up;
    double angle = 0;

    [[nodiscard]] Rgb at(Vec2d on_light, const Vec3d& direction) const;
};

/// A lamp is a parallelogram of points, or of directions, each of which shines by one profile.
class Lamp : public Light {
public:
    /// The light of a point fades out toward this distance.
    double range = infinity;
    LampMap map;

    [[nodiscard]] virtual std::string_view kind() const = 0;
    /// Along its axis, with its area folded in [W/sr], or [W/m^2] if its light is parallel.
    [[nodiscard]] Rgb peak_emission() const { return own_peak() * (shares_square_ ? 4 / pi : 1); }
    /// False only if it surely sends nothing into the ball.
    [[nodiscard]] virtual bool may_reach(const Vec3d& /*centre*/, double /*radius*/) const { return true; }
    /// Of all that bounds depend on.
    [[nodiscard]] virtual uint64_t geometry_hash() const = 0;
    /// False if no enclosure describes it, so that all its caustics are remainder.
    [[nodiscard]] virtual bool is_boundable() const { return true; }

    /// Only the disc within its domain shines.
    [[nodiscard]] virtual bool is_round() const { return false; }
    /// For a round lamp among others that are not. All then draw their points from the whole square.
    void share_square() { shares_square_ = true; }
    /// Whether its points are drawn from the disc alone.
    [[nodiscard]] bool draws_from_disc() const { return is_round() && !shares_square_; }
    /// The share of the profile's light that leaves a point of the domain in a unit direction.
    [[nodiscard]] double mask(Vec2f on_light, const Vec3d& direction) const;
    /// What its map leaves of that.
    [[nodiscard]] Rgb tint(Vec2d on_light, const Vec3d& direction) const {
        return map.image ? map.at(on_light, direction) : grey(1);
    }
    /// What is left at a distance, by the formula of KHR_lights_punctual.
    [[nodiscard]] double fade(double distance) const { return std::max(1 - squared(squared(distance / range)), 0.0); }
    [[nodiscard]] bool fades() const { return range < infinity; }
    /// Whether all three are always 1, and all of its light lies within its domain.
    [[nodiscard]] bool follows_profile() const { return fills_domain() && !shares_square_ && !fades() && !map.image; }
    /// Of an emitting mesh, about the middle of its domain; else 0. What leaves a point of such a domain is what a ray
    /// toward it finds on the mesh, which is at most `strength`.
    [[nodiscard]] virtual double body_radius() const { return 0; }
    /// For messages: "/lights/0".
    [[nodiscard]] virtual std::string name(const Scene& scene) const;

    [[nodiscard]] const EmissionProfile& profile() const { return profile_; }
    [[nodiscard]] bool is_parallel() const { return parallel_; }
    /// The enclosure of a cell, or of one point of the domain.
    [[nodiscard]] Source source(const LightCell& cell = {}) const {
        const double sign = parallel_ ? -1 : 1;
        return {corner_ + edges_[0] * (sign * cell.centre.x) + edges_[1] * (sign * cell.centre.y),
                {edges_[0] * cell.radius.x, edges_[1] * cell.radius.y},
                parallel_,
                {cell.centre.x},
                cell.radius.x,
                &media,
                body_radius()};
    }
    [[nodiscard]] Source source(Vec2f on_light, Wavelength wavelength = {}) const {
        Source point = source(LightCell{on_light, {}});
        point.wavelength = wavelength;
        return point;
    }

    /// Where a shadow ray toward one of its places ends.
    [[nodiscard]] Vec3d shadow_end(const Vec3d& place, const Vec3d& to_light) const;

    [[nodiscard]] Incidence sample(const Scene& scene, const Vec3d& point, Vec2d random) const override;
    [[nodiscard]] std::optional<Emission> along(const Scene&, const Vec3d&, const Vec3d&, const Hit*) const override {
        return {};
    }
    [[nodiscard]] EmittedRay emit(const Scene& scene, Vec2d place, Vec2d direction) const override;
    [[nodiscard]] bool has_extent() const override { return edges_[0] != Vec3d{}; }
    [[nodiscard]] std::optional<Box> bounding_box() const override;
    [[nodiscard]] EmissionCone cone() const override {
        return profile_.is_uniform() ? EmissionCone{}
                                     : EmissionCone{profile_.axis, std::acos(std::max(1 - profile_.rim / 2, -1.0))};
    }
    [[nodiscard]] double intensity() const override { return mean(peak_emission()); }
    void hash_appearance(Hasher& hasher) const override;

protected:
    /// As `peak_emission`, for points that are drawn from its own shape.
    [[nodiscard]] virtual Rgb own_peak() const { return strength; }
    /// As `mask` and `follows_profile`, within that shape.
    [[nodiscard]] virtual double own_mask(const Vec3d& /*place*/, const Vec3d& /*direction*/) const { return 1; }
    [[nodiscard]] virtual bool fills_domain() const { return true; }
    /// `number` stands for the kind, and never changes.
    [[nodiscard]] uint64_t hash_of(uint8_t number, const Vec3d& position, const Vec3d& direction,
                                   double cos_outer = -1) const;

    Vec3d corner_;
    std::array<Vec3d, 2> edges_{};
    bool parallel_ = false;
    EmissionProfile profile_;
    double cos_inner_ = -1;  ///< Within it, the profile is 1.

private:
    bool shares_square_ = false;
};

enum class Visibility : bool { hidden, seen };

/// The kinds of lamp, each in a file of its own. Directions have unit length.
[[nodiscard]] std::shared_ptr<Lamp> make_point_lamp(const Vec3d& position, const Rgb& intensity);
[[nodiscard]] std::shared_ptr<Lamp> make_spot_lamp(const Vec3d& position, const Rgb& intensity, const Vec3d& axis,
                                                   double cos_outer, double cos_inner, Rise rise = Rise::smoothstep);
[[nodiscard]] std::shared_ptr<Lamp> make_directional_lamp(const Vec3d& direction, const Rgb& irradiance);
[[nodiscard]] std::shared_ptr<Lamp> make_sun_lamp(const Vec3d& direction, const Rgb& irradiance,
                                                  double diameter_degrees, Visibility visibility = Visibility::seen);
/// `core` is a point or spot lamp.
[[nodiscard]] std::shared_ptr<Lamp> make_bulb_lamp(std::shared_ptr<const Lamp> core, double radius);
[[nodiscard]] std::shared_ptr<Lamp> make_rect_lamp(const Vec3d& corner, const Vec3d& edge1, const Vec3d& edge2,
                                                   const Rgb& radiance, double spread_degrees = 180);

}  // namespace caustic
