// The catchers alone, under the same lights: the second side of their ratio.
#pragma once

#include "render/transport/estimator.h"

namespace caustic {

/// Nothing in it casts a caustic, so it is path traced.
struct BareCatchers {
    BareCatchers(const Scene& whole, const TransportOptions& transport);

    Scene scene;
    TransportOptions options;
    World world;
    Emitter emitter;
    BounceGuides guides;
    Estimator estimator;
};

}  // namespace caustic
