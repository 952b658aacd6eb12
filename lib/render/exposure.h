// Takes a film to its last sample, pass by pass.
#pragma once

#include "io/stopwatch.h"
#include "render/checkpoint.h"
#include "render/frame_sampler.h"
#include "render/render.h"

namespace caustic {

class Exposure {
public:
    /// All must outlive it. `clock` has run since the render began.
    Exposure(const Survey& survey, const RenderOptions& options, const CheckpointPlan& plan, Film& film,
             const Stopwatch& clock);

    /// Takes the samples before `end`, as far as the time limit allows. `progress` gets the share of that which is
    /// done. Throws Error (interrupted).
    void take(uint32_t end, const std::function<void(double)>& progress);
    /// Warns if the samples before `end` would take long, by the speed so far.
    void expect(uint32_t end);
    /// Shows the film, with the survey's sketch where it has no sample yet, if previews are wanted.
    void preview();
    /// Saves the film, and throws Error (interrupted).
    [[noreturn]] void give_up() const;

    [[nodiscard]] const RenderTally& tally() const { return tally_; }
    /// It covers the film once that has a sample.
    [[nodiscard]] const Allocation& allocation() const { return allocation_; }

private:
    [[nodiscard]] bool interrupted() const;
    [[nodiscard]] bool checkpoint_due() const;
    [[nodiscard]] bool preview_due() const;
    [[nodiscard]] uint32_t next_stop(uint32_t reached) const;
    /// Of the samples before `end`.
    [[nodiscard]] double share_done(uint32_t end) const;
    void report_progress() const;
    /// For a sample of the whole film, if so many samples of spans took that time.
    [[nodiscard]] double seconds_per_sample(uint64_t samples, double seconds) const;
    void warn_if_slow(uint64_t samples, double seconds);
    void pass(FrameSampler& sampler, uint32_t end);
    uint64_t advance(FrameSampler& sampler, const Window& tile, uint32_t end);

    const Survey& survey_;
    const World& world_;
    const RenderOptions& options_;
    const CheckpointPlan& plan_;
    Film& film_;
    const Stopwatch& clock_;
    Allocation allocation_;
    RenderTally tally_;
    std::atomic<uint64_t> done_ = 0;  ///< Samples, summed over spans.
    bool is_resumed_ = false;
    /// Those of `take`.
    uint32_t end_ = 0;
    std::function<void(double)> progress_;
    /// Since all pixels last had the same samples: the time for light paths, and that for so many samples of spans.
    double light_seconds_ = 0;
    double pass_seconds_ = 0;
    uint64_t pass_samples_ = 0;
    Stopwatch since_checkpoint_;
    double next_preview_ = 0;  ///< On the clock.
    std::atomic<bool> warned_ = false;
};

}  // namespace caustic
