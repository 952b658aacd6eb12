// Bernstein numbers: enclosures of a function over a triangle, one triangle per lane.
#if defined(CAUSTIC_BERNSTEIN_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAUSTIC_BERNSTEIN_INL_H
#undef CAUSTIC_BERNSTEIN_INL_H
#else
#define CAUSTIC_BERNSTEIN_INL_H
#endif

#include <limits>

#include "math/dual-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

/// A Bernstein polynomial P of degree 2, a linear term in K further variables, and a remainder:
///
///     |f(l, xi) - P(l) - sum_k light[k] xi_k| <= error    for barycentrics l and xi in [-1, 1]^K.
///
/// Every operation keeps this true, its own rounding included. A remainder that is infinite or NaN says nothing.
/// P is held by its values at the corners (0 to 2) and at the middle of the edge from corner i to i + 1 (3 + i),
/// because a product then reduces to degree 2 node by node. `control` gives the Bernstein coefficients.
template <class T, int K>
struct Bernstein {
    using L = Lane<T>;
    static constexpr int terms = 6 + K;
    /// Rounding per operation, relative to `size`: two roundings, times the nodes' Lebesgue constant 5/3.
    static constexpr double rounding = 2 * std::numeric_limits<T>::epsilon();

    L term[terms];  // NOLINT(*-avoid-c-arrays): the nodes, then the light's coefficients
    L error;
    L size;  ///< At least |node| + sum |light| + error for each node; it only scales the rounding.

    /// The linear function with these corner values, each known to within a rounding.
    HWY_INLINE static Bernstein linear(L a, L b, L c) {
        Bernstein result = exact(a);
        result.term[1] = b;
        result.term[2] = c;
        result.term[3] = (a + b) * 0.5;
        result.term[4] = (b + c) * 0.5;
        result.term[5] = (c + a) * 0.5;
        result.size = max(abs(a), abs(b), abs(c));
        result.error = result.size * rounding;
        return result;
    }
    HWY_INLINE static Bernstein exact(L constant) {
        Bernstein result;
#pragma GCC unroll 8
        for (int i = 0; i < terms; ++i) result.term[i] = i < 6 ? constant : L::all(0);
        result.error = L::all(0);
        result.size = abs(constant);
        return result;
    }
    HWY_INLINE static Bernstein interval(L centre, L radius) {
        Bernstein result = exact(centre);
        result.size = result.size + radius;
        result.error = mad(result.size, rounding, radius);
        return result;
    }

    /// How far the middle of an edge stands above the mean of its ends.
    [[nodiscard]] HWY_INLINE L bulge(int edge) const {
        return mad(term[edge] + term[(edge + 1) % 3], -0.5, term[3 + edge]);
    }
    [[nodiscard]] HWY_INLINE L control(int i) const { return i < 3 ? term[i] : term[i] + bulge(i - 3); }
    [[nodiscard]] HWY_INLINE L centre() const { return (term[3] + term[4] + term[5]) * (1.0 / 3); }
    [[nodiscard]] HWY_INLINE L light_size() const {
        L sum = L::all(0);
        for (int i = 6; i < terms; ++i) sum = sum + abs(term[i]);
        return sum;
    }
    /// All by which f can differ from P, with room for the rounding of a bound that is read from the nodes.
    [[nodiscard]] HWY_INLINE L slack() const { return mad(size, 2 * rounding, error + light_size()); }
    /// f is at most the plane through the corner values plus this. The three edge bubbles sum to 4/3 at most.
    [[nodiscard]] HWY_INLINE L rise() const {
        const L a = max(bulge(0), 0);
        const L b = max(bulge(1), 0);
        const L c = max(bulge(2), 0);
        return min(a + b + c, max(a, b, c) * (4.0 / 3)) + slack();
    }
    [[nodiscard]] HWY_NOINLINE L high() const {
        return max(max(term[0], term[1], term[2]), max(control(3), control(4), control(5))) + slack();
    }
    [[nodiscard]] HWY_NOINLINE L low() const {
        return min(min(term[0], term[1], term[2]), min(control(3), control(4), control(5))) - slack();
    }
};

