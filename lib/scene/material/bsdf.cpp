#include "scene/material/bsdf.h"

#include "math/warp.h"
#include "scene/material/albedo.h"
#include "scene/material/scattering-inl.h"

namespace caustic {

using HWY_NAMESPACE::ggx_distribution, HWY_NAMESPACE::ggx_visibility, HWY_NAMESPACE::triple;

// Dupuy and Benyoub 2023, "Sampling Visible GGX Normals with Spherical Caps".
Vec3d sample_microfacet(const Vec3d& normal, const Vec3d& to_viewer, double alpha, Vec2d random) {
    const Frame frame = Frame::around(normal);
    const Vec3d stretch{alpha, alpha, 1};
    const Vec3d viewer = normalized(frame.to_local(to_viewer) * stretch);
    const double z = (1 - random.y) * (1 + viewer.z) - viewer.z;
    const Vec2d disc = square_to_disc({random.x, std::max(1 - z * z, 0.0)});
    return frame.to_world(normalized((Vec3d{disc.x, disc.y, z} + viewer) * stretch));
}

double reflection_pdf(const Vec3d& normal, const Vec3d& to_viewer, double alpha, const Vec3d& to_light) {
    const double cosine = dot(to_viewer, normal);
    if (!(cosine > 0 && dot(to_light + to_viewer, normal) > 0)) return 0;
    return ggx_distribution(triple(to_light + to_viewer), triple(normal), alpha) * ggx_visibility(cosine, alpha) / 2;
}

Rgb ReceiverBsdf::evaluate(const Vec3d& to_light, const ReceiverLobes& lobes) const {
    if (lobes.in_medium)
        return grey(HWY_NAMESPACE::phase_function(triple(to_light), triple(to_viewer_), lobes.anisotropy));
    const auto [coloured, white] =
        HWY_NAMESPACE::receiver_brdf(triple(to_light), triple(to_viewer_), triple(normal_), lobes.alpha, lobes.coat);
    if (lobes.is_plain()) [[likely]]
        return lobes.colour * coloured + grey(white);
    Rgb base;
    Rgb gloss = grey(white);
    if (lobes.alpha == 0 || lobes.coat > 0) {
        base = lobes.colour * (lobes.multiscatter ? 1 / pi : coloured) * under_coats(to_light);
        if (lobes.is_softened()) base = base * unshadowed(viewer_ == Viewer::light ? to_viewer_ : to_light);
    } else {
        const auto gain = [&](const Vec3d& way) { return multiscatter_gain(dot(way, normal_), lobes.alpha); };
        gloss = with_multiscatter(lobes.colour, lobes.multiscatter ? gain(to_light) * gain(to_viewer_) : 1) * coloured;
    }
    if (!lobes.clearcoat) return base + gloss;
    return base + gloss * lobes.clearcoat.over_gloss(to_light, to_viewer_, normal_) +
           grey(lobes.clearcoat.evaluate(to_light, to_viewer_, normal_));
}

// The base takes all that the coats do not reflect, on its way in and on its way out (Kelemen and Szirmay-Kalos 2001,
// "A Microfacet Based Coupled Specular-Matte BRDF Model").
double ReceiverBsdf::under_coats(const Vec3d& to_light) const {
    const Clearcoat& clearcoat = lobes_.clearcoat;
    const bool has_coat = lobes_.multiscatter && lobes_.coat > 0;
    const auto passed = [&](const Vec3d& way) {
        return (has_coat ? 1 - coat_albedo(dot(way, normal_), lobes_.alpha, lobes_.coat) : 1) *
               (clearcoat ? clearcoat.passed(way, normal_) : 1);
    };
    double mean = 0;
    if (has_coat && clearcoat) {
        // Gauss's rule for the weight 2 cos.
        for (const auto& [cosine, weight] : {Vec2d{0.212341, 0.139654}, {0.590533, 0.458482}, {0.911412, 0.401864}})
            mean += weight * (1 - coat_albedo(cosine, lobes_.alpha, lobes_.coat)) *
                    (1 - clearcoat.weight * coat_albedo(cosine, clearcoat.alpha, clearcoat.head_on));
    } else {
        mean = has_coat ? 1 - mean_coat_albedo(lobes_.alpha, lobes_.coat) : clearcoat.mean_passed();
    }
    return passed(to_light) * passed(to_viewer_) / std::max(mean, 1e-3);
}

// Chiang et al. 2019, "Taming the Shadow Terminator".
double ReceiverBsdf::unshadowed(const Vec3d& to_light) const {
    const Vec3d unmapped = lobes_.unmapped_normal.as<double>();
    const double share = std::abs(dot(unmapped, to_light) / (dot(normal_, to_light) * dot(normal_, unmapped)));
    return share < 1 ? share * (1 + share * (1 - share)) : 1;
}

double ReceiverBsdf::blurred(const Vec3d& to_light, double blur) const {
    if (lobes_.alpha == 0) return 1 / pi;
    const double alpha = std::min(std::sqrt(lobes_.alpha * lobes_.alpha + blur * blur / 4), 1.0);
    return evaluate(to_light, {grey(1), alpha, lobes_.coat}).x;
}

Rgb ReceiverBsdf::upper_bound() const {
    if (!glossy()) return lobes_.colour / pi;
    if (lobes_.in_medium) return max(evaluate(to_viewer_), evaluate(-to_viewer_));
    const auto peak_of = [&](double alpha) {
        const double peak = std::max(alpha * alpha, 1 / (alpha * alpha)) / pi;
        return peak * ggx_visibility(std::max(dot(to_viewer_, normal_), 0.0), alpha) * ggx_visibility(0.0, alpha);
    };
    const double lobe = lobes_.alpha > 0 ? peak_of(lobes_.alpha) : 1 / pi;
    const Rgb plain = lobes_.coat > 0 ? max(lobes_.colour / pi, grey(lobe)) : lobes_.colour * lobe;
    // No product of two gains is greater, nor is what coats leave of a base.
    constexpr double most_gain = 16;
    return lobes_.is_plain() ? plain : plain * most_gain + grey(lobes_.clearcoat ? peak_of(lobes_.clearcoat.alpha) : 0);
}

double ReceiverBsdf::clearcoat_share() const {
    if (!lobes_.clearcoat) return 0;
    const double passed = lobes_.clearcoat.passed(to_viewer_, normal_);
    const double below = passed * (mean(lobes_.colour) + lobes_.coat);
    return std::clamp((1 - passed) / (1 - passed + below + 1e-30), 0.2 * lobes_.clearcoat.weight, 0.9);
}

double ReceiverBsdf::base_glossy_share() const {
    if (lobes_.coat == 0) return double(lobes_.alpha > 0);
    const double coat = HWY_NAMESPACE::coat_reflectance(std::max(dot(to_viewer_, normal_), 0.0), lobes_.coat);
    return std::clamp(coat / (coat + (1 - coat) * mean(lobes_.colour)), 0.2, 0.9);
}

Vec3d ReceiverBsdf::sample(Vec2d random) const {
    if (lobes_.in_medium) {
        // The inverse of the cosine's distribution, in a form that holds for g = 0 too.
        const double g = lobes_.anisotropy;
        const double even = 2 * random.y - 1;
        const double root = (1 - g * g) / (1 + g * even);
        const double cosine = (g + (even + g) * (1 + root) / (1 + g * even)) / 2;
        return Frame::around(-to_viewer_)
            .to_world(square_to_cap({random.x, std::clamp((1 - cosine) / 2, 0.0, 1.0)}, 2));
    }
    if (const double share = clearcoat_share(); share > 0) {
        const Clearcoat& coat = lobes_.clearcoat;
        if (random.y < share)
            return reflect(to_viewer_, sample_microfacet(coat.normal_over(normal_), to_viewer_, coat.alpha,
                                                         {random.x, random.y / share}));
        random.y = (random.y - share) / (1 - share);
    }
    const double share = base_glossy_share();
    if (random.y >= share) {
        random.y = (random.y - share) / (1 - share);
        return Frame::around(normal_).to_world(square_to_cosine(random));
    }
    return reflect(to_viewer_, sample_microfacet(normal_, to_viewer_, lobes_.alpha, {random.x, random.y / share}));
}

double ReceiverBsdf::pdf(const Vec3d& to_light) const {
    if (lobes_.in_medium) return evaluate(to_light).x;
    if (dot(to_light, normal_) <= 0) return 0;
    const Clearcoat& coat = lobes_.clearcoat;
    if (!coat) return base_pdf(to_light);
    return std::lerp(base_pdf(to_light), reflection_pdf(coat.normal_over(normal_), to_viewer_, coat.alpha, to_light),
                     clearcoat_share());
}

double ReceiverBsdf::base_pdf(const Vec3d& to_light) const {
    const double diffuse = dot(to_light, normal_) / pi;
    if (lobes_.alpha == 0) return diffuse;
    if (dot(to_viewer_, normal_) <= 0) return 0;
    return std::lerp(diffuse, reflection_pdf(normal_, to_viewer_, lobes_.alpha, to_light), base_glossy_share());
}

}  // namespace caustic
