// The render's one loop: take a step with the plan frozen, keep it, learn from it, and stop once the picture is done.
#pragma once

#include "render/checkpoint.h"
#include "render/frame_sampler.h"
#include "render/noise.h"
#include "render/pace.h"

namespace caustic {

class Exposure {
public:
    /// All must outlive it. The film is to get the samples of the checkpoint's header, unless the noise or the time
    /// ends it sooner. `clock` has run since the render began.
    Exposure(const World& world, const RenderOptions& options, const CheckpointPlan& checkpoint, Film& film,
             const Stopwatch& clock);

    /// Goes on from what was saved with the film. Without this, it learns the same again.
    void resume(BinaryReader learnt);
    /// Takes the sparse steps. Returns whether the rest of the first sample should fit the time limit.
    bool sketch();
    /// Takes the others. Both throw Error (interrupted).
    void expose();

    [[nodiscard]] const Plan& plan() const { return plan_; }
    /// Of the film's samples.
    [[nodiscard]] const RenderTally& tally() const { return tally_; }
    /// That went into learning from samples which the film has no use for.
    [[nodiscard]] double repeated_seconds() const { return repeated_seconds_; }
    /// As it was measured, if the render goes by it and has two samples.
    [[nodiscard]] std::optional<double> noise() const;

private:
    /// None once the picture is done.
    [[nodiscard]] std::optional<SampleRange> next_pass();
    void look_at_noise();
    [[nodiscard]] uint32_t most_samples() const;
    void take(SampleRange pass);
    [[nodiscard]] bool render(SampleRange pass);
    [[nodiscard]] bool render_witnesses(SampleRange pass);
    [[nodiscard]] bool render_tile(size_t index, SampleRange pass);
    [[nodiscard]] bool render_rows(const Window& tile, SampleRange range);
    void add_to_film(Pixel pixel, const FrameSamples& samples, size_t place, SampleRange range);
    void conclude(SampleRange pass);
    void add_tally(const Step& step);

    [[nodiscard]] bool has_witnesses() const { return plan_.step().learns() || options_.noise; }
    [[nodiscard]] bool interrupted() const;
    [[nodiscard]] bool checkpoint_due() const;
    [[nodiscard]] bool preview_due() const;
    void preview();
    void save();

    const RenderOptions& options_;
    const CheckpointPlan& checkpoint_;
    Film& film_;
    const Stopwatch& clock_;
    std::optional<BareCatchers> bare_;
    Plan plan_;
    Pace pace_;
    NoiseGauge gauge_;
    uint32_t end_;       ///< Of the film's samples, at the latest.
    uint32_t expected_;  ///< And by the noise so far.
    bool has_warned_of_noise_ = false;

    std::vector<Window> tiles_;
    std::vector<uint8_t> tiles_done_;  ///< In a step that learns. The film says how far any other has come.
    std::optional<FrameSampler> sampler_;
    /// The witnesses' samples of this pass, task by task. The film takes them with their tiles.
    std::vector<FrameSamples> witnessed_;
    std::optional<SampleRange> witnessed_pass_;
    tbb::enumerable_thread_specific<FrameSamples> traced_;

    RenderTally tally_;
    std::atomic<uint64_t> samples_added_ = 0;
    double repeated_seconds_ = 0;
    Stopwatch since_checkpoint_;
    double next_preview_ = 0;  ///< On the clock.
};

}  // namespace caustic
