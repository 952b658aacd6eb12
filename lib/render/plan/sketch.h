// The picture at a low resolution, from one pixel in each cell of a grid.
#pragma once

#include "io/binary.h"
#include "render/blocks.h"
#include "render/transport/light_pass.h"

namespace caustic {

class Sketch {
public:
    explicit Sketch(const Camera& camera);

    /// One for each cell.
    [[nodiscard]] const std::vector<Pixel>& pixels() const { return pixels_; }
    [[nodiscard]] double pixels_per_cell() const { return pixels_per_cell_; }
    [[nodiscard]] bool holds(Pixel pixel) const;
    [[nodiscard]] bool empty() const { return steps_ == 0; }

    /// Takes in a step: the findings of its pixels, and all of its splats, which are in this unit.
    void add(std::span<const PixelFindings* const> findings, std::span<const WitnessedSplat> splats, double unit);
    [[nodiscard]] double value_at(Pixel pixel) const {
        return mean(cells_[cell_of(pixel)].colour) / std::max(steps_, 1U);
    }
    /// For each cell, the mean of it and the eight around.
    [[nodiscard]] std::vector<Rgb> smooth_colours() const;
    [[nodiscard]] size_t cell_of(Pixel pixel) const;
    /// Whether its cell or one of the eight around has met something, or has light.
    [[nodiscard]] bool may_show_something(Pixel pixel) const;
    /// Draws it into R, G, B and A of a part of the image.
    void fill(Image& image, const Window& part) const;

    void save(BinaryWriter& out) const;
    void load(BinaryReader& in);

private:
    /// Sums over the steps.
    struct Cell {
        Rgb colour;
        double alpha = 0;
    };

    /// Calls `visit(index, weight)` for a cell and the eight around. Their weights sum to 1.
    template <class Visit>
    void for_each_around(size_t cell, const Visit& visit) const;

    const Camera& camera_;
    int columns_;
    int rows_;
    double pixels_per_cell_;
    std::vector<Pixel> pixels_;
    uint32_t steps_ = 0;
    std::vector<Cell> cells_;
};

}  // namespace caustic
