#include "render/blocks.h"

namespace caustic {
namespace {

Window in_blocks(const Window& window) {
    constexpr int side = BlockSet::side;
    return {window.x0 / side, window.y0 / side, (window.x1 + side - 1) / side, (window.y1 + side - 1) / side};
}

Window in_pixels(const Window& frame, const Window& blocks) {
    constexpr int side = BlockSet::side;
    return {blocks.x0 * side, blocks.y0 * side, std::min(blocks.x1 * side, frame.x1),
            std::min(blocks.y1 * side, frame.y1)};
}

}  // namespace

BlockSet::BlockSet(const Window& frame, const Window& window, std::span<const Pixel> others)
    : frame_(frame), all_(in_blocks(frame)), in_window_(in_blocks(window)) {
    for (const Pixel& pixel : others) {
        if (number_of(pixel)) continue;
        indices_.resize(all_.area(), none);
        indices_[all_.index_of(pixel.x / side, pixel.y / side)] = uint32_t(size());
        others_.push_back({pixel.x / side, pixel.y / side});
    }
}

Window BlockSet::rounded_out(const Window& frame, const Window& window) { return in_pixels(frame, in_blocks(window)); }

Window BlockSet::block(size_t index) const {
    const auto width = size_t(in_window_.width());
    const auto [column, row] = index < in_window_.area()
                                   ? Pixel{in_window_.x0 + int(index % width), in_window_.y0 + int(index / width)}
                                   : others_[index - in_window_.area()];
    return in_pixels(frame_, {column, row, column + 1, row + 1});
}

std::vector<Pixel> BlockSet::pixels() const {
    std::vector<Pixel> all;
    for (size_t index = 0; index < size(); ++index) {
        const Window own = block(index);
        for (int y = own.y0; y < own.y1; ++y)
            for (int x = own.x0; x < own.x1; ++x) all.push_back({x, y});
    }
    return all;
}

}  // namespace caustic
