// What every source of light answers.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "math/vec.h"
#include "scene/material/medium.h"
#include "scene/ray_kind.h"

namespace caustic {

class Hasher;
struct Hit;
struct Scene;

/// Stands for a point of a light that no piece can own.
inline constexpr Vec2d outside_domain{-1, -1};

/// Light that arrives at a point from one point of a source, shadows aside.
struct Incidence {
    Vec3d to_light{0, 1, 0};  ///< Unit.
    double distance = 0;      ///< Infinite for a sun or a sky.
    Vec3d shadow_end{};       ///< Just short of the light, and so of any surface that it lies in.
    Rgb emission{};
    double falloff = 0;  ///< Irradiance across the ray, over the density of the choice, is `emission * falloff`.
    double pdf = 0;      ///< Of the direction [1/sr]; 0 if no ray can find the light by chance.
    Vec2d on_light = outside_domain;  ///< The point of a lamp's domain.
};

/// Light that a ray finds.
struct Emission {
    Rgb radiance;
    double distance = infinity;
    double pdf = 0;  ///< With which `sample` chooses this direction [1/sr]; 0 if it never does.
    Vec2d on_light = outside_domain;
    double presence = 1;  ///< Of an emitting surface: the chance that the ray has met it. `sample` has it as a factor.
};

/// A ray that leaves a light.
struct EmittedRay {
    Vec3d origin;  ///< Off any surface that the light lies in.
    Vec3d direction;
    Rgb flux;  ///< Over the density of the choice, so that its mean is the light's whole flux [W].
};

/// The directions within an angle of a unit axis.
struct EmissionCone {
    Vec3d axis{0, 1, 0};
    double angle = pi;
};

/// The lights of a scene are immutable, and shared among its copies.
class Light {
public:
    virtual ~Light() = default;

    Rgb strength = grey(1);    ///< Intensity [W/sr], irradiance [W/m^2] or radiance [W/(m^2 sr)], by kind.
    uint32_t setup_index = 0;  ///< Its place in the setup's "lights".
    RayKinds visible_to;
    MediumStack media;  ///< Those around it.

    /// A copy for the scene in which the point p lies at (p - origin) * scale. Radiance is unchanged.
    [[nodiscard]] virtual std::shared_ptr<Light> rescaled(const Vec3d& origin, double scale) const = 0;
    /// `random` is uniform in the unit square.
    [[nodiscard]] virtual Incidence sample(const Scene& scene, const Vec3d& point, Vec2d random) const = 0;
    /// Both arguments are uniform in the unit square. Only for a light with a `bounding_box`.
    [[nodiscard]] virtual EmittedRay emit(const Scene& /*scene*/, Vec2d /*place*/, Vec2d /*direction*/) const {
        return {};
    }
    /// `end` is the first surface on the ray, or null. Lights block nothing.
    [[nodiscard]] virtual std::optional<Emission> along(const Scene& scene, const Vec3d& origin, const Vec3d& direction,
                                                        const Hit* end) const = 0;
    /// Whether it has a size, so that rays can find it.
    [[nodiscard]] virtual bool has_extent() const = 0;
    /// False if rays find it so easily that shadow rays add nothing.
    [[nodiscard]] virtual bool is_sampled() const { return true; }
    /// Many of its samples bring nothing, as they face away. It then pays to draw several for each shadow ray.
    [[nodiscard]] virtual bool wastes_samples() const { return false; }
    /// Whether a path that has met a receiver, or one that has not, counts it. A sky map that is split for lighting
    /// stays whole in view.
    [[nodiscard]] virtual bool is_shown(bool /*after_receiver*/) const { return true; }
    /// It lies behind everything, as a sky does.
    [[nodiscard]] virtual bool is_background() const { return false; }
    /// None if it is infinitely far.
    [[nodiscard]] virtual std::optional<Box> bounding_box() const = 0;
    /// Around the directions in which it shines.
    [[nodiscard]] virtual EmissionCone cone() const { return {}; }
    /// About its greatest intensity [W/sr], or irradiance [W/m^2] if it is infinitely far. For choosing among lights.
    [[nodiscard]] virtual double intensity() const = 0;
    /// Adds what changes a picture and no bound.
    virtual void hash_appearance(Hasher& hasher) const = 0;
};

}  // namespace caustic
