// A path from the camera, as far as it has come.
#pragma once

#include "math/sequence.h"
#include "scene/rays.h"

namespace caustic {

struct CameraPath {
    Sequence sequence{0, 0};
    Vec3d origin, direction;
    Rgb throughput = grey(1);
    int depth = 0;           ///< Surfaces so far.
    int receivers = 0;       ///< Of them.
    double bsdf_pdf = 0;     ///< Of the direction, if it left a receiver.
    double compression = 1;  ///< The part of the throughput that comes from indices of refraction.
    /// The specular events since the last receiver, and what turns their weight into that of a path from the light.
    int events = 0;
    Chain chain{};
    double adjoint = 1;

    /// Reflects or refracts at a specular surface. False if the path ends there.
    bool scatter(const Scene& scene, const Hit& hit);
    /// Russian roulette, once the path is long.
    bool survives();
};

/// A receiver's colour, with its texture.
[[nodiscard]] Rgb colour_at(const Scene& scene, uint32_t triangle, Vec2d uv);

}  // namespace caustic
