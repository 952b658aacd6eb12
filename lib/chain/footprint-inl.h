// Where a family of rays meets a plane, in homogeneous coordinates that are fitted to it.
#if defined(CAUSTIC_FOOTPRINT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_FOOTPRINT_INL_H
#undef CAUSTIC_FOOTPRINT_INL_H
#else
#define CAUSTIC_FOOTPRINT_INL_H
#endif

#include "chain/enclose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

template <class T, int K>
HWY_INLINE Triple<Lane<T>> node(const Triple<Bernstein<T, K>>& v, int i) {
    return {v.x.term[i], v.y.term[i], v.z.term[i]};
}

template <class T, int K>
HWY_INLINE Triple<Lane<T>> centre(const Triple<Bernstein<T, K>>& v) {
    return {v.x.centre(), v.y.centre(), v.z.centre()};
}

/// Coordinates s = s_axis . (x - anchor) and t = t_axis . (x - anchor), constant along the central ray. The hull's
/// corners land near (0, 0), (1, 0) and (0, 1), beginning with corner `first`; the longest side has t = 0. Any such
/// frame gives true bounds, and this one gives close ones, on a fold too.
template <class S>
struct FootprintFrame {
    Triple<S> anchor;
    Triple<S> s_axis;
    Triple<S> t_axis;
    /// In the plane, per unit of s and of t.
    Triple<S> s_step;
    Triple<S> t_step;
    S first;
};

/// The plane is normal . x = height; `normal` has unit length and points along the rays. What lies
/// farther from them than `reach` is of no interest.
template <class T, int K>
HWY_NOINLINE FootprintFrame<Lane<T>> fit_frame(const Triple<Bernstein<T, K>>& origin,
                                               const Triple<Bernstein<T, K>>& direction, const Triple<Lane<T>>& normal,
                                               Lane<T> height, Lane<T> reach) {
    using L = Lane<T>;
    Triple<L> central = centre(direction);
    const L speed = sqrt(dot(central, central));
    const L farthest = reach / (speed + 1e-12);
    std::array<Triple<L>, 6> at;
    for (int i = 0; i < 6; ++i) {
        const L rate = max(dot(node(direction, i), normal), 1e-12);
        at[i] =
            add_scaled(node(direction, i),
                       max(min((height - dot(node(origin, i), normal)) / rate, farthest), -farthest), node(origin, i));
    }

    std::array<L, 3> side2;
    for (int i = 0; i < 3; ++i) side2[i] = dot(at[(i + 1) % 3] - at[i], at[(i + 1) % 3] - at[i]);
    const Truth<T> second = (side2[1] > side2[0]) & (side2[1] >= side2[2]);
    const Truth<T> third = (side2[2] > side2[0]) & (!second);
    FootprintFrame<L> frame;
    frame.first = select(second, L::all(1), select(third, L::all(2), 0));
    const Triple<L> start = select(second, at[1], select(third, at[2], at[0]));
    Triple<L> base = select(second, at[2], select(third, at[0], at[1])) - start;
    Triple<L> apex = select(second, at[0], select(third, at[1], at[2])) - start;
    frame.anchor = add_scaled(normal, height - dot(start, normal), start);
    base = add_scaled(normal, -dot(base, normal), base);
    apex = add_scaled(normal, -dot(apex, normal), apex);

    const L blur = sqrt(dot(frame.anchor, frame.anchor)) * (16 * Bernstein<T, K>::rounding) + 1e-12;
    const L zero = L::all(0);
    const Triple<L> any =
        select(abs(normal.x) < 0.7, Triple<L>{zero, normal.z, -normal.y}, Triple<L>{normal.y, -normal.x, zero});
    base = select(dot(base, base) > blur * blur, base, scaled(any, blur));
    const L base_length = sqrt(dot(base, base));
    const Triple<L> sideways = scaled(cross(normal, base), 1.0 / base_length);

    // A footprint that is thinner than its sides are curved gets a frame as thick as the curve.
    L least = max(blur, base_length * 1e-3);
    for (int i = 0; i < 3; ++i)
        least = max(least, abs(dot(add_scaled(at[i] + at[(i + 1) % 3], L::all(-0.5), at[3 + i]), sideways)) * 2);
    const L thickness = dot(apex, sideways);
    apex = add_scaled(sideways, copysign(max(abs(thickness), least), thickness) - thickness, apex);

    central = add_scaled(normal, max(speed * 0.02 + 1e-12 - dot(central, normal), 0), central);
    const L inverse_volume = 1.0 / dot(cross(base, apex), central);
    frame.s_axis = scaled(cross(apex, central), inverse_volume);
    frame.t_axis = scaled(cross(central, base), inverse_volume);
    frame.s_step = base;
    frame.t_step = apex;
    return frame;
}

