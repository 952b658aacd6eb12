// Where a surface ends near a point, for the photon estimate.
#pragma once

#include "scene/rays.h"

namespace caustic {

/// A disc of photons that reaches past a wall or a rim would gather light from behind the one, and darkness from beyond
/// the other. These are the lines that cut it, as a few rays along the surface find them.
class SurfaceEdges {
public:
    /// Of an endless surface.
    SurfaceEdges() = default;
    SurfaceEdges(const RayTracer& tracer, const Hit& hit, double radius);

    [[nodiscard]] bool cut() const { return count_ > 0; }
    /// `offset` is from the point, in radii.
    [[nodiscard]] bool holds(const Vec3f& offset) const {
        for (size_t i = 0; i < count_; ++i)
            if (dot(offset, edges_[i].outward) > edges_[i].distance) return false;
        return true;
    }
    /// Of Epanechnikov's kernel, that lies within the edges.
    [[nodiscard]] double kernel_share() const { return kernel_share_; }

private:
    struct Edge {
        Vec3f outward;   ///< Unit, in the surface.
        float distance;  ///< In radii.
    };
    static constexpr size_t rays = 8;

    std::array<Edge, rays> edges_;
    size_t count_ = 0;
    double kernel_share_ = 1;
};

}  // namespace caustic
