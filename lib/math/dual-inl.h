// Dual numbers: a value with its derivatives along the first triangle's u and v.
#if defined(CAUSTIC_DUAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_DUAL_INL_H
#undef CAUSTIC_DUAL_INL_H
#else
#define CAUSTIC_DUAL_INL_H
#endif

#include "math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

template <class N>
struct Dual {
    N value;
    N du;
    N dv;
};

template <class N>
HWY_INLINE const N& value(const Dual<N>& a) {
    return a.value;
}
template <class N>
HWY_INLINE Triple<N> value(const Triple<Dual<N>>& a) {
    return {a.x.value, a.y.value, a.z.value};
}
template <class N>
HWY_INLINE Triple<N> along_u(const Triple<Dual<N>>& a) {
    return {a.x.du, a.y.du, a.z.du};
}
template <class N>
HWY_INLINE Triple<N> along_v(const Triple<Dual<N>>& a) {
    return {a.x.dv, a.y.dv, a.z.dv};
}

template <class N>
HWY_INLINE Dual<N> operator+(const Dual<N>& a, const Dual<N>& b) {
    return {a.value + b.value, a.du + b.du, a.dv + b.dv};
}
template <class N>
HWY_INLINE Dual<N> operator-(const Dual<N>& a, const Dual<N>& b) {
    return {a.value - b.value, a.du - b.du, a.dv - b.dv};
}
template <class N>
HWY_INLINE Dual<N> operator-(const Dual<N>& a) {
    return {-a.value, -a.du, -a.dv};
}
template <class N>
HWY_INLINE Dual<N> operator*(const Dual<N>& a, const Dual<N>& b) {
    return {a.value * b.value, mad(a.du, b.value, a.value * b.du), mad(a.dv, b.value, a.value * b.dv)};
}
template <class N>
HWY_INLINE Dual<N> operator/(const Dual<N>& a, const Dual<N>& b) {
    const N inverse = 1.0 / b.value;
    const N ratio = a.value * inverse;
    return {ratio, (a.du - ratio * b.du) * inverse, (a.dv - ratio * b.dv) * inverse};
}
template <class N>
HWY_INLINE Dual<N> sqrt(const Dual<N>& a) {
    const N root = sqrt(a.value);
    const N slope = 0.5 / root;
    return {root, a.du * slope, a.dv * slope};
}

// With a constant, which is anything that is not a dual number.
template <class N, class S>
HWY_INLINE Dual<N> operator+(const Dual<N>& a, const S& constant) {
    return {a.value + constant, a.du, a.dv};
}
template <class N, class S>
HWY_INLINE Dual<N> operator*(const Dual<N>& a, const S& constant) {
    return {a.value * constant, a.du * constant, a.dv * constant};
}
template <class N, class T>
HWY_INLINE Dual<N> mad(const Dual<N>& a, const Lane<T>& constant, const Dual<N>& c) {
    return {mad(a.value, constant, c.value), mad(a.du, constant, c.du), mad(a.dv, constant, c.dv)};
}
template <class T>
HWY_INLINE Dual<Lane<T>> mad(const Dual<Lane<T>>& a, const Dual<Lane<T>>& b, const Dual<Lane<T>>& c) {
    return {mad(a.value, b.value, c.value), mad(a.du, b.value, mad(a.value, b.du, c.du)),
            mad(a.dv, b.value, mad(a.value, b.dv, c.dv))};
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
