// Convex polygons in the plane, and the triangles that enclose them.
#pragma once

#include <array>
#include <cstdint>

#include "math/vec.h"

namespace caustic {

/// An affine function of (s, t), given by its values at (0, 0), (1, 0) and (0, 1).
struct Affine {
    double base = 0;
    double along_s = 0;
    double along_t = 0;

    static Affine through(double at_origin, double at_s, double at_t) {
        return {at_origin, at_s - at_origin, at_t - at_origin};
    }
    [[nodiscard]] double at(Vec2d p) const { return base + along_s * p.x + along_t * p.y; }
    [[nodiscard]] Affine raised(double by) const { return {base + by, along_s, along_t}; }
    [[nodiscard]] Affine operator-() const { return {-base, -along_s, -along_t}; }
};

struct Range {
    double low = infinity;
    double high = -infinity;
    void add(double value) {
        low = std::min(low, value);
        high = std::max(high, value);
    }
    [[nodiscard]] double width() const { return high - low; }
};

struct Triangle2 {
    std::array<Vec2d, 3> p{{{0, 0}, {1, 0}, {0, 1}}};

    [[nodiscard]] Vec2d point(Vec2d local) const { return p[0] + (p[1] - p[0]) * local.x + (p[2] - p[0]) * local.y; }
    [[nodiscard]] Vec2d local(Vec2d point) const {
        const Vec2d a = p[1] - p[0];
        const Vec2d b = p[2] - p[0];
        const Vec2d d = point - p[0];
        return Vec2d{cross(d, b), cross(a, d)} * (1 / cross(a, b));
    }
    [[nodiscard]] double area() const { return std::abs(cross(p[1] - p[0], p[2] - p[0])) / 2; }
    /// Half-open: of two triangles that share an edge, one holds each of its points.
    [[nodiscard]] bool holds(Vec2d point) const;
    /// The two halves on either side of the line from the middle of edge (i, i + 1) to the third corner.
    [[nodiscard]] std::array<Triangle2, 2> bisect(int edge) const;
    friend bool operator==(const Triangle2&, const Triangle2&) = default;
};

inline Triangle2 widen(const std::array<Vec2f, 3>& corners) {
    return {{corners[0].as<double>(), corners[1].as<double>(), corners[2].as<double>()}};
}

/// Convex. Operations may leave it larger than the exact result, never smaller.
class Polygon {
public:
    static constexpr int capacity = 10;

    /// The unit triangle.
    Polygon() : Polygon(Triangle2{}) {}
    explicit Polygon(const Triangle2& triangle) { assign(triangle); }

    [[nodiscard]] int size() const { return size_; }
    [[nodiscard]] bool empty() const { return size_ == 0; }
    [[nodiscard]] Vec2d operator[](int i) const { return {x_[i], y_[i]}; }
    void clear() { size_ = 0; }

    /// Keeps the part where f >= 0; a function that is not finite cuts nothing. Returns whether anything is left.
    bool clip(const Affine& f);
    [[nodiscard]] Range range(const Affine& f) const {
        Range result;
        for (int i = 0; i < size_; ++i) result.add(f.at((*this)[i]));
        return result;
    }
    [[nodiscard]] double area() const;
    [[nodiscard]] Vec2d centre() const;
    /// A counter-clockwise triangle around the polygon, of about twice its area at most, and never thinner than
    /// `thickness` or than a small share of its length.
    [[nodiscard]] Triangle2 enclosure(double thickness) const;
    /// From the coordinates of `from` to those of `to`.
    void rebase(const Triangle2& from, const Triangle2& to);

private:
    void assign(const Triangle2& triangle) {
        size_ = 3;
        for (int i = 0; i < 3; ++i) {
            x_[i] = triangle.p[i].x;
            y_[i] = triangle.p[i].y;
        }
    }

    int size_;
    std::array<double, capacity> x_;
    std::array<double, capacity> y_;
};

/// A convex part of a triangle's (u, v) domain. Functions are enclosed over `hull`, but only needed on `polygon`.
struct Region {
    Triangle2 hull;
    Polygon polygon;  ///< In the hull's coordinates.

    [[nodiscard]] double area() const { return 2 * hull.area() * polygon.area(); }
    [[nodiscard]] bool holds(Vec2d uv) const;
    /// Draws the hull close around the polygon, if that makes it clearly smaller. Returns whether it did.
    bool refit(double thickness);
    /// Keeps what lies to the left of the line from a to b, both in (u, v). Returns whether anything is left.
    bool keep_left_of(Vec2d a, Vec2d b);
};

}  // namespace caustic
