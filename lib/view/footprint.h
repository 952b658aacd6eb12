// How wide a pixel, or another narrow beam, is at the end of its path, through lenses and curved mirrors.
#pragma once

#include "scene/material/specular.h"

namespace caustic {

/// Ray differentials (Igehy 1999, "Tracing Ray Differentials"): how a ray's origin and direction change from one pixel
/// to the next, across and up.
class Footprint {
public:
    struct Differential {
        Vec3d origin;
        Vec3d direction;
    };

    /// For the ray that leaves the camera in this direction.
    void start(const Camera& camera, const Vec3d& direction);
    /// For a round beam of this width, and this gain in width over a unit of distance.
    void start(const Vec3d& direction, double width, double spread);
    /// At a surface that turns the ray from `before` to `after`.
    void scatter(const SpecularVertex& vertex, const Vec3d& before, const Vec3d& after);
    /// Across the ray, at this distance from its origin: the root mean square of the two ways.
    [[nodiscard]] double width(const Vec3d& direction, double distance) const;

    [[nodiscard]] const std::array<Differential, 2>& ways() const { return ways_; }

private:
    std::array<Differential, 2> ways_;
    /// What rough surfaces add to the width at the origin, and over a unit of distance.
    double blur_ = 0;
    double blur_rate_ = 0;
};

}  // namespace caustic
