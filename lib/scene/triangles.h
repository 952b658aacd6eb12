// Triangles, and the indexed lists in which a scene keeps them.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "io/memory.h"
#include "math/vec.h"

namespace caustic {

/// Has a positive area, and runs counter-clockwise as seen from outside.
struct Triangle {
    std::array<Vec3d, 3> p;
    std::array<Vec3f, 3> n;  ///< Unit shading normals. All three are equal on a flat-shaded triangle.
    uint32_t material = 0;

    /// Points outward; its length is twice the area.
    [[nodiscard]] Vec3d area_normal() const { return cross(p[1] - p[0], p[2] - p[0]); }
    [[nodiscard]] Vec3d point(Vec2d uv) const { return p[0] + (p[1] - p[0]) * uv.x + (p[2] - p[0]) * uv.y; }
    /// The (u, v) of a point in its plane.
    [[nodiscard]] Vec2d coordinates_of(const Vec3d& point) const {
        const Vec3d dual = area_normal() / dot(area_normal(), area_normal());
        return {dot(cross(point - p[0], p[2] - p[0]), dual), dot(cross(p[1] - p[0], point - p[0]), dual)};
    }
    /// A normal that leans past its triangle makes every event there invalid, and has no bound.
    [[nodiscard]] bool is_upright() const {
        return std::ranges::all_of(n, [&](const Vec3f& normal) { return dot(normal.as<double>(), area_normal()) > 0; });
    }
    /// Not normalised.
    [[nodiscard]] Vec3d normal(Vec2d uv) const {
        return n[0].as<double>() * (1 - uv.x - uv.y) + n[1].as<double>() * uv.x + n[2].as<double>() * uv.y;
    }
};

/// What few meshes give at a triangle's corner.
struct Corner {
    Vec2f second_coordinates;
    Vec3f colour{1, 1, 1};
    float alpha = 1;
    Vec3f tangent;         ///< A normal map's x; zero if that follows +u.
    float handedness = 1;  ///< Its y is the normal, crossed with the tangent, times this.

    friend bool operator==(const Corner&, const Corner&) = default;
};

/// One of their values at (u, v).
template <class Value>
[[nodiscard]] Value interpolate(const std::array<Corner, 3>& corners, Value Corner::*value, Vec2d uv) {
    const Value& first = corners[0].*value;
    return first + (corners[1].*value - first) * float(uv.x) + (corners[2].*value - first) * float(uv.y);
}

using CornerIndices = std::array<uint32_t, 3>;

/// Appends three values, and returns their places.
template <class Value>
CornerIndices append_corners(std::vector<Value>& values, const std::array<Value, 3>& corners) {
    const auto first = uint32_t(values.size());
    values.insert(values.end(), corners.begin(), corners.end());
    return {first, first + 1, first + 2};
}

/// A value at each corner of each triangle.
template <class Value>
struct CornerValues {
    std::vector<Value> values;
    std::vector<CornerIndices> indices;  ///< By triangle.

    [[nodiscard]] bool empty() const { return indices.empty(); }
    [[nodiscard]] std::array<Value, 3> operator[](size_t triangle) const {
        const auto [a, b, c] = indices[triangle];
        return {values[a], values[b], values[c]};
    }
    void push_back(const std::array<Value, 3>& corners) { indices.push_back(append_corners(values, corners)); }
};

/// Positions stay in doubles. They take 12 of a triangle's 50 bytes, and so lose nothing at any distance from the
/// origin.
struct Triangles {
    struct alignas(32) Record {
        CornerIndices position;
        CornerIndices normal;
        uint32_t material;
    };
    struct Iterator {
        const Triangles* list;
        size_t index;

        Triangle operator*() const { return (*list)[index]; }
        void operator++() { ++index; }
        friend bool operator==(const Iterator&, const Iterator&) = default;
    };

    std::vector<Record> records;
    std::vector<Vec3d> positions;
    std::vector<Vec3f> normals;

    [[nodiscard]] size_t size() const { return records.size(); }
    [[nodiscard]] Iterator begin() const { return {this, 0}; }
    [[nodiscard]] Iterator end() const { return {this, size()}; }
    /// A copy. It is constant so that nobody changes it in place of the list.
    [[nodiscard, gnu::always_inline]] const Triangle operator[](size_t index) const {
        const auto& [p, n, material] = records[index];
        return {{positions[p[0]], positions[p[1]], positions[p[2]]},
                {normals[n[0]], normals[n[1]], normals[n[2]]},
                material};
    }
    [[gnu::always_inline]] void prefetch_corners(size_t index) const {
        for (const uint32_t corner : records[index].position) prefetch(positions[corner]);
        for (const uint32_t corner : records[index].normal) prefetch(normals[corner]);
    }
    /// These two give it vertices of its own.
    void push_back(const Triangle& triangle) { records.push_back(record_of(triangle)); }
    void replace(size_t index, const Triangle& triangle) { records[index] = record_of(triangle); }

private:
    Record record_of(const Triangle& triangle) {
        return {append_corners(positions, triangle.p), append_corners(normals, triangle.n), triangle.material};
    }
};

}  // namespace caustic
