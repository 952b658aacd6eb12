// What one step has shown of the whole frame.
#pragma once

#include "render/plan/budget.h"
#include "render/transport/light_pass.h"

namespace caustic {

/// A pixel of the sketch or of the lattice.
struct Witness {
    const PixelFindings& found;
    CameraCounts taken;  ///< In this step.
    PixelRecord record;  ///< With the steps before.
    double error_scale;  ///< The square that its error is relative to, in the scene's units of light.
};

struct Evidence {
    std::vector<Witness> witnesses;
    double multiplicity = 1;                   ///< The pixels of the frame that each stands for.
    std::vector<Arrival> arrivals;             ///< On the witnesses.
    std::vector<BounceGuide::Sample> bounces;  ///< Of the camera paths.
    const LightFindings* light;                ///< Null if no light was traced.
    std::vector<double> splat_scales;          ///< The error scale under each of its splats.
    std::vector<double> splat_squares;         ///< With the emphasis there.
    double splat_multiplicity = 1;
};

}  // namespace caustic
