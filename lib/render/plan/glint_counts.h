// How many rays a sample aims at each highlight.
#pragma once

#include "render/plan/budget.h"
#include "render/plan/sketch.h"

namespace caustic {

class GlintDemand {
public:
    GlintDemand(const World& world, const Sketch& sketch, const Budget& budget);

    /// Over all glints: the sum of the roots of one ray's variance times its cost.
    [[nodiscard]] double total() const;
    /// For each glint, as a power of two.
    [[nodiscard]] std::vector<float> rays() const;

private:
    struct Ray {
        double deviation;  ///< Of one alone, relative to its pixel.
        double cost;
    };

    const Budget& budget_;
    double pixels_;
    std::vector<Ray> rays_;
};

}  // namespace caustic
