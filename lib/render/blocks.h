// The frame in aligned squares of pixels.
#pragma once

#include <optional>
#include <span>

#include "image/image.h"

namespace caustic {

struct Pixel {
    int x;
    int y;
};

/// Some of a frame's blocks: those that a window touches, and then others. It numbers their pixels, block by block.
class BlockSet {
public:
    static constexpr int side = 4;
    static constexpr size_t area = size_t(side) * side;

    /// Each of the `others` is a pixel of its block.
    BlockSet(const Window& frame, const Window& window, std::span<const Pixel> others = {});

    /// A window and the rest of the blocks that it touches.
    [[nodiscard]] static Window rounded_out(const Window& frame, const Window& window);

    [[nodiscard]] size_t size() const { return in_window_.area() + others_.size(); }
    /// Those at the frame's right and lower edges may be smaller.
    [[nodiscard]] Window block(size_t index) const;
    /// All of their pixels, in the order of their numbers.
    [[nodiscard]] std::vector<Pixel> pixels() const;
    /// Below `size() * area`, for a pixel of the frame.
    [[nodiscard]] std::optional<size_t> number_of(Pixel pixel) const {
        const int column = pixel.x / side;
        const int row = pixel.y / side;
        const size_t within = size_t(pixel.y % side) * side + size_t(pixel.x % side);
        if (in_window_.holds(column, row)) return in_window_.index_of(column, row) * area + within;
        const uint32_t index = indices_.empty() ? none : indices_[all_.index_of(column, row)];
        return index != none ? std::optional(index * area + within) : std::nullopt;
    }

private:
    static constexpr uint32_t none = ~0U;

    Window frame_;
    /// These three are in blocks.
    Window all_;
    Window in_window_;
    std::vector<Pixel> others_;
    std::vector<uint32_t> indices_;  ///< Of the others, for each block of the frame; empty if there are none.
};

}  // namespace caustic
