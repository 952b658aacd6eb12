// A vector register as a number. Like every -inl.h file, this is compiled once per instruction set.
#if defined(CAUSTIC_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_LANES_INL_H
#undef CAUSTIC_LANES_INL_H
#else
#define CAUSTIC_LANES_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <cmath>
#include <cstdint>

#include "math/vec.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
struct Lane {
    using Tag = hn::ScalableTag<T>;
    static constexpr size_t count = HWY_LANES(T);
    using Array = std::array<T, count>;

    hn::Vec<Tag> raw;

    HWY_INLINE static Lane all(double value) { return {hn::Set(Tag{}, T(value))}; }
    HWY_INLINE static Lane load(const T* values) { return {hn::LoadU(Tag{}, values)}; }
    HWY_INLINE static Lane load(const Array& values) { return load(values.data()); }
    HWY_INLINE void store(T* values) const { hn::StoreU(raw, Tag{}, values); }
    [[nodiscard]] HWY_INLINE Array values() const {
        Array result;
        store(result.data());
        return result;
    }
};

/// One truth value per lane. Comparisons with NaN are false.
template <class T>
struct Truth {
    hn::Mask<hn::ScalableTag<T>> raw;

    /// Bit i is lane i, here and in `bits`.
    HWY_INLINE static Truth of_bits(unsigned bits) {
        const uint64_t own = bits & ((1U << Lane<T>::count) - 1);
        return {hn::LoadMaskBits(hn::ScalableTag<T>{}, reinterpret_cast<const uint8_t*>(&own))};
    }
    [[nodiscard]] HWY_INLINE unsigned bits() const {
        std::array<uint8_t, 8> bytes{};
        hn::StoreMaskBits(hn::ScalableTag<T>{}, raw, bytes.data());
        return Lane<T>::count > 8 ? bytes[0] | unsigned(bytes[1]) << 8 : bytes[0];
    }
    [[nodiscard]] HWY_INLINE bool any() const { return !hn::AllFalse(hn::ScalableTag<T>{}, raw); }
    [[nodiscard]] HWY_INLINE bool all() const { return hn::AllTrue(hn::ScalableTag<T>{}, raw); }
};

// clang-format off
template <class T> HWY_INLINE Lane<T> operator+(Lane<T> a, Lane<T> b) { return {hn::Add(a.raw, b.raw)}; }
template <class T> HWY_INLINE Lane<T> operator-(Lane<T> a, Lane<T> b) { return {hn::Sub(a.raw, b.raw)}; }
template <class T> HWY_INLINE Lane<T> operator*(Lane<T> a, Lane<T> b) { return {hn::Mul(a.raw, b.raw)}; }
template <class T> HWY_INLINE Lane<T> operator/(Lane<T> a, Lane<T> b) { return {hn::Div(a.raw, b.raw)}; }
template <class T> HWY_INLINE Lane<T> operator-(Lane<T> a) { return {hn::Neg(a.raw)}; }
template <class T> HWY_INLINE Lane<T> operator+(Lane<T> a, double b) { return a + Lane<T>::all(b); }
template <class T> HWY_INLINE Lane<T> operator-(Lane<T> a, double b) { return a - Lane<T>::all(b); }
template <class T> HWY_INLINE Lane<T> operator*(Lane<T> a, double b) { return a * Lane<T>::all(b); }
template <class T> HWY_INLINE Lane<T> operator-(double a, Lane<T> b) { return Lane<T>::all(a) - b; }
template <class T> HWY_INLINE Lane<T> operator/(double a, Lane<T> b) { return Lane<T>::all(a) / b; }
/// a * b + c
template <class T> HWY_INLINE Lane<T> mad(Lane<T> a, Lane<T> b, Lane<T> c) { return {hn::MulAdd(a.raw, b.raw, c.raw)}; }
template <class T> HWY_INLINE Lane<T> mad(Lane<T> a, double b, Lane<T> c) { return mad(a, Lane<T>::all(b), c); }
template <class T> HWY_INLINE Lane<T> abs(Lane<T> a) { return {hn::Abs(a.raw)}; }
template <class T> HWY_INLINE Lane<T> sqrt(Lane<T> a) { return {hn::Sqrt(a.raw)}; }
template <class T> HWY_INLINE Lane<T> min(Lane<T> a, Lane<T> b) { return {hn::Min(a.raw, b.raw)}; }
template <class T> HWY_INLINE Lane<T> max(Lane<T> a, Lane<T> b) { return {hn::Max(a.raw, b.raw)}; }
template <class T> HWY_INLINE Lane<T> min(Lane<T> a, double b) { return min(a, Lane<T>::all(b)); }
template <class T> HWY_INLINE Lane<T> max(Lane<T> a, double b) { return max(a, Lane<T>::all(b)); }
template <class T> HWY_INLINE Lane<T> min(Lane<T> a, Lane<T> b, Lane<T> c) { return min(min(a, b), c); }
template <class T> HWY_INLINE Lane<T> max(Lane<T> a, Lane<T> b, Lane<T> c) { return max(max(a, b), c); }
template <class T> HWY_INLINE Lane<T> copysign(Lane<T> a, Lane<T> sign) { return {hn::CopySign(a.raw, sign.raw)}; }

