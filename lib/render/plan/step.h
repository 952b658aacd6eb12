// The turns of the render's loop.
#pragma once

#include <cmath>
#include <cstdint>

namespace caustic {

/// Work that is done under one plan. The first sample is cut into steps of growing effort, and the last step has all
/// others. The steps' weights are fixed before any is drawn, and each has random numbers of its own, so what the plan
/// learns from one cannot bias the next.
struct Step {
    enum class Kind : uint8_t {
        sparse,    ///< It renders the sketch's pixels alone.
        learning,  ///< It renders all pixels, and the plan learns from it.
        settled    ///< The plan no longer changes. It is the last step, and has no end.
    };

    Kind kind;
    uint32_t number;
    int halvings;  ///< Of a sample's effort. A step with any is not the last of its sample.

    [[nodiscard]] bool learns() const { return kind != Kind::settled; }
    [[nodiscard]] bool is_sparse() const { return kind == Kind::sparse; }
    /// Within its sample, it counts in proportion to this.
    [[nodiscard]] double effort() const { return std::ldexp(1.0, -halvings); }
};

}  // namespace caustic