#define CAUSTIC_EACH_TERM _Pragma("GCC unroll 8") for (int i = 0; i < 6 + K; ++i)

template <class T, int K>
HWY_INLINE Bernstein<T, K> operator-(const Bernstein<T, K>& a) {
    Bernstein<T, K> result;
    CAUSTIC_EACH_TERM result.term[i] = -a.term[i];
    result.error = a.error;
    result.size = a.size;
    return result;
}

template <class T, int K>
HWY_INLINE Bernstein<T, K> operator+(const Bernstein<T, K>& a, const Bernstein<T, K>& b) {
    Bernstein<T, K> result;
    CAUSTIC_EACH_TERM result.term[i] = a.term[i] + b.term[i];
    result.size = a.size + b.size;
    result.error = mad(result.size, a.rounding, a.error + b.error);
    return result;
}

template <class T, int K>
HWY_INLINE Bernstein<T, K> operator-(const Bernstein<T, K>& a, const Bernstein<T, K>& b) {
    Bernstein<T, K> result;
    CAUSTIC_EACH_TERM result.term[i] = a.term[i] - b.term[i];
    result.size = a.size + b.size;
    result.error = mad(result.size, a.rounding, a.error + b.error);
    return result;
}

// A constant may itself be a rounded value; the remainder covers that too.
template <class T, int K>
HWY_INLINE Bernstein<T, K> operator+(const Bernstein<T, K>& a, const Lane<T>& constant) {
    Bernstein<T, K> result;
    CAUSTIC_EACH_TERM result.term[i] = i < 6 ? a.term[i] + constant : a.term[i];
    result.size = a.size + abs(constant);
    result.error = mad(result.size, a.rounding, a.error);
    return result;
}

template <class T, int K>
HWY_INLINE Bernstein<T, K> operator*(const Bernstein<T, K>& a, const Lane<T>& constant) {
    Bernstein<T, K> result;
    CAUSTIC_EACH_TERM result.term[i] = a.term[i] * constant;
    result.size = a.size * abs(constant);
    result.error = mad(result.size, a.rounding, a.error * abs(constant));
    return result;
}

template <class T, int K>
HWY_INLINE Bernstein<T, K> operator*(const Bernstein<T, K>& a, double constant) {
    return a * Lane<T>::all(constant);
}

template <class T, int K>
HWY_INLINE Bernstein<T, K> mad(const Bernstein<T, K>& a, const Lane<T>& constant, const Bernstein<T, K>& c) {
    Bernstein<T, K> result;
    CAUSTIC_EACH_TERM result.term[i] = mad(a.term[i], constant, c.term[i]);
    result.size = mad(a.size, abs(constant), c.size);
    result.error = mad(result.size, 1.25 * a.rounding, mad(a.error, abs(constant), c.error));
    return result;
}

/// The measures of a factor that decide a product's remainder.
template <class T>
struct Shape {
    /// Of the corner values.
    Lane<T> middle;
    Lane<T> spread;
    Lane<T> bulge;  ///< The largest, in size.
    Lane<T> light;
    Lane<T> reach;  ///< At least |P| + light.

    template <int K>
    HWY_INLINE static Shape of(const Bernstein<T, K>& a) {
        const Lane<T> high = max(a.term[0], a.term[1], a.term[2]);
        const Lane<T> low = min(a.term[0], a.term[1], a.term[2]);
        const Lane<T> largest = max(high, -low);
        const Lane<T> light = a.light_size();
        const Lane<T> bulge = mad(largest, a.rounding / 4, max(abs(a.bulge(0)), abs(a.bulge(1)), abs(a.bulge(2))));
        return {(high + low) * 0.5, high - low, bulge, light, mad(bulge, 4.0 / 3, K > 0 ? largest + light : largest)};
    }
};