template <class T> HWY_INLINE Truth<T> operator<(Lane<T> a, Lane<T> b) { return {hn::Lt(a.raw, b.raw)}; }
template <class T> HWY_INLINE Truth<T> operator<=(Lane<T> a, Lane<T> b) { return {hn::Le(a.raw, b.raw)}; }
template <class T> HWY_INLINE Truth<T> operator>(Lane<T> a, Lane<T> b) { return b < a; }
template <class T> HWY_INLINE Truth<T> operator>=(Lane<T> a, Lane<T> b) { return b <= a; }
template <class T> HWY_INLINE Truth<T> operator<(Lane<T> a, double b) { return a < Lane<T>::all(b); }
template <class T> HWY_INLINE Truth<T> operator<=(Lane<T> a, double b) { return a <= Lane<T>::all(b); }
template <class T> HWY_INLINE Truth<T> operator>(Lane<T> a, double b) { return a > Lane<T>::all(b); }
template <class T> HWY_INLINE Truth<T> operator>=(Lane<T> a, double b) { return a >= Lane<T>::all(b); }
template <class T> HWY_INLINE Truth<T> operator&(Truth<T> a, Truth<T> b) { return {hn::And(a.raw, b.raw)}; }
template <class T> HWY_INLINE Truth<T> operator|(Truth<T> a, Truth<T> b) { return {hn::Or(a.raw, b.raw)}; }
template <class T> HWY_INLINE Truth<T> operator!(Truth<T> a) { return {hn::Not(a.raw)}; }
template <class T> HWY_INLINE Lane<T> select(Truth<T> test, Lane<T> yes, Lane<T> no) { return {hn::IfThenElse(test.raw, yes.raw, no.raw)}; }
template <class T> HWY_INLINE Lane<T> select(Truth<T> test, Lane<T> yes, double no) { return select(test, yes, Lane<T>::all(no)); }
// clang-format on

/// What the chain map asks of any number type, with the meaning that plain numbers give it.
using std::abs, std::sqrt;
HWY_INLINE double min(double a, double b) { return b < a ? b : a; }
HWY_INLINE double max(double a, double b) { return a < b ? b : a; }
HWY_INLINE double select(bool test, double yes, double no) { return test ? yes : no; }
template <class A, class B, class C>
HWY_INLINE auto mad(const A& a, const B& b, const C& c) {
    return a * b + c;
}
/// The number without its derivatives.
template <class N>
HWY_INLINE const N& value(const N& number) {
    return number;
}
/// The number, known to lie in [0, 1] on every valid path. An enclosure may use that to stay finite.
template <class N>
HWY_INLINE N within_unit(const N& number) {
    return number;
}

/// Three numbers of any type. Vec3 cannot serve: its operators are not compiled for this instruction set.
template <class N>
struct Triple {
    N x;
    N y;
    N z;
};

template <class S = double, class From>
HWY_INLINE Triple<S> triple(const Vec3<From>& v) {
    return {S(v.x), S(v.y), S(v.z)};
}

// clang-format off
template <class A, class B> HWY_INLINE Triple<A> operator+(const Triple<A>& a, const Triple<B>& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
template <class A> HWY_INLINE Triple<A> operator-(const Triple<A>& a, const Triple<A>& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
template <class A, class B> HWY_INLINE Triple<A> scaled(const Triple<A>& a, const B& s) { return {a.x * s, a.y * s, a.z * s}; }
template <class A, class B> HWY_INLINE A dot(const Triple<A>& a, const Triple<B>& b) { return mad(a.z, b.z, mad(a.y, b.y, a.x * b.x)); }
template <class A> HWY_INLINE Triple<A> cross(const Triple<A>& a, const Triple<A>& b) { return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x}; }
template <class A> HWY_INLINE A taxicab(const Triple<A>& a) { return abs(a.x) + abs(a.y) + abs(a.z); }
/// a * s + b
template <class A, class B> HWY_INLINE Triple<A> add_scaled(const Triple<A>& a, const B& s, const Triple<A>& b) { return {mad(a.x, s, b.x), mad(a.y, s, b.y), mad(a.z, s, b.z)}; }
/// u a + v b, for constant vectors a and b.
template <class N, class S> HWY_INLINE Triple<N> span(const N& u, const Triple<S>& a, const N& v, const Triple<S>& b) { return {mad(u, a.x, v * b.x), mad(u, a.y, v * b.y), mad(u, a.z, v * b.z)}; }
template <class T, class A> HWY_INLINE Triple<A> select(Truth<T> test, const Triple<A>& yes, const Triple<A>& no) { return {select(test, yes.x, no.x), select(test, yes.y, no.y), select(test, yes.z, no.z)}; }
// clang-format on

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
