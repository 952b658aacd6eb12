// How far a render has come, and how long the rest will take. No pixel depends on it, unless time is limited.
#pragma once

#include <mutex>

#include "io/stopwatch.h"
#include "render/plan/plan.h"
#include "render/render.h"

namespace caustic {

class Pace {
public:
    /// All must outlive it. `clock` has run since the render began.
    Pace(const Plan& plan, const RenderOptions& options, const Window& window, const Stopwatch& clock);

    /// A pass of the plan's step begins, over these samples. The film's samples are expected to be `wanted`.
    void begin_pass(SampleRange pass, SampleRange wanted);
    /// The shares of the pass's light paths and of its pixels that are done. Any thread may call it, and often.
    void report(double light_done, double pixels_done);
    void end_pass();
    [[nodiscard]] double share_done() const { return reported_; }
    /// So many more samples should end within the time limit.
    [[nodiscard]] double affordable_samples() const;
    /// Whether the rest of the first sample should.
    [[nodiscard]] bool first_sample_fits() const;

private:
    /// In the cost of the smallest samples of the window.
    [[nodiscard]] double work_of(const Step& step) const;
    void warn_if_slow(double seconds_left);

    const Plan& plan_;
    const RenderOptions& options_;
    const Stopwatch& clock_;
    double window_share_;  ///< Of the frame.
    double window_area_;
    // Work before the pass, in it, and in all.
    double before_ = 0;
    double in_pass_ = 0;
    double total_ = 0;
    /// Where in the pass this run has begun, and when.
    std::optional<double> begun_at_;
    Stopwatch in_pass_watch_;
    /// Of the passes before, with the latest counting most.
    double timed_work_ = 0;
    double timed_seconds_ = 0;
    std::mutex mutex_;
    double reported_ = 0;
    bool warned_ = false;
};

}  // namespace caustic
