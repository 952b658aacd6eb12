// How many points each pixel gathers caustics at.
#pragma once

#include <atomic>

#include "image/image.h"
#include "render/path_tracer.h"

namespace caustic {

/// Nearly all of a caustic's noise sits in the few pixels that hold a fold, a focus or an edge. A sample of such a
/// pixel averages its caustic over several points. A survey finds those pixels with samples of its own, which are then
/// thrown away: the counts depend on no sample of the image, so they cannot bias it. Nor do they depend on seed or
/// crop.
class Allocation {
public:
    /// Stops early, leaving the counts unfinished, once `stop` is true.
    Allocation(const World& world, const Window& window, const std::function<bool()>& stop);

    [[nodiscard]] uint32_t points(int x, int y) const { return points_.empty() ? 1 : points_[index(x, y)]; }

private:
    [[nodiscard]] size_t index(int x, int y) const {
        return size_t(y - window_.y0) * size_t(window_.width()) + size_t(x - window_.x0);
    }
    void survey(const World& world, const Window& block, const std::function<bool()>& stop);

    Window window_;
    std::vector<uint8_t> points_;
};

}  // namespace caustic
