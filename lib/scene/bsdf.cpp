#include "scene/bsdf.h"

#include "scene/scattering-inl.h"

namespace caustic {

using HWY_NAMESPACE::conductor_reflectance, HWY_NAMESPACE::dielectric_reflectance;
using HWY_NAMESPACE::ggx_brdf, HWY_NAMESPACE::ggx_distribution, HWY_NAMESPACE::ggx_visibility, HWY_NAMESPACE::triple;

Rgb reflectance(const Material& material, double cosine, bool from_inside) {
    if (material.type == MaterialType::dielectric)
        return grey(dielectric_reflectance(cosine, material.relative_index(from_inside)));
    if (material.type != MaterialType::conductor) return material.colour;
    const Rgb &eta = material.eta, &k = material.k;
    return {conductor_reflectance(cosine, eta.x, k.x), conductor_reflectance(cosine, eta.y, k.y),
            conductor_reflectance(cosine, eta.z, k.z)};
}

std::optional<Vec3d> refract(const Vec3d& from, const Vec3d& normal, double eta) {
    const double cosine = dot(from, normal), refracted2 = 1 - eta * eta * (1 - cosine * cosine);
    if (refracted2 <= 0) return {};
    return normal * (eta * cosine - std::sqrt(refracted2)) - from * eta;
}

double ReceiverBsdf::microfacets(const Vec3d& to_light, double alpha) const {
    return ggx_brdf(triple(to_light), triple(to_viewer_), triple(normal_), alpha);
}

double ReceiverBsdf::blurred(const Vec3d& to_light, double blur) const {
    return glossy() ? microfacets(to_light, std::min(std::sqrt(alpha_ * alpha_ + blur * blur / 4), 1.0)) : 1 / pi;
}

Rgb ReceiverBsdf::upper_bound() const {
    if (!glossy()) return colour_ / pi;
    const double peak = std::max(alpha_ * alpha_, 1 / (alpha_ * alpha_)) / pi;
    return colour_ *
           (peak * ggx_visibility(std::max(dot(to_viewer_, normal_), 0.0), alpha_) * ggx_visibility(0.0, alpha_));
}

Vec3d ReceiverBsdf::sample(Vec2d random) const {
    const Frame frame = Frame::around(normal_);
    const double cosine = std::cos(2 * pi * random.x), sine = std::sin(2 * pi * random.x);
    if (!glossy()) {
        const double radius = std::sqrt(random.y);
        return frame.to_world({radius * cosine, radius * sine, std::sqrt(1 - random.y)});
    }
    // Dupuy and Benyoub 2023, "Sampling Visible GGX Normals with Spherical Caps".
    const Vec3d stretch{alpha_, alpha_, 1}, viewer = normalized(frame.to_local(to_viewer_) * stretch);
    const double z = (1 - random.y) * (1 + viewer.z) - viewer.z, radius = std::sqrt(std::max(1 - z * z, 0.0));
    return reflect(to_viewer_,
                   frame.to_world(normalized((Vec3d{radius * cosine, radius * sine, z} + viewer) * stretch)));
}

double ReceiverBsdf::pdf(const Vec3d& to_light) const {
    const double cosine = dot(to_light, normal_), viewer_cosine = dot(to_viewer_, normal_);
    if (cosine <= 0) return 0;
    if (!glossy()) return cosine / pi;
    if (viewer_cosine <= 0) return 0;
    return ggx_distribution(triple(to_light + to_viewer_), triple(normal_), alpha_) *
           ggx_visibility(viewer_cosine, alpha_) / 2;
}

}  // namespace caustic
