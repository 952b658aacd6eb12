// Maps of equal area from uniform numbers to other shapes.
#pragma once

#include "math/vec.h"

namespace caustic {

/// Onto the unit disc.
[[nodiscard]] inline Vec2d square_to_disc(Vec2d random) {
    const double radius = std::sqrt(random.y);
    // An angle in floats is finer than any sampling can tell, and its sine is three times as fast.
    const auto angle = float(2 * pi * random.x);
    const Vec2d turn{std::cos(angle), std::sin(angle)};
    return turn * (radius * (1.5 - 0.5 * dot(turn, turn)));
}

/// Onto the hemisphere about +z, with a density of z / pi.
[[nodiscard]] inline Vec3d square_to_cosine(Vec2d random) {
    const Vec2d disc = square_to_disc(random);
    return {disc.x, disc.y, std::sqrt(1 - random.y)};
}

/// Onto the unit vectors with z >= 1 - opening, whose solid angle is 2 pi times the opening.
[[nodiscard]] inline Vec3d square_to_cap(Vec2d random, double opening) {
    const double drop = opening * random.y;
    const Vec2d across = square_to_disc({random.x, drop * (2 - drop)});
    return {across.x, across.y, 1 - drop};
}

/// One less the cosine of the angular radius of a ball at `gap`; 0 from inside it.
[[nodiscard]] inline double opening_of_ball(const Vec3d& gap, double radius) {
    const double sine2 = radius * radius / dot(gap, gap);
    return sine2 < 1 ? sine2 / (1 + std::sqrt(1 - sine2)) : 0;
}

/// Onto the triangle (0, 0), (1, 0), (0, 1).
[[nodiscard]] inline Vec2d square_to_triangle(Vec2d random) {
    return random.x + random.y < 1 ? random : Vec2d{1 - random.x, 1 - random.y};
}

/// A part of that triangle along Sierpinski's curve, which runs from `entry` to `exit` and passes `apex` halfway.
struct CurveCell {
    Vec2d entry{1, 0};
    Vec2d apex{0, 0};
    Vec2d exit{0, 1};

    /// Keeps the first half for 0, and the second for 1.
    void halve(double second) {
        const Vec2d middle = (entry + exit) * 0.5;
        entry = entry + (apex - entry) * second;
        exit = apex + (exit - apex) * second;
        apex = middle;
    }
    /// Keeps the half that holds the point, and returns whether that is the second. The cell is isosceles.
    bool descend_toward(Vec2d point) {
        const bool second = dot(point - apex, exit - entry) > 0;
        halve(double(second));
        return second;
    }
};

/// Each bit of `along`, in [0, 1), chooses one half of what is left, so strata of `along` are compact strata of the
/// triangle. After `halvings` of them, `random` places the point.
[[nodiscard]] inline Vec2d curve_to_triangle(double along, int halvings, Vec2d random) {
    CurveCell cell;
    auto bits = uint64_t(along * 0x1p63) << 1;
    for (int i = 0; i < halvings; ++i, bits <<= 1) cell.halve(double(bits >> 63));
    const Vec2d within = square_to_triangle(random);
    return cell.apex + (cell.entry - cell.apex) * within.x + (cell.exit - cell.apex) * within.y;
}

}  // namespace caustic
