#include "scene/bsdf.h"

namespace caustic {
namespace {

/// With a^2 + b^2 = |n^2 - sin^2| and a its root's real part, for the complex index n = eta + i k
/// (Born and Wolf, "Principles of Optics", section 14.2).
double conductor_reflectance(double cosine, double eta, double k) {
    const double cosine2 = cosine * cosine, sine2 = 1 - cosine2, real = eta * eta - k * k - sine2;
    const double modulus = std::sqrt(real * real + 4 * eta * eta * k * k);
    const double mixed = cosine * std::sqrt(std::max(2 * (modulus + real), 0.0));
    const double s_sum = modulus + cosine2, p_sum = modulus * cosine2 + sine2 * sine2;
    const double divisor = (s_sum + mixed) * (p_sum + mixed * sine2);
    return divisor > 0 ? std::max((s_sum - mixed) * p_sum / divisor, 0.0) : 1;
}

double distribution(double cosine, double alpha) {
    const double divisor = cosine * cosine * (alpha * alpha - 1) + 1;
    return alpha * alpha / (pi * divisor * divisor);
}

/// Smith's masking term over twice the cosine.
double visibility(double cosine, double alpha) {
    return 1 / (cosine + std::sqrt(alpha * alpha + (1 - alpha * alpha) * cosine * cosine));
}

}  // namespace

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
    const double viewer_cosine = dot(to_viewer_, normal_);
    if (viewer_cosine <= 0) return 0;
    return distribution(dot(normalized(to_light + to_viewer_), normal_), alpha) * visibility(viewer_cosine, alpha) *
           visibility(std::max(dot(to_light, normal_), 0.0), alpha);
}

double ReceiverBsdf::blurred(const Vec3d& to_light, double blur) const {
    return glossy() ? microfacets(to_light, std::min(std::sqrt(alpha_ * alpha_ + blur * blur / 4), 1.0)) : 1 / pi;
}

Rgb ReceiverBsdf::upper_bound() const {
    if (!glossy()) return colour_ / pi;
    const double peak = std::max(distribution(1, alpha_), distribution(0, alpha_));
    return colour_ * (peak * visibility(std::max(dot(to_viewer_, normal_), 0.0), alpha_) * visibility(0, alpha_));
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
    return distribution(dot(normalized(to_light + to_viewer_), normal_), alpha_) * visibility(viewer_cosine, alpha_) /
           2;
}

}  // namespace caustic
