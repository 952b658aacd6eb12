// The materials' formulas, for plain numbers and for lanes.
#if defined(CAUSTIC_SCATTERING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_SCATTERING_INL_H
#undef CAUSTIC_SCATTERING_INL_H
#else
#define CAUSTIC_SCATTERING_INL_H
#endif

#include "math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

/// The unpolarised Fresnel reflectance of a dielectric; 1 past the critical angle.
/// `eta` is the index on the light's side over that on the other.
template <class S>
HWY_INLINE S dielectric_reflectance(S cosine, S eta) {
    const S refracted2 = 1.0 - eta * eta * (1.0 - cosine * cosine), refracted = sqrt(max(refracted2, 0.0));
    const S s_sum = eta * cosine + refracted, p_sum = cosine + eta * refracted, both = s_sum * p_sum;
    const S s = (eta * cosine - refracted) * p_sum, p = (cosine - eta * refracted) * s_sum;
    return select(refracted2 > 0, min((s * s + p * p) / (both * both * 2.0), 1.0), 1.0);
}

/// With a^2 + b^2 = |n^2 - sin^2| and a its root's real part, for the complex index n = eta + i k
/// (Born and Wolf, "Principles of Optics", section 14.2).
template <class S>
HWY_INLINE S conductor_reflectance(S cosine, S eta, S k) {
    const S cosine2 = cosine * cosine, sine2 = 1.0 - cosine2, real = eta * eta - k * k - sine2,
            imaginary = eta * k * 2.0;
    const S modulus = sqrt(real * real + imaginary * imaginary);
    // Where the real part is negative, modulus + real would cancel.
    const S sum = modulus + abs(real), mixed = cosine * sqrt(select(real < 0, imaginary * imaginary / sum, sum) * 2.0);
    const S s_sum = modulus + cosine2, p_sum = modulus * cosine2 + sine2 * sine2;
    const S divisor = (s_sum + mixed) * (p_sum + mixed * sine2);
    return select(divisor > 0, max((s_sum - mixed) * p_sum / divisor, 0.0), 1.0);
}

/// The density of microfacet normals along `half`, which need not have unit length. The sine comes from a cross
/// product, as one minus the cosine squared would lose a narrow lobe to rounding.
template <class S>
HWY_INLINE S ggx_distribution(const Triple<S>& half, const Triple<S>& normal, S alpha) {
    const Triple<S> across = cross(half, normal);
    const S along = dot(half, normal) * alpha, root = alpha * dot(half, half) / (along * along + dot(across, across));
    return root * root * (1 / pi);
}

/// Smith's masking term over twice the cosine.
template <class S>
HWY_INLINE S ggx_visibility(S cosine, S alpha) {
    return 1.0 / (cosine + sqrt(alpha * alpha + (1.0 - alpha * alpha) * cosine * cosine));
}

/// Without its colour [1/sr].
template <class S>
HWY_INLINE S ggx_brdf(const Triple<S>& to_light, const Triple<S>& to_viewer, const Triple<S>& normal, S alpha) {
    const S viewer_cosine = dot(to_viewer, normal);
    return select(viewer_cosine > 0,
                  ggx_distribution(to_light + to_viewer, normal, alpha) * ggx_visibility(viewer_cosine, alpha) *
                      ggx_visibility(max(dot(to_light, normal), 0.0), alpha),
                  0.0);
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
