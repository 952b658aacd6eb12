// Takes a film to its last sample, pass by pass.
#pragma once

#include "io/stopwatch.h"
#include "render/checkpoint.h"
#include "render/plan/survey.h"
#include "render/render.h"

namespace caustic {

/// `clock` has run since the render began. Throws Error (interrupted).
RenderTally expose(const Survey& survey, const RenderOptions& options, const CheckpointPlan& plan, Film& film,
                   const Stopwatch& clock);

}  // namespace caustic
