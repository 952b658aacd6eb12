// Affine maps from a mesh's space to the scene's.
#pragma once

#include <array>

#include "math/vec.h"

namespace caustic {

struct Transform {
    std::array<Vec3d, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};  ///< The columns of the linear part.
    Vec3d offset;

    static Transform scaling(const Vec3d& s) { return {{{{s.x, 0, 0}, {0, s.y, 0}, {0, 0, s.z}}}, {}}; }
    static Transform translation(const Vec3d& by) { return {.offset = by}; }
    /// Right-handed about a unit axis, by Rodrigues' formula. Quarter turns are exact.
    static Transform rotation(const Vec3d& axis, double degrees) {
        const double radians = std::fmod(degrees, 360) * (pi / 180);
        double sine = std::sin(radians);
        double cosine = std::cos(radians);
        if (std::fmod(degrees, 90) == 0) {
            sine = std::round(sine);
            cosine = std::round(cosine);
        }
        Transform result;
        for (Vec3d& v : result.axes) v = v * cosine + cross(axis, v) * sine + axis * (dot(axis, v) * (1 - cosine));
        return result;
    }

    [[nodiscard]] Vec3d vector(const Vec3d& v) const { return axes[0] * v.x + axes[1] * v.y + axes[2] * v.z; }
    [[nodiscard]] Vec3d point(const Vec3d& p) const { return vector(p) + offset; }
    [[nodiscard]] double determinant() const { return dot(axes[0], cross(axes[1], axes[2])); }
    [[nodiscard]] Transform then(const Transform& next) const {
        return {{next.vector(axes[0]), next.vector(axes[1]), next.vector(axes[2])}, next.point(offset)};
    }
    /// Around the image of a box.
    [[nodiscard]] Box box(const Box& of) const {
        const Vec3d half = of.size() / 2;
        const Vec3d reach = abs(axes[0]) * half.x + abs(axes[1]) * half.y + abs(axes[2]) * half.z;
        return {point(of.centre()) - reach, point(of.centre()) + reach};
    }
    [[nodiscard]] double longest_axis() const { return std::max({length(axes[0]), length(axes[1]), length(axes[2])}); }
    /// What it does to areas if it scales evenly, and else about that.
    [[nodiscard]] double area_factor() const { return squared(std::cbrt(determinant())); }
    /// By the transpose.
    [[nodiscard]] Vec3d pulled_back(const Vec3d& v) const {
        return {dot(axes[0], v), dot(axes[1], v), dot(axes[2], v)};
    }
    [[nodiscard]] Transform inverse() const {
        const Transform rows = for_normals();
        return {{rows.pulled_back({1, 0, 0}), rows.pulled_back({0, 1, 0}), rows.pulled_back({0, 0, 1})},
                -rows.pulled_back(offset)};
    }
    /// The inverse transpose, which carries normals.
    [[nodiscard]] Transform for_normals() const {
        const double d = determinant();
        return {{cross(axes[1], axes[2]) / d, cross(axes[2], axes[0]) / d, cross(axes[0], axes[1]) / d}, {}};
    }
};

}  // namespace caustic
