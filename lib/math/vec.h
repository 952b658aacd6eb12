// Small vectors over any number type.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

namespace caustic {

inline constexpr double pi = std::numbers::pi;
inline constexpr double infinity = std::numeric_limits<double>::infinity();

constexpr double squared(double x) { return x * x; }

template <class T>
struct Vec2 {
    T x{};
    T y{};
    friend bool operator==(const Vec2&, const Vec2&) = default;
    friend Vec2 operator+(const Vec2& a, const Vec2& b) { return {a.x + b.x, a.y + b.y}; }
    friend Vec2 operator-(const Vec2& a, const Vec2& b) { return {a.x - b.x, a.y - b.y}; }
    friend Vec2 operator*(const Vec2& a, T s) { return {a.x * s, a.y * s}; }
    friend T dot(const Vec2& a, const Vec2& b) { return a.x * b.x + a.y * b.y; }
    friend T cross(const Vec2& a, const Vec2& b) { return a.x * b.y - a.y * b.x; }
    template <class U>
    [[nodiscard]] Vec2<U> as() const {
        return {U(x), U(y)};
    }
};

template <class T>
struct Vec3 {
    T x{};
    T y{};
    T z{};

    constexpr T& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
    constexpr const T& operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
    template <class U>
    [[nodiscard]] Vec3<U> as() const {
        return {U(x), U(y), U(z)};
    }

    friend bool operator==(const Vec3&, const Vec3&) = default;
    friend Vec3 operator+(const Vec3& a, const Vec3& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
    friend Vec3 operator-(const Vec3& a, const Vec3& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
    friend Vec3 operator-(const Vec3& a) { return {-a.x, -a.y, -a.z}; }
    /// Component by component, as colours multiply.
    friend Vec3 operator*(const Vec3& a, const Vec3& b) { return {a.x * b.x, a.y * b.y, a.z * b.z}; }
    friend Vec3 operator*(const Vec3& a, T s) { return {a.x * s, a.y * s, a.z * s}; }
    friend Vec3 operator*(T s, const Vec3& a) { return a * s; }
    friend Vec3 operator/(const Vec3& a, T s) { return {a.x / s, a.y / s, a.z / s}; }
    Vec3& operator+=(const Vec3& b) { return *this = *this + b; }

    friend T dot(const Vec3& a, const Vec3& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
    friend Vec3 cross(const Vec3& a, const Vec3& b) {
        return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
    }
    friend T length(const Vec3& a) { return std::sqrt(dot(a, a)); }
    friend Vec3 normalized(const Vec3& a) { return a * (1 / length(a)); }
    friend Vec3 abs(const Vec3& a) { return {std::abs(a.x), std::abs(a.y), std::abs(a.z)}; }
    friend Vec3 min(const Vec3& a, const Vec3& b) {
        return {std::min(a.x, b.x), std::min(a.y, b.y), std::min(a.z, b.z)};
    }
    friend Vec3 max(const Vec3& a, const Vec3& b) {
        return {std::max(a.x, b.x), std::max(a.y, b.y), std::max(a.z, b.z)};
    }
    /// `test ? a : b`, in a form that vectorises.
    friend Vec3 either(bool test, Vec3 a, Vec3 b) { return {test ? a.x : b.x, test ? a.y : b.y, test ? a.z : b.z}; }
    friend T max_component(const Vec3& a) { return std::max(a.x, std::max(a.y, a.z)); }
    friend T mean(const Vec3& a) { return (a.x + a.y + a.z) * (T(1) / 3); }
};

using Vec2d = Vec2<double>;
using Vec2f = Vec2<float>;
using Vec3d = Vec3<double>;
using Vec3f = Vec3<float>;
using Rgb = Vec3d;  ///< Linear Rec. 709.

constexpr Rgb grey(double value) { return {value, value, value}; }

/// From CIE XYZ, with a white of D65 (ITU-R BT.709).
inline Rgb rec709_from_xyz(const Vec3d& xyz) {
    return {dot(xyz, {3.2406, -1.5372, -0.4986}), dot(xyz, {-0.9689, 1.8758, 0.0415}),
            dot(xyz, {0.0557, -0.2040, 1.0570})};
}

/// False if the area is no larger than what rounding the coordinates could cause.
[[nodiscard]] inline bool has_area(const Vec3d& a, const Vec3d& b, const Vec3d& c) {
    const double edge = max_component(max(abs(b - a), abs(c - a)));
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * (max_component(abs(a)) + edge);
    return max_component(abs(cross(b - a, c - a))) > std::max(rounding * edge, 1e-100);
}

/// A right-handed orthonormal basis.
struct Frame {
    Vec3d x;
    Vec3d y;
    Vec3d z;

    /// Duff et al. 2017, "Building an Orthonormal Basis, Revisited". `axis` has unit length.
    static Frame around(const Vec3d& axis) {
        const double sign = std::copysign(1.0, axis.z);
        const double a = -1 / (sign + axis.z);
        const double b = axis.x * axis.y * a;
        return {
            {1 + sign * axis.x * axis.x * a, sign * b, -sign * axis.x}, {b, sign + axis.y * axis.y * a, -axis.y}, axis};
    }
    [[nodiscard]] Vec3d to_local(const Vec3d& v) const { return {dot(v, x), dot(v, y), dot(v, z)}; }
    [[nodiscard]] Vec3d to_world(const Vec3d& v) const { return x * v.x + y * v.y + z * v.z; }
};

/// An axis-aligned box; empty until a point is added.
struct Box {
    Vec3d low{infinity, infinity, infinity};
    Vec3d high{-infinity, -infinity, -infinity};

    void add(const Vec3d& point) {
        low = min(low, point);
        high = max(high, point);
    }
    void add(const Box& box) {
        low = min(low, box.low);
        high = max(high, box.high);
    }
    [[nodiscard]] bool empty() const { return !(low.x <= high.x && low.y <= high.y && low.z <= high.z); }
    [[nodiscard]] bool holds(const Vec3d& point) const { return min(max(point, low), high) == point; }
    [[nodiscard]] bool meets(const Box& other) const {
        return !Box{max(low, other.low), min(high, other.high)}.empty();
    }
    [[nodiscard]] Vec3d centre() const { return (low + high) * 0.5; }
    [[nodiscard]] Vec3d size() const { return high - low; }
};

}  // namespace caustic
