// The specular map over dual numbers, aimed at a point: Newton's step toward it and the light that arrives.
#if defined(CAUSTIC_AIM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_AIM_INL_H
#undef CAUSTIC_AIM_INL_H
#else
#define CAUSTIC_AIM_INL_H
#endif

#include "chain/map-inl.h"
#include "math/dual-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

template <class S>
struct Aim {
    /// Newton's step.
    S du;
    S dv;
    S ahead;        ///< Positive if the target lies in front of the last face.
    S sensitivity;  ///< At least how far du and dv together change as the target moves by a unit.
    S flux;
    S cross_section;
    S length2;
    S first_length2;
    Triple<S> direction;
};

/// Irradiance across the last ray: the flux |cos| dA / r^2 through the first facet over the beam's cross-section.
template <class S>
HWY_INLINE S spread_of(const Aim<S>& aim) {
    return abs(aim.flux / (aim.cross_section * aim.first_length2)) * sqrt(aim.length2 / aim.first_length2);
}

/// `incoming` leads from the source to the first facet's first corner; `spreading` is 1, or 0 for parallel light.
/// `target` is relative to the last facet's first corner.
template <class S, class Watch>
HWY_INLINE Aim<S> aim(const Facet<S>* facets, Chain chain, const Triple<S>& incoming, S spreading, S u, S v,
                      const Triple<S>& target, Watch& watch) {
    const S zero = spreading * 0.0;
    const S one = zero + 1.0;
    const Triple<S> du = scaled(facets[0].e1, spreading);
    const Triple<S> dv = scaled(facets[0].e2, spreading);
    const Triple<S> d = add_scaled(du, u, add_scaled(dv, v, incoming));
    Ray<Dual<S>> ray;
    ray.direction = {{d.x, du.x, dv.x}, {d.y, du.y, dv.y}, {d.z, du.z, dv.z}};
    ray.length2 = {dot(d, d), dot(d, du) * 2.0, dot(d, dv) * 2.0};
    Aim<S> result;
    result.flux = dot(d, facets[0].g);
    result.first_length2 = ray.length2.value;
    follow(ray, facets, chain, Dual<S>{u, one, zero}, Dual<S>{v, zero, one}, watch);

    // Solve origin + t direction = target for (u, v, t) to first order, by Cramer's rule.
    result.direction = value(ray.direction);
    result.length2 = ray.length2.value;
    const Triple<S> gap = target - value(ray.origin);
    result.ahead = dot(gap, result.direction) / result.length2;
    const Triple<S> moved_u = add_scaled(along_u(ray.direction), result.ahead, along_u(ray.origin));
    const Triple<S> moved_v = add_scaled(along_v(ray.direction), result.ahead, along_v(ray.origin));
    const Triple<S> miss = cross(result.direction, gap);
    result.cross_section = dot(result.direction, cross(moved_u, moved_v));
    const S inverse = 1.0 / result.cross_section;
    result.du = dot(miss, moved_v) * inverse;
    result.dv = -dot(miss, moved_u) * inverse;
    result.sensitivity = (taxicab(moved_u) + taxicab(moved_v)) * taxicab(result.direction) * abs(inverse);
    return result;
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
