// Where a camera ray takes its point in a medium.
#pragma once

#include "scene/flight.h"

namespace caustic {

/// Half of the distances follow the medium's extinction. The others are even in the angle under which a nearby light
/// sees the ray, which cancels the inverse square of its halo (Kulla and Fajardo 2012, "Importance Sampling Techniques
/// for Path Tracing in Participating Media").
class DistanceSampler {
public:
    struct Sample {
        double distance;
        double pdf;
    };

    explicit DistanceSampler(const Scene& scene);

    [[nodiscard]] Sample sample(const Flight& flight, double random) const;

private:
    /// Each ray is held against each light, so only the brightest count.
    static constexpr size_t most_lights = 32;
    struct Ball {
        Vec3d centre;
        double radius;
        double intensity;
    };
    std::vector<Ball> lights_;
};

}  // namespace caustic
