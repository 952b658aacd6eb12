#include "render/pace.h"

#include <fmt/format.h>
#include <tbb/task_arena.h>

namespace caustic {

Pace::Pace(const Plan& plan, const RenderOptions& options, const Window& window, const Stopwatch& clock)
    : plan_(plan),
      options_(options),
      clock_(clock),
      window_share_(double(window.area()) /
                    (double(plan.world().scene.camera.width) * plan.world().scene.camera.height)),
      window_area_(double(window.area())) {}

double Pace::work_of(const Step& step) const {
    const Budget& budget = plan_.budget();
    // Scattered pixels share neither their pieces nor the cache, and have light paths besides.
    if (step.is_sparse())
        return 4 * sparse_effort.counts().paths * double(plan_.sketch().pixels().size()) / window_area_;
    const double sample = budget.relative_cost * std::lerp(1.0, 1 / window_share_, budget.light_share);
    return step.effort() * sample + (step.learns() ? 1.5 : 0);
}

void Pace::begin_pass(SampleRange pass, SampleRange wanted) {
    const Step& present = plan_.step();
    const Step& settled = plan_.steps().back();
    const auto settled_work = [&](uint32_t end) {
        return work_of(settled) * std::max(double(end) - std::max(plan_.first_settled_sample(), wanted.begin), 0.0);
    };
    before_ = present.learns() ? 0 : settled_work(pass.begin);
    in_pass_ = work_of(present) * pass.count();
    total_ = settled_work(std::max(wanted.end, pass.end));
    for (const Step& step : plan_.steps()) {
        if (!step.learns()) continue;
        before_ += step.number < present.number ? work_of(step) : 0;
        total_ += work_of(step);
    }
    begun_at_.reset();
    in_pass_watch_.lap();
}

void Pace::report(double light_done, double pixels_done) {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock) return;
    const double light = plan_.budget().light_share / std::lerp(window_share_, 1.0, plan_.budget().light_share);
    const double done = in_pass_ * std::lerp(pixels_done, light_done, light);
    if (!begun_at_) begun_at_ = done;
    const double work = timed_work_ + done - *begun_at_;
    reported_ = std::min(std::max({reported_, (before_ + done) / total_, clock_.seconds() / options_.time_limit}), 1.0);
    // The first step knows nothing of a sample's size.
    if (work > 0 && plan_.step().number + size_t(!plan_.step().learns()) > 0) {
        const double left = (total_ - before_ - done) * (timed_seconds_ + in_pass_watch_.seconds()) / work;
        if (options_.time_left)
            options_.time_left(std::min(left, std::max(options_.time_limit - clock_.seconds(), 0.0)));
        warn_if_slow(left);
    }
    if (options_.progress) options_.progress(reported_);
}

void Pace::end_pass() {
    timed_work_ = timed_work_ / 2 + in_pass_ - begun_at_.value_or(0);
    timed_seconds_ = timed_seconds_ / 2 + in_pass_watch_.seconds();
}

double Pace::affordable_samples() const {
    const double left = options_.time_limit - clock_.seconds();
    if (!(timed_seconds_ > 0)) return left > 0 ? 1 : 0;
    return left * timed_work_ / (timed_seconds_ * work_of(plan_.step()));
}

bool Pace::first_sample_fits() const {
    // Less is not worth a picture that the same command may not give again.
    constexpr double least_saving = 0.5;
    double work = 0;
    for (const Step& step : plan_.steps())
        if (!step.is_sparse() && (step.learns() || plan_.first_settled_sample() == 0)) work += work_of(step);
    return work * timed_seconds_ / timed_work_ < std::max(options_.time_limit - clock_.seconds(), 0.0) + least_saving;
}

void Pace::warn_if_slow(double seconds_left) {
    if (!options_.warn || warned_ || std::isfinite(options_.time_limit)) return;
    const World& world = plan_.world();
    // Full coverage of a wide light can put thousands of pieces over each point.
    const double pixel_seconds = seconds_left / (total_ - before_) * work_of(plan_.steps().back()) / window_area_ *
                                 tbb::this_task_arena::max_concurrency();
    const bool has_slow_bounds = world.has_pieces() && world.grid->is_complete() && pixel_seconds >= 1e-4;
    const double long_seconds = has_slow_bounds ? 120 : 600;
    // A shorter run says little of the rest.
    if (seconds_left < long_seconds || clock_.seconds() < long_seconds / 100) return;
    warned_ = true;
    options_.warn(fmt::format(
        "{}: {}the render will take about {:.0f} minutes\n  {}", world.scene.name,
        has_slow_bounds ? "with these bounds " : "", seconds_left / 60,
        has_slow_bounds
            ? "they cover every path of their chains; those of caustic-precompute --coverage auto render far sooner"
            : "for less, give --time-limit or a higher --noise, or --denoise; an interruption keeps the work"));
}

}  // namespace caustic
