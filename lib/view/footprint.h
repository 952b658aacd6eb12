// How wide a pixel is at the end of a camera path, through lenses and curved mirrors.
#pragma once

#include "scene/rays.h"

namespace caustic {

/// Ray differentials (Igehy 1999, "Tracing Ray Differentials"): how a ray's origin and direction change from one pixel
/// to the next, across and down. They follow the vertex normals, and not a map's.
class Footprint {
public:
    /// For the ray that leaves the camera in this direction.
    void start(const Camera& camera, const Vec3d& direction);
    /// At an event that turns the ray from `before` to `after`. `normal` is the shading normal, and `ratio` the index
    /// before over that after.
    void scatter(const Triangle& triangle, const Hit& hit, const Vec3d& normal, double ratio, const Vec3d& before,
                 const Vec3d& after);
    /// Across the ray, at this distance from its origin: the root mean square of the two ways.
    [[nodiscard]] double width(const Vec3d& direction, double distance) const;

private:
    struct Differential {
        Vec3d origin;
        Vec3d direction;
    };
    std::array<Differential, 2> ways_;
};

}  // namespace caustic
