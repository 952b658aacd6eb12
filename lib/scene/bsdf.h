// How the five materials scatter light. Directions are unit vectors that point away from the surface.
#pragma once

#include <optional>

#include "scene/scene.h"

namespace caustic {

/// The share that a specular material reflects; a dielectric refracts the rest.
[[nodiscard]] Rgb reflectance(const Material& material, double cosine, bool from_inside);

/// The direction refracted from `from`, which lies on the side of `normal`; none past the critical angle.
[[nodiscard]] std::optional<Vec3d> refract(const Vec3d& from, const Vec3d& normal, double eta);
[[nodiscard]] inline Vec3d reflect(const Vec3d& from, const Vec3d& normal) {
    return normal * (2 * dot(from, normal)) - from;
}

/// A diffuse or glossy surface at one point, seen from one direction.
class ReceiverBsdf {
public:
    /// `alpha` is the material's, and `normal` the shading normal on the viewer's side.
    ReceiverBsdf(double alpha, const Rgb& colour, const Vec3d& normal, const Vec3d& to_viewer)
        : colour_(colour), normal_(normal), to_viewer_(to_viewer), alpha_(alpha) {}

    [[nodiscard]] bool glossy() const { return alpha_ > 0; }
    [[nodiscard]] const Rgb& colour() const { return colour_; }
    [[nodiscard]] const Vec3d& normal() const { return normal_; }

    /// The BRDF times the cosine at the shading normal [1/sr].
    [[nodiscard]] Rgb shade(const Vec3d& to_light) const {
        const double cosine = dot(to_light, normal_);
        if (cosine <= 0) return {};
        return colour_ * (cosine * (glossy() ? microfacets(to_light, alpha_) : 1 / pi));
    }
    /// The colourless BRDF with its lobe widened to take in directions `blur` radians around `to_light`.
    [[nodiscard]] double blurred(const Vec3d& to_light, double blur) const;
    /// At least the BRDF for any light direction [1/sr].
    [[nodiscard]] Rgb upper_bound() const;
    [[nodiscard]] Vec3d sample(Vec2d random) const;
    /// Of `sample` [1/sr].
    [[nodiscard]] double pdf(const Vec3d& to_light) const;

private:
    [[nodiscard]] double microfacets(const Vec3d& to_light, double alpha) const;

    Rgb colour_;
    Vec3d normal_, to_viewer_;
    double alpha_;
};

}  // namespace caustic
