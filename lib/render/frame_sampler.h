// Brings together all techniques' parts of a pixel's samples, for one seed.
#pragma once

#include <tbb/enumerable_thread_specific.h>

#include "render/bare_catchers.h"
#include "render/film.h"
#include "render/plan/allocation.h"
#include "render/transport/glint_pass.h"

namespace caustic {

class FrameSampler {
public:
    /// It serves the pixels of the window, and ends its work early once `stop` returns true.
    FrameSampler(const Survey& survey, const Allocation& allocation, const Window& window, const FilmChannels& channels,
                 uint64_t seed, std::function<bool()> stop);

    /// A sample's light paths and glints serve the whole frame, so with them it takes one sample at a time.
    [[nodiscard]] bool goes_by_samples() const { return light_pass_ || glint_pass_; }
    /// Traces those. False if it was stopped.
    bool begin(uint32_t sample);
    /// Adds samples of a strip of pixels to the film, on any thread. False if it was stopped, and has added none.
    bool expose(const Window& strip, uint32_t first_sample, uint32_t count, Film& film);
    [[nodiscard]] RenderTally tally() const;

private:
    struct Tracers {
        std::unique_ptr<PathTracer> whole;
        std::unique_ptr<PathTracer> bare;
    };

    bool trace(PathTracer& tracer, const Window& strip, uint32_t first_sample, uint32_t count) const;

    Estimator estimator_;  ///< The survey's, with the radii of the present sample.
    const Allocation& allocation_;
    FilmChannels channels_;
    TransportOptions options_;
    std::function<bool()> stop_;
    std::optional<LightPass> light_pass_;
    std::optional<GlintPass> glint_pass_;
    std::optional<BareCatchers> bare_;
    RenderTally light_tally_;
    tbb::enumerable_thread_specific<Tracers> tracers_;
};

}  // namespace caustic
