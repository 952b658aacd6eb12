// Takes a film to its last sample, pass by pass.
#pragma once

#include "io/stopwatch.h"
#include "render/film.h"
#include "render/plan/survey.h"
#include "render/render.h"

namespace caustic {

/// `survey` is null if the bounds suffice or there are none. `identity` is for checkpoints, and `clock` has run since
/// the render began. Throws Error (interrupted).
RenderTally expose(const World& world, const Survey* survey, const RenderOptions& options, SampleRange range,
                   Film& film, uint64_t identity, const Stopwatch& clock);

}  // namespace caustic
