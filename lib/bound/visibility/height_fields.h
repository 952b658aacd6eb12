// Surfaces that are height fields, as water and panes are. Steep rays that leave one cannot meet it again.
#pragma once

#include <vector>

#include "bound/visibility/topology.h"
#include "math/polygon.h"

namespace caustic {

/// A height field is the triangles of one specular object that face about the same way. Seen from there, the number of
/// them over a point changes only across the height field's border. So over a rectangle without border, of which one
/// point is covered once, the height field is the graph of a function, and no line steeper than its triangles crosses
/// that twice.
class HeightFields {
public:
    static constexpr uint8_t none = 255;

    /// The scene must outlive this.
    HeightFields(const Scene& scene, const Topology& topology);

    [[nodiscard]] uint8_t of(uint32_t triangle) const { return of_triangle_[triangle]; }
    /// True only if the triangle is part of a height field that no ray from it in these directions meets again.
    [[nodiscard]] bool is_left_behind(uint32_t triangle, const Cone<double>& directions) const;

private:
    /// Shares of the greatest slope. Shallow rays can do with a gentler part of a height field.
    static constexpr std::array grades{1.0, 0.8, 0.64, 0.5};
    /// From the first column and row of cells to the last.
    struct Cells {
        int x0;
        int y0;
        int x1;
        int y1;
    };
    struct HeightField {
        Frame frame;
        Box box;           ///< In the frame.
        double slope = 0;  ///< The greatest of its triangles.
        int side = 0;      ///< Cells along x and along y.
        Vec2d cells_per_unit;
        /// For each grade, a summed-area table of the cells that may hold a border, a second layer or a steeper slope.
        std::vector<std::array<uint16_t, grades.size()>> faults_before;

        /// In cells.
        [[nodiscard]] Triangle2 project(const Triangle& triangle) const;
        /// Those that it touches when it is moved by anything between `least` and `most`.
        [[nodiscard]] Cells cells_under(const Triangle2& projected, Vec2d least, Vec2d most) const;
        [[nodiscard]] size_t at(int x, int y) const { return size_t(y) * size_t(side + 1) + size_t(x); }
    };

    void add(uint32_t first, uint32_t end, const Vec3d& up, const Topology& topology);
    void find_faults(HeightField& height_field, uint8_t index, uint32_t first, uint32_t end,
                     const Topology& topology) const;

    const Scene& scene_;
    std::vector<uint8_t> of_triangle_;
    std::vector<HeightField> height_fields_;
};

}  // namespace caustic