/// (s W, t W, W) for the point where a ray meets the plane, with W = normal . direction.
/// `from` is the ray's origin less the anchor, and `drop` is the plane's height above that origin.
template <class N, class L>
HWY_NOINLINE Triple<N> homogeneous(const Triple<N>& from, const N& drop, const Triple<N>& direction,
                                   const FootprintFrame<L>& frame, const Triple<L>& normal) {
    const N w = dot(direction, normal);
    return {dot(from, frame.s_axis) * w + drop * dot(direction, frame.s_axis),
            dot(from, frame.t_axis) * w + drop * dot(direction, frame.t_axis), w};
}

/// Clips as a Clipper does, and keeps the parts of the last refraction.
template <class T, int K>
struct RefractionKeeper : Clipper<T, K> {
    using Number = Bernstein<T, K>;
    static constexpr bool wants_refraction = true;

    Triple<Dual<Number>> tangent;
    Triple<Dual<Number>> normal;
    Dual<Number> beta;

    HWY_INLINE explicit RefractionKeeper(const PatchBatch<T, K>& patches) : Clipper<T, K>(patches) {}
    void refraction(const Triple<Dual<Number>>& the_tangent, const Dual<Number>& the_beta,
                    const Triple<Dual<Number>>& the_normal) {
        tangent = the_tangent;
        beta = the_beta;
        normal = the_normal;
    }
    /// True where the chain ends in a refraction near the critical angle.
    [[nodiscard]] Truth<T> is_critical() const {
        const Chain chain = this->batch.chain();
        if (chain[chain.length() - 1] != Event::refract) return Lane<T>::all(0) > 0;
        return !(beta.value.low() > beta.value.high() * 0.3);
    }
};

/// Near the critical angle the root r of beta has no good polynomial and an unbounded derivative, beta' / 2r. Applying
/// it last, as H = H(tangent) - r H(normal), confines its remainder to the one direction in which it moves the landing.
template <class T, int K>
struct CriticalFootprint {
    using Number = Bernstein<T, K>;
    Number root;
    Triple<Dual<Number>> held;  ///< H, with its derivatives for a constant r.
    Triple<Number> per_root;    ///< -dH/dr.

    HWY_NOINLINE CriticalFootprint(const RefractionKeeper<T, K>& last, const Triple<Dual<Number>>& from,
                                   const Dual<Number>& drop, const FootprintFrame<Lane<T>>& frame,
                                   const Triple<Lane<T>>& normal)
        : root(sqrt(last.beta.value)) {
        const Triple<Dual<Number>> of_normal = homogeneous(from, drop, last.normal, frame, normal);
        const Number zero = Number::exact(Lane<T>::all(0));
        held = add_scaled(of_normal, Dual<Number>{-root, zero, zero},
                          homogeneous(from, drop, last.tangent, frame, normal));
        per_root = value(of_normal);
    }
};

/// True where two functions with gradients (au, av) and (bu, bv) share one zero at most, and Newton's method finds
/// it. By the mean value theorem two zeros need a gradient of the one that is parallel to some gradient of the other,
/// and the determinant is linear in each, so the control points decide. A margin keeps the folds at a distance.
template <class T, int K>
HWY_NOINLINE Truth<T> is_regular(const Bernstein<T, K>& au, const Bernstein<T, K>& av, const Bernstein<T, K>& bu,
                                 const Bernstein<T, K>& bv) {
    using L = Lane<T>;
    constexpr double margin = 0.12;
    std::array<L, 6> second_u;
    std::array<L, 6> second_v;
    for (int j = 0; j < 6; ++j) {
        second_u[j] = bu.control(j);
        second_v[j] = -bv.control(j);
    }
    L low = L::all(infinity);
    L high = L::all(-infinity);
    for (int i = 0; i < 6; ++i) {
        const L first_u = au.control(i);
        const L first_v = av.control(i);
        for (int j = 0; j < 6; ++j) {
            const L determinant = mad(first_u, second_v[j], first_v * second_u[j]);
            low = min(low, determinant);
            high = max(high, determinant);
        }
    }
    const L error_estimate = au.slack() * magnitude(bv) + bv.slack() * magnitude(au) + av.slack() * magnitude(bu) +
                             bu.slack() * magnitude(av);
    return max(low, -high) - error_estimate > (max(high, -low) + error_estimate) * margin;
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
