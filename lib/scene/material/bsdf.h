// How a receiver scatters light. Directions are unit vectors that point away from the surface.
#pragma once

#include "scene/material/clearcoat.h"
#include "scene/material/material.h"

namespace caustic {

[[nodiscard]] inline Vec3d reflect(const Vec3d& from, const Vec3d& normal) {
    return normal * (2 * dot(from, normal)) - from;
}

/// A GGX microfacet's normal, with a density in proportion to the area that the viewer sees of it.
[[nodiscard]] Vec3d sample_microfacet(const Vec3d& normal, const Vec3d& to_viewer, double alpha, Vec2d random);

/// With which its reflection goes to the light [1/sr].
[[nodiscard]] double reflection_pdf(const Vec3d& normal, const Vec3d& to_viewer, double alpha, const Vec3d& to_light);

/// A receiver's lobes at one point, with its textures applied.
struct ReceiverLobes {
    Rgb colour;
    double alpha = 0;  ///< Of the GGX lobe; 0 for a diffuse surface.
    double coat =
        0;  ///< If not 0, the GGX lobe is a colourless coat that reflects so much head on, over a diffuse base.
    bool in_medium = false;  ///< It has a phase function instead, and no normal. That counts as the widest gloss.
    double anisotropy = 0;
    bool multiscatter = false;
    Clearcoat clearcoat{};
    Vec3f unmapped_normal{};  ///< For a soft terminator, and else zero.

    [[nodiscard]] bool is_plain() const { return !multiscatter && !clearcoat && !is_softened(); }
    /// Its BRDF depends on the directions.
    [[nodiscard]] bool glossy() const { return alpha > 0 || clearcoat || is_softened(); }
    [[nodiscard]] bool is_softened() const { return unmapped_normal != Vec3f{}; }
    static ReceiverLobes of_medium(double anisotropy) { return {grey(1), 1, 0, true, anisotropy}; }

    /// Roughly the share of the light that it reflects.
    [[nodiscard]] double reflectance() const { return mean(colour) + coat + clearcoat.weight * clearcoat.head_on; }
    /// From the mean of the BRDF's channels: about the density per projected solid angle with which a bounce is
    /// sampled [1/sr]. Unlike the true one, it is the same from both ends of a path.
    [[nodiscard]] double density(double brdf) const {
        return glossy() ? std::max(brdf / (reflectance() + 1e-30), 1e-30) : 1 / pi;
    }
};

enum class Viewer : bool { camera, light };

/// A receiver at one point, seen from one direction. The BRDF is reciprocal but for a soft terminator.
class ReceiverBsdf {
public:
    /// `normal` is the shading normal on the viewer's side.
    ReceiverBsdf(const ReceiverLobes& lobes, const Vec3d& normal, const Vec3d& to_viewer,
                 Viewer viewer = Viewer::camera)
        : lobes_(lobes), normal_(normal), to_viewer_(to_viewer), viewer_(viewer) {}

    [[nodiscard]] bool glossy() const { return lobes_.glossy(); }
    [[nodiscard]] const ReceiverLobes& lobes() const { return lobes_; }
    [[nodiscard]] const Vec3d& normal() const { return normal_; }

    /// The BRDF [1/sr].
    [[nodiscard]] Rgb evaluate(const Vec3d& to_light) const {
        return glossy() ? evaluate(to_light, lobes_) : lobes_.colour * (1 / pi);
    }
    [[nodiscard]] double cosine(const Vec3d& way) const { return lobes_.in_medium ? 1 : dot(way, normal_); }
    /// The BRDF times the cosine at the shading normal [1/sr].
    [[nodiscard]] Rgb shade(const Vec3d& to_light) const {
        const double factor = cosine(to_light);
        return factor > 0 ? evaluate(to_light) * factor : Rgb{};
    }
    /// See ReceiverLobes::density.
    [[nodiscard]] double lobe_density(const Vec3d& to_light) const {
        return lobes_.density(glossy() ? mean(evaluate(to_light, lobes_)) : 0);
    }
    /// The BRDF of a white surface, with its lobe widened to take in directions `blur` radians around `to_light`.
    [[nodiscard]] double blurred(const Vec3d& to_light, double blur) const;
    /// At least the BRDF for any light direction [1/sr].
    [[nodiscard]] Rgb upper_bound() const;
    [[nodiscard]] Vec3d sample(Vec2d random) const;
    /// Of `sample` [1/sr].
    [[nodiscard]] double pdf(const Vec3d& to_light) const;
    /// The probability that `sample` draws from a GGX lobe.
    [[nodiscard]] double glossy_share() const { return std::lerp(base_glossy_share(), 1.0, clearcoat_share()); }

private:
    [[nodiscard]] Rgb evaluate(const Vec3d& to_light, const ReceiverLobes& lobes) const;
    /// What the coats leave of the diffuse base.
    [[nodiscard]] double under_coats(const Vec3d& to_light) const;
    /// What the bumps that a map stands for leave of the light on that base.
    [[nodiscard]] double unshadowed(const Vec3d& to_light) const;
    /// The probability that `sample` draws from the clearcoat; and else from the GGX lobe below.
    [[nodiscard]] double clearcoat_share() const;
    [[nodiscard]] double base_glossy_share() const;
    [[nodiscard]] double base_pdf(const Vec3d& to_light) const;

    ReceiverLobes lobes_;
    Vec3d normal_;
    Vec3d to_viewer_;
    Viewer viewer_;
};

}  // namespace caustic
