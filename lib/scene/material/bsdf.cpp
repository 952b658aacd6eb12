#include "scene/material/bsdf.h"

#include "math/warp.h"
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

Rgb ReceiverBsdf::evaluate(const Vec3d& to_light, const ReceiverLobes& lobes) const {
    if (lobes.in_medium)
        return grey(HWY_NAMESPACE::phase_function(triple(to_light), triple(to_viewer_), lobes.anisotropy));
    const auto [coloured, white] =
        HWY_NAMESPACE::receiver_brdf(triple(to_light), triple(to_viewer_), triple(normal_), lobes.alpha, lobes.coat);
    return lobes.colour * coloured + grey(white);
}

double ReceiverBsdf::blurred(const Vec3d& to_light, double blur) const {
    if (!glossy()) return 1 / pi;
    const double alpha = std::min(std::sqrt(lobes_.alpha * lobes_.alpha + blur * blur / 4), 1.0);
    return evaluate(to_light, {grey(1), alpha, lobes_.coat}).x;
}

Rgb ReceiverBsdf::upper_bound() const {
    if (!glossy()) return lobes_.colour / pi;
    if (lobes_.in_medium) return max(evaluate(to_viewer_), evaluate(-to_viewer_));
    const double alpha = lobes_.alpha;
    const double peak = std::max(alpha * alpha, 1 / (alpha * alpha)) / pi;
    const double lobe =
        peak * ggx_visibility(std::max(dot(to_viewer_, normal_), 0.0), alpha) * ggx_visibility(0.0, alpha);
    return lobes_.coat > 0 ? max(lobes_.colour / pi, grey(lobe)) : lobes_.colour * lobe;
}

double ReceiverBsdf::glossy_share() const {
    if (lobes_.coat == 0) return double(glossy());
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
    const double share = glossy_share();
    if (random.y >= share) {
        random.y = (random.y - share) / (1 - share);
        return Frame::around(normal_).to_world(square_to_cosine(random));
    }
    return reflect(to_viewer_, sample_microfacet(normal_, to_viewer_, lobes_.alpha, {random.x, random.y / share}));
}

double ReceiverBsdf::pdf(const Vec3d& to_light) const {
    if (lobes_.in_medium) return evaluate(to_light).x;
    const double cosine = dot(to_light, normal_);
    const double viewer_cosine = dot(to_viewer_, normal_);
    if (cosine <= 0) return 0;
    if (!glossy()) return cosine / pi;
    if (viewer_cosine <= 0) return 0;
    const double lobe = ggx_distribution(triple(to_light + to_viewer_), triple(normal_), lobes_.alpha) *
                        ggx_visibility(viewer_cosine, lobes_.alpha) / 2;
    return std::lerp(cosine / pi, lobe, glossy_share());
}

}  // namespace caustic
