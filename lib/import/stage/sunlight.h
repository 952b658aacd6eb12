// Where a sun shows a model's caustic best.
#pragma once

#include "scene/rays.h"

namespace caustic {

struct Sunlight {
    Vec3d direction;             ///< Of travel.
    std::vector<Vec3d> caustic;  ///< Where most of its caustic light lands in view.
};

/// A model, as rays see it on its stage. The scene is prepared.
struct StageView {
    const Scene& scene;
    const RayTracer& tracer;
    Box subject;
    double floor;  ///< Its height.
    Vec3d view;    ///< The way that the camera looks.
};

[[nodiscard]] Sunlight trace_sunlight(const StageView& stage, const Vec3d& direction);
/// Of some directions around the model, at these elevations in degrees.
[[nodiscard]] Sunlight choose_sunlight(const StageView& stage, std::array<double, 2> elevations);

}  // namespace caustic