/// Write each factor as a plane through its corners plus edge bubbles. Interpolating the product at the six nodes
/// is exact for plane * plane, is off by at most 0.33 spread * bulge for plane * bubbles, and by at most
/// 2 bulge * bulge for bubbles * bubbles. So the remainder shrinks with the cube of the triangle's size.
template <class T, int K>
HWY_INLINE Bernstein<T, K> product(const Bernstein<T, K>& a, const Shape<T>& sa, const Bernstein<T, K>& b,
                                   const Shape<T>& sb) {
    Bernstein<T, K> result;
    CAUSTIC_EACH_TERM result.term[i] = i < 6 ? a.term[i] * b.term[i] : mad(a.term[i], sb.middle, b.term[i] * sa.middle);
    Lane<T> error = mad(sa.bulge, mad(sb.spread, 0.335, sb.bulge + sb.bulge), sa.spread * 0.335 * sb.bulge);
    if constexpr (K > 0) {
        error = mad(sa.light, mad(sb.spread, 0.5, mad(sb.bulge, 4.0 / 3, sb.light)), error);
        error = mad(sb.light, mad(sa.spread, 0.5, sa.bulge * (4.0 / 3)), error);
    }
    error = mad(a.error, sb.reach + b.error, mad(b.error, sa.reach, error));
    result.size = mad(sa.reach, sb.reach, error);
    result.error = mad(result.size, a.rounding, error * (1 + 4 * a.rounding));
    return result;
}

template <class T, int K>
HWY_NOINLINE Bernstein<T, K> operator*(const Bernstein<T, K>& a, const Bernstein<T, K>& b) {
    return product(a, Shape<T>::of(a), b, Shape<T>::of(b));
}

template <class T, int K>
HWY_NOINLINE Dual<Bernstein<T, K>> operator*(const Dual<Bernstein<T, K>>& a, const Dual<Bernstein<T, K>>& b) {
    const Shape<T> sa = Shape<T>::of(a.value);
    const Shape<T> sb = Shape<T>::of(b.value);
    return {product(a.value, sa, b.value, sb),
            product(a.du, Shape<T>::of(a.du), b.value, sb) + product(a.value, sa, b.du, Shape<T>::of(b.du)),
            product(a.dv, Shape<T>::of(a.dv), b.value, sb) + product(a.value, sa, b.dv, Shape<T>::of(b.dv))};
}

// The same as for any dual number, but not inlined: a chain's code would not fit the instruction cache.
template <class T, int K>
HWY_NOINLINE Dual<Bernstein<T, K>> operator+(const Dual<Bernstein<T, K>>& a, const Dual<Bernstein<T, K>>& b) {
    return {a.value + b.value, a.du + b.du, a.dv + b.dv};
}

template <class T, int K>
HWY_NOINLINE Dual<Bernstein<T, K>> operator*(const Dual<Bernstein<T, K>>& a, const Lane<T>& constant) {
    return {a.value * constant, a.du * constant, a.dv * constant};
}

template <class T, int K>
HWY_NOINLINE Dual<Bernstein<T, K>> mad(const Dual<Bernstein<T, K>>& a, const Lane<T>& constant,
                                       const Dual<Bernstein<T, K>>& c) {
    return {mad(a.value, constant, c.value), mad(a.du, constant, c.du), mad(a.dv, constant, c.dv)};
}

template <class T, int K>
HWY_NOINLINE Bernstein<T, K> mad(const Bernstein<T, K>& a, const Bernstein<T, K>& b, const Bernstein<T, K>& c) {
    return product(a, Shape<T>::of(a), b, Shape<T>::of(b)) + c;
}

template <class T, int K>
HWY_NOINLINE Bernstein<T, K> dot(const Triple<Bernstein<T, K>>& a, const Triple<Lane<T>>& b) {
    return mad(a.z, b.z, mad(a.y, b.y, a.x * b.x));
}

template <class T, int K>
HWY_NOINLINE Bernstein<T, K> select(Truth<T> test, const Bernstein<T, K>& yes, const Bernstein<T, K>& no) {
    Bernstein<T, K> result;
    CAUSTIC_EACH_TERM result.term[i] = select(test, yes.term[i], no.term[i]);
    result.error = select(test, yes.error, no.error);
    result.size = select(test, yes.size, no.size);
    return result;
}

