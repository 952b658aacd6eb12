// Where light paths start: on the specular triangles, by how much each adds to the picture.
#pragma once

#include <span>

#include "chain/forward.h"
#include "render/routing.h"

namespace caustic {

/// One number in [0, 1) runs through the lights, and for each along a space-filling curve over the specular surfaces.
/// Its strata are therefore compact patches, and neighbouring paths make coherent packets.
class Emitter {
public:
    /// Of equal probability. `refine` moves their edges.
    static constexpr size_t bins = 256;

    /// As a Start's triangle: the path leaves its light in any direction, which `uv` gives in the unit square.
    static constexpr uint32_t anywhere = ~0U;

    struct Start {
        uint32_t light;
        uint32_t triangle;
        Vec2d uv;
        double weight;  ///< One over the probability of this light and triangle, at this place in it.
    };
    /// The last choices, which the next stratum mostly repeats.
    struct Hint {
        size_t cluster = 0;
        size_t triangle = 0;
    };

    /// At first, by the flux that would arrive without shadows.
    Emitter(const Scene& scene, const Routing& routing);

    /// No light can reach a specular surface.
    [[nodiscard]] bool empty() const { return !(clusters_.total() > 0); }
    /// `place` is one of `count` strata's, and `random` moves the point within a small part of that stratum.
    [[nodiscard]] Start start(double place, Vec2d random, double count, Hint& hint) const;
    /// `squares` holds, for each bin, the summed squares of what an equal number of its paths add to the picture. The
    /// density follows their root (Lepage 1978), but stays above a share of the first one, so that no light is lost.
    void refine(std::span<const double> squares);

private:
    std::vector<uint32_t> lights_;
    std::vector<uint32_t> triangles_;  ///< In Morton order.
    Distribution areas_;               ///< Of those.
    size_t cluster_size_ = 1;
    size_t cluster_count_ = 0;
    std::vector<uint32_t> bouncing_lights_;  ///< See Routing::bounces_forward.
    Distribution clusters_;      ///< Runs of triangles, light by light; then each of those lights as a whole.
    std::vector<double> edges_;  ///< Of the bins, as shares of that distribution.
};

}  // namespace caustic
