// Brings together all techniques' parts of a pixel's samples, for one step of the plan.
#pragma once

#include <tbb/enumerable_thread_specific.h>

#include "render/bare_catchers.h"
#include "render/film.h"
#include "render/plan/plan.h"
#include "render/transport/glint_pass.h"

namespace caustic {

/// The same samples of each of some pixels.
struct FrameSamples {
    SampleRange range;
    TracedSamples whole;
    TracedSamples bare;  ///< See BareCatchers.

    /// Some of those of the pixel with this place in their list.
    [[nodiscard]] PixelSamples of(size_t pixel, SampleRange some) const;
};

class FrameSampler {
public:
    /// For the plan's present step. `bare` is null unless the channels have catchers.
    FrameSampler(const Plan& plan, const FilmChannels& channels, const BareCatchers* bare);

    [[nodiscard]] const Estimator& estimator() const { return estimator_; }
    /// Null if it traces no light.
    [[nodiscard]] const LightFindings* light_findings() const {
        return light_pass_ ? &light_pass_->findings() : nullptr;
    }
    /// A sample's light paths and glints serve the whole frame, so with them it takes one sample at a time.
    [[nodiscard]] bool goes_by_samples() const { return light_pass_ || glint_pass_; }
    /// Traces those; see LightPass::trace.
    bool begin(uint32_t sample, const std::function<bool(double)>& goes_on);
    /// On any thread. False if `stop` has ended it early.
    bool trace(std::span<const Pixel> pixels, SampleRange range, const std::function<bool()>& stop,
               FrameSamples& samples);
    /// Of all that it has done.
    [[nodiscard]] RenderTally tally() const;

private:
    struct Tracers {
        std::unique_ptr<PathTracer> whole;
        std::unique_ptr<PathTracer> bare;
        std::vector<PixelTask> tasks;
    };

    Tracers& own_tracers();
    /// For a single sample.
    void add_splats(Pixel pixel, size_t index, TracedSamples& samples) const;

    const Plan& plan_;
    Estimator estimator_;
    FilmChannels channels_;
    TransportOptions options_;
    const BareCatchers* bare_;
    TransportOptions bare_options_;
    std::optional<LightPass> light_pass_;
    std::optional<GlintPass> glint_pass_;
    RenderTally light_tally_;
    tbb::enumerable_thread_specific<Tracers> tracers_;
};

}  // namespace caustic