template <class T, int K>
HWY_INLINE Bernstein<T, K> unbounded() {
    return Bernstein<T, K>::interval(Lane<T>::all(0), Lane<T>::all(std::numeric_limits<double>::infinity()));
}

/// At least |f|.
template <class T, int K>
HWY_NOINLINE Lane<T> magnitude(const Bernstein<T, K>& a) {
    return Shape<T>::of(a).reach * (1 + 2 * a.rounding) + a.error;
}

/// Unbounded unless b is surely positive. The guess q is off by (a - q b) / b, whatever its own rounding.
template <class T, int K>
HWY_NOINLINE Bernstein<T, K> operator/(const Bernstein<T, K>& a, const Bernstein<T, K>& b) {
    Bernstein<T, K> q;
    CAUSTIC_EACH_TERM q.term[i] = i < 6 ? a.term[i] / b.term[i] : (a.term[i] - q.centre() * b.term[i]) / b.centre();
    q.error = Lane<T>::all(0);
    const Shape<T> shape = Shape<T>::of(q);
    const Lane<T> low = b.low();
    q.error = magnitude(a - product(q, shape, b, Shape<T>::of(b))) / low * (1 + a.rounding);
    q.size = shape.reach + q.error;
    return select(low > 0, q, unbounded<T, K>());
}

template <class T, int K>
HWY_INLINE Bernstein<T, K> operator/(double a, const Bernstein<T, K>& b) {
    return Bernstein<T, K>::exact(Lane<T>::all(a)) / b;
}

/// Encloses the root wherever a is not negative, by the better of two forms. The guess r is off by
/// (a - r^2) / (sqrt(a) + r). The chord over [l, h] serves near zero: it lies below the root by at most
/// (sqrt(h) - sqrt(l))^2 / (4 (sqrt(h) + sqrt(l))).
template <class T, int K>
HWY_NOINLINE Bernstein<T, K> sqrt(const Bernstein<T, K>& a) {
    using L = Lane<T>;
    const L low = sqrt(max(a.low(), 0));
    const L high = sqrt(max(a.high(), 1e-30));
    const L slope = 1.0 / (high + low);
    const L half_gap = (high - low) * (high - low) * slope * 0.125;
    const Bernstein<T, K> chord =
        mad(a, slope, Bernstein<T, K>::interval(mad(high * low, slope, half_gap), mad(high, 2 * a.rounding, half_gap)));
    Bernstein<T, K> r;
    CAUSTIC_EACH_TERM r.term[i] = i < 6 ? sqrt(max(a.term[i], 0)) : a.term[i] * 0.5 / r.centre();
    r.error = L::all(0);
    const Shape<T> shape = Shape<T>::of(r);
    r.size = shape.reach;
    const L divisor = low + r.low();
    r.error = magnitude(a - product(r, shape, r, shape)) / divisor * (1 + 2 * a.rounding);
    r.size = r.size + r.error;
    return select((divisor > 0) & (r.error < chord.error), r, chord);
}

/// True where an enclosure of a number in [0, 1] says more than that.
template <class T, int K>
HWY_INLINE Truth<T> informative(const Bernstein<T, K>& a) {
    return (a.error < 0.5) & (magnitude(a) < 8);
}

template <class T, int K>
HWY_INLINE Bernstein<T, K> within_unit(const Bernstein<T, K>& a) {
    return select(informative(a), a, Bernstein<T, K>::interval(Lane<T>::all(0.5), Lane<T>::all(0.5)));
}

template <class T, int K>
HWY_INLINE Dual<Bernstein<T, K>> within_unit(const Dual<Bernstein<T, K>>& a) {
    const Truth<T> keep = informative(a.value);
    if (keep.all()) return a;
    return {within_unit(a.value), select(keep, a.du, unbounded<T, K>()), select(keep, a.dv, unbounded<T, K>())};
}

#undef CAUSTIC_EACH_TERM

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
