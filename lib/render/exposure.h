// Takes a film to its last sample, pass by pass.
#pragma once

#include "io/stopwatch.h"
#include "render/film.h"
#include "render/plan/survey.h"
#include "render/render.h"

namespace caustic {

/// `identity` is for checkpoints, and `clock` has run since the render began. Throws Error (interrupted).
RenderTally expose(const Survey& survey, const RenderOptions& options, SampleRange range, Film& film, uint64_t identity,
                   const Stopwatch& clock);

}  // namespace caustic
