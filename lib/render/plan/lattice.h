// The blocks that stand for the whole frame. Every crop renders them too.
#pragma once

#include "render/plan/sketch.h"

namespace caustic {

struct Lattice {
    /// Enough for the worst of a thousand pixels to be several, and under a fiftieth of a frame of 1280 by 720.
    static constexpr size_t most_blocks = 1024;

    std::vector<Pixel> corners;  ///< Of its blocks.
    double multiplicity = 1;     ///< The blocks that each stands for.

    /// Evenly spread over the blocks that may show something.
    static Lattice of(const Sketch& sketch, const Window& frame);
};

}  // namespace caustic
