// The materials' formulas, for plain numbers and for lanes.
#if defined(CAUSTIC_SCATTERING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_SCATTERING_INL_H
#undef CAUSTIC_SCATTERING_INL_H
#else
#define CAUSTIC_SCATTERING_INL_H
#endif

#include "math/lanes-inl.h"
#include "scene/material/material.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

/// Fresnel's amplitudes of reflection, each as a difference over a sum. Both are 1 past the critical angle.
template <class S>
struct FresnelAmplitudes {
    S s_difference;
    S s_sum;
    S p_difference;
    S p_sum;
};

template <class S>
HWY_INLINE FresnelAmplitudes<S> fresnel_amplitudes(S cosine, S eta) {
    // eta times the cosine of refraction.
    const S refracted = sqrt(max((eta - 1.0) * (eta + 1.0) + cosine * cosine, 0.0));
    const S scaled = eta * eta * cosine;
    return {cosine - refracted, cosine + refracted, scaled - refracted, scaled + refracted};
}

/// The unpolarised Fresnel reflectance of a dielectric; 1 past the critical angle.
/// `eta` is the index beyond the surface over that on the light's side.
template <class S>
HWY_INLINE S dielectric_reflectance(S cosine, S eta) {
    const FresnelAmplitudes<S> r = fresnel_amplitudes(cosine, eta);
    const S s = r.s_difference * r.p_sum;
    const S p = r.p_difference * r.s_sum;
    const S both = r.s_sum * r.p_sum;
    return select(both > 0, min((s * s + p * p) / (both * both * 2.0), 1.0), 1.0);
}

/// With a^2 + b^2 = |n^2 - sin^2| and a its root's real part, for the complex index n = eta + i k
/// (Born and Wolf, "Principles of Optics", section 14.2).
template <class S>
HWY_INLINE S conductor_reflectance(S cosine, S eta, S k) {
    const S cosine2 = cosine * cosine;
    const S sine2 = 1.0 - cosine2;
    const S real = eta * eta - k * k - sine2;
    const S imaginary = eta * k * 2.0;
    const S modulus = sqrt(real * real + imaginary * imaginary);
    // Where the real part is negative, modulus + real would cancel.
    const S sum = modulus + abs(real);
    const S mixed = cosine * sqrt(select(real < 0, imaginary * imaginary / sum, sum) * 2.0);
    const S s_sum = modulus + cosine2;
    const S p_sum = modulus * cosine2 + sine2 * sine2;
    const S divisor = (s_sum + mixed) * (p_sum + mixed * sine2);
    return select(divisor > 0, max((s_sum - mixed) * p_sum / divisor, 0.0), 1.0);
}

/// The density of microfacet normals along `half`, which need not have unit length. The sine comes from a cross
/// product, as one minus the cosine squared would lose a narrow lobe to rounding.
template <class S>
HWY_INLINE S ggx_distribution(const Triple<S>& half, const Triple<S>& normal, S alpha) {
    const Triple<S> across = cross(half, normal);
    const S along = dot(half, normal) * alpha;
    const S root = alpha * dot(half, half) / (along * along + dot(across, across));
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

/// Schlick's approximation.
template <class S>
HWY_INLINE S coat_reflectance(S cosine, S head_on) {
    const S rest = 1.0 - cosine;
    const S rest2 = rest * rest;
    return rest2 * rest2 * rest * (1.0 - head_on) + head_on;
}

/// The phase function of Henyey and Greenstein 1941 [1/sr], for the mean cosine g.
template <class S>
HWY_INLINE S phase_function(const Triple<S>& to_light, const Triple<S>& to_viewer, S g) {
    const S base = g * (g + dot(to_light, to_viewer) * 2.0) + 1.0;
    return (1.0 - g * g) * (1 / (4 * pi)) / (base * sqrt(base));
}

/// A receiver's BRDF is its colour times `coloured`, plus `white` [1/sr].
template <class S>
struct BrdfTerms {
    S coloured;
    S white;
};

/// See ReceiverLobes.
template <class S>
HWY_INLINE BrdfTerms<S> receiver_brdf(const Triple<S>& to_light, const Triple<S>& to_viewer, const Triple<S>& normal,
                                      S alpha, S coat) {
    const S lobe = select(alpha > 0, ggx_brdf(to_light, to_viewer, normal, alpha), 1 / pi);
    const S reflected = coat_reflectance(sqrt(max((dot(to_light, to_viewer) + 1.0) * 0.5, 0.0)), coat);
    return {select(coat > 0, (1.0 - reflected) * (1 / pi), lobe), select(coat > 0, reflected * lobe, 0.0)};
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
