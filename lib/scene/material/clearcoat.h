// A colourless GGX lobe over any opaque surface, which takes from the lobes below what it reflects itself.
#pragma once

#include "math/vec.h"

namespace caustic {

/// At one point. Directions are unit vectors that point away from the surface.
struct Clearcoat {
    float weight = 0;
    float alpha = 0;
    float head_on = 0;  ///< Its reflectance, without the weight.
    Vec3f normal{};     ///< On the viewer's side. Zero if it is that of the lobes below.

    explicit operator bool() const { return weight > 0; }
    [[nodiscard]] Vec3d normal_over(const Vec3d& below) const {
        return normal == Vec3f{} ? below : normalized(normal.as<double>());
    }
    /// The BRDF [1/sr].
    [[nodiscard]] double evaluate(const Vec3d& to_light, const Vec3d& to_viewer, const Vec3d& below) const;
    /// The share of the light from a direction that it does not reflect, and the mean of that.
    [[nodiscard]] double passed(const Vec3d& way, const Vec3d& below) const;
    [[nodiscard]] double mean_passed() const;
    /// What it leaves of a glossy lobe. Both ways lie at about one angle, so the loss counts once.
    [[nodiscard]] double over_gloss(const Vec3d& to_light, const Vec3d& to_viewer, const Vec3d& below) const {
        return std::min(passed(to_light, below), passed(to_viewer, below));
    }
};

}  // namespace caustic
