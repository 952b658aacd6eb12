// Interval arithmetic in doubles, rounded outward.
#pragma once

#include "math/vec.h"

namespace caustic {

/// Closed; its ends may be infinite. Empty if low > high.
struct Interval {
    double low = 0;
    double high = 0;

    static constexpr Interval everything() { return {-infinity, infinity}; }
    static constexpr Interval nothing() { return {infinity, -infinity}; }
    /// Makes up for the rounding of one operation on each end.
    static Interval rounded(double low, double high) {
        constexpr double down = 1 - 0x1p-51;
        constexpr double up = 1 + 0x1p-51;
        return {low * (low > 0 ? down : up), high * (high > 0 ? up : down)};
    }

    [[nodiscard]] bool empty() const { return low > high; }
    [[nodiscard]] double width() const { return high - low; }
    [[nodiscard]] double at(double share) const { return low + (high - low) * share; }
    friend bool operator==(const Interval&, const Interval&) = default;
};

inline Interval join(const Interval& a, const Interval& b) {
    return {std::min(a.low, b.low), std::max(a.high, b.high)};
}
inline Interval overlap(const Interval& a, const Interval& b) {
    return {std::max(a.low, b.low), std::min(a.high, b.high)};
}
inline Interval magnitude(const Interval& a) { return {std::max({a.low, -a.high, 0.0}), std::max(-a.low, a.high)}; }
inline Interval side_of(const Box& box, int axis) { return {box.low[axis], box.high[axis]}; }
inline Box box_of(const Interval& x, const Interval& y, const Interval& z) {
    return {{x.low, y.low, z.low}, {x.high, y.high, z.high}};
}

inline Interval operator-(const Interval& a) { return {-a.high, -a.low}; }
inline Interval operator+(const Interval& a, const Interval& b) {
    return Interval::rounded(a.low + b.low, a.high + b.high);
}
inline Interval operator-(const Interval& a, const Interval& b) { return a + -b; }
inline Interval operator*(const Interval& a, const Interval& b) {
    // An infinite end stands for large finite numbers, which zero annihilates.
    const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
    const auto [low, high] =
        std::minmax({times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
    return Interval::rounded(low, high);
}
inline Interval operator+(const Interval& a, double b) { return a + Interval{b, b}; }
inline Interval operator*(const Interval& a, double b) { return a * Interval{b, b}; }

/// Only the positive part of a divisor counts: the specular map divides by nothing else on a valid path.
inline Interval operator/(double a, const Interval& b) {
    if (!(b.high > 0)) return Interval::everything();
    return Interval::rounded(1 / b.high, b.low > 0 ? 1 / b.low : infinity) * a;
}
inline Interval operator/(const Interval& a, const Interval& b) { return a * (1.0 / b); }

using std::sqrt;
/// Of the part that is not negative.
inline Interval sqrt(const Interval& a) {
    return Interval::rounded(std::sqrt(std::max(a.low, 0.0)), std::sqrt(std::max(a.high, 0.0)));
}

}  // namespace caustic
