// Formulas and set-ups that several tests of closed forms share.
#pragma once

#include "support/rendering.h"

namespace caustic::testing {

/// Fresnel's sine and tangent laws, which the renderer does not use.
inline double reflected_share(double incidence, double from, double to) {
    if (incidence == 0) return std::pow((to - from) / (to + from), 2);
    const double refraction = std::asin(std::sin(incidence) * from / to);
    return (std::pow(std::sin(incidence - refraction) / std::sin(incidence + refraction), 2) +
            std::pow(std::tan(incidence - refraction) / std::tan(incidence + refraction), 2)) /
           2;
}

/// On the floor y = 0, from a point of unit intensity.
inline double from_point(const Vec3d& light, double x, double z) {
    return light.y / std::pow(length(light - Vec3d{x, 0, z}), 3);
}

/// A prism along z whose section is counter-clockwise in the x-y plane.
inline SceneBuilder prism(const Material& made_of, const std::array<Vec3d, 3>& section, double length = 2) {
    SceneBuilder builder;
    builder.mesh(made_of);
    for (int i = 0; i < 3; ++i)
        builder.quad(section[i] - Vec3d{0, 0, length / 2}, section[(i + 1) % 3] - section[i], {0, 0, length});
    builder.mesh(matte()).level(0, 9);
    return builder;
}

/// The mean irradiance on a square of a white floor y = 0, seen from just above. Light has scattered on nothing else.
inline Rgb irradiance_around(SceneBuilder builder, const Vec2d& centre, double width, Only only = Only::caustics,
                             uint32_t count = 32, Coverage coverage = Coverage::automatic) {
    RenderOptions options = samples(count, only);
    options.transport.max_depth = 1;
    options.transport.always_solve = true;
    const Scene scene = builder.look_down({centre.x, 1e-3, centre.y}, width, 8).build();
    const BoundFile bounds = precompute(scene, covering(coverage));
    return mean_colour(render(scene, &bounds, options)) * pi;
}

/// A closed slab from y = 1 to 1.3, over a floor.
inline SceneBuilder slab(const Medium& medium) {
    SceneBuilder builder;
    builder.mesh(glass(medium)).box({-2, 1, -2}, {4, 0.3, 4}).mesh(matte()).level(0, 9).unlisted();
    return builder;
}

}  // namespace caustic::testing
