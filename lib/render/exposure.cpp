#include "render/exposure.h"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include "image/catcher.h"
#include "io/tasks.h"
#include "math/scattered.h"
#include "render/frame_sampler.h"

namespace caustic {
namespace {

constexpr uint32_t packet = packet_size;
/// A pass takes each pixel this far, so that it uses its pieces while they are in the cache.
constexpr uint32_t longest_pass = 4 * packet;
constexpr int tile_height = 8;

class Exposure {
public:
    Exposure(const Survey& survey, const RenderOptions& options, const CheckpointPlan& plan, Film& film,
             const Stopwatch& clock)
        : world_(survey.estimator().world),
          options_(options),
          range_(plan.header.provenance.samples),
          film_(film),
          plan_(plan),
          clock_(clock),
          survey_share_(survey_share(survey, range_)),
          allocation_(survey, film.window(),
                      [this](double done) {
                          if (!is_resumed()) report(survey_share_ * done);
                          return !interrupted();
                      }),
          sampler_(survey, allocation_, film.window(), film.channels(), world_.options.seed,
                   [this] { return interrupted(); }) {
        for (const uint32_t next : film.next_sample) done_ += next - range_.begin;
    }

    void run() {
        report_progress();
        double seconds_per_sample = 0;
        while (true) {
            const auto [least, most] = std::minmax_element(film_.next_sample.begin(), film_.next_sample.end());
            const uint32_t reached = *least;
            const uint32_t end = *most > reached ? *most : next_stop(reached, seconds_per_sample);
            if (end == reached) return;
            if (*most == reached && reached > range_.begin) preview();
            const Stopwatch watch;
            const uint64_t before = done_;
            if (sampler_.begin(reached)) pass(sampler_.goes_by_samples() ? reached + 1 : end);
            if (done_ > before)
                seconds_per_sample = watch.seconds() * double(film_.next_sample.size()) / double(done_ - before);
            const RenderTally so_far = tally();
            film_.photon_estimate = film_.photon_estimate || so_far.photon_light > 0;
            if (interrupted()) give_up();
            if (checkpoint_due()) {
                save_checkpoint(plan_, film_);
                since_checkpoint_.lap();
            }
        }
    }

    [[nodiscard]] RenderTally tally() const { return sampler_.tally(); }

private:
    /// Of the whole render's work: what finding the pixels' effort takes.
    static double survey_share(const Survey& survey, SampleRange range) {
        const double paths = Allocation::probe_samples(survey.estimator().world);
        return paths / (paths + range.count() * survey.sample_cost());
    }
    [[nodiscard]] bool is_resumed() const { return film_.next_sample.front() != range_.begin; }

    [[nodiscard]] bool interrupted() const {
        return options_.interrupt != nullptr && options_.interrupt->load(std::memory_order_relaxed);
    }
    [[nodiscard]] bool checkpoint_due() const {
        return !plan_.path.empty() && options_.checkpoint_interval > 0 &&
               since_checkpoint_.seconds() > options_.checkpoint_interval;
    }

    /// It takes a tenth of the time at most.
    void preview() {
        constexpr double least_pause = 0.5;
        const double before = clock_.seconds();
        if (!options_.preview || before < next_preview_) return;
        const Camera& camera = world_.scene.camera;
        Image image{camera.width, camera.height, film_.window(), Film(film_).develop(), {}};
        add_catcher_layer(image);
        options_.preview(image);
        next_preview_ = clock_.seconds() + std::max(9 * (clock_.seconds() - before), least_pause);
    }

    [[noreturn]] void give_up() const {
        if (plan_.path.empty())
            throw Error(Failure::interrupted,
                        "interrupted; without a file for the checkpoint, the same command starts anew\n  name one with "
                        "--checkpoint");
        save_checkpoint(plan_, film_);
        throw Error(Failure::interrupted,
                    fmt::format("{}: interrupted at {:.0f}%, and saved here\n  run the same command again to resume",
                                plan_.path, std::floor(100 * fraction())));
    }

    /// Under a time limit or with previews, a pass is at most as long as all before it, and as should still fit.
    [[nodiscard]] uint32_t next_stop(uint32_t reached, double seconds_per_sample) const {
        const uint32_t planned = std::min(range_.end, (reached / longest_pass + 1) * longest_pass) - reached;
        if ((std::isinf(options_.time_limit) && !options_.preview) || planned == 0) return reached + planned;
        if (reached == range_.begin) return reached + 1;
        const double left = options_.time_limit - clock_.seconds();
        const double affordable = seconds_per_sample > 0 ? left / seconds_per_sample : double(left > 0);
        return reached + uint32_t(std::clamp<double>(affordable, 0, std::min(planned, reached - range_.begin)));
    }

    [[nodiscard]] double fraction() const {
        return double(done_) / (double(film_.next_sample.size()) * range_.count());
    }
    void report(double done) const {
        if (options_.progress) options_.progress(std::min(std::max(done, clock_.seconds() / options_.time_limit), 1.0));
    }
    void report_progress() const { report(std::lerp(survey_share_, 1.0, fraction())); }

    /// Full coverage of a wide light can put thousands of pieces over each point.
    void warn_if_slow(uint64_t samples, double seconds) {
        constexpr double least_seconds = 2;
        constexpr double long_seconds = 120;
        constexpr double slow_sample_seconds = 1e-4;
        const double pixels = double(samples) * Film::span_width;
        if (!world_.has_pieces() || !world_.grid->is_complete() || !options_.warn || seconds < least_seconds ||
            samples == 0 || std::isfinite(options_.time_limit))
            return;
        const double expected = seconds / double(samples) * double(film_.next_sample.size()) * range_.count();
        if (expected < long_seconds ||
            seconds / pixels * tbb::this_task_arena::max_concurrency() < slow_sample_seconds || warned_.exchange(true))
            return;
        options_.warn(
            fmt::format("{}: with these bounds the render will take about {:.0f} minutes\n  they cover every path of "
                        "their chains; those of caustic-precompute --coverage auto render far sooner",
                        world_.scene.name, expected / 60));
    }

    /// Ends early for an interruption or a checkpoint, but never without some progress toward the latter.
    void pass(uint32_t end) {
        const Window& window = film_.window();
        const size_t columns = film_.spans_per_row();
        const size_t bands = size_t(window.height() + tile_height - 1) / tile_height;
        const uint64_t before = done_;
        const Stopwatch watch;
        // Tiles in a scattered order, so that the work done so far tells of the whole.
        run_tasks("camera_paths", columns * bands, [&, order = Scattered(columns * bands)](size_t turn) {
            const size_t tile = order[turn];
            if (done_ > before && checkpoint_due()) return;
            const int x = window.x0 + int(tile % columns) * Film::span_width;
            const int y = window.y0 + int(tile / columns) * tile_height;
            done_ +=
                advance({x, y, std::min(x + Film::span_width, window.x1), std::min(y + tile_height, window.y1)}, end);
            report_progress();
            warn_if_slow(done_ - before, watch.seconds());
        });
    }

    /// Takes together the rows that have come equally far. Returns the samples that it added, summed over spans.
    uint64_t advance(const Window& tile, uint32_t end) {
        uint64_t done = 0;
        for (Window strip = tile; strip.y0 < tile.y1; strip.y0 = strip.y1) {
            uint32_t next = film_.next_sample_at(tile.x0, strip.y0);
            strip.y1 = strip.y0 + 1;
            while (strip.y1 < tile.y1 && strip.height() < PathTracer::strip_height &&
                   film_.next_sample_at(tile.x0, strip.y1) == next)
                ++strip.y1;
            while (next < end) {
                const uint32_t count = std::min(end, (next / packet + 1) * packet) - next;
                if (!sampler_.expose(strip, next, count, film_)) return done;
                next += count;
                done += uint64_t(count) * strip.height();
                for (int y = strip.y0; y < strip.y1; ++y) film_.next_sample_at(tile.x0, y) = next;
            }
        }
        return done;
    }

    const World& world_;
    const RenderOptions& options_;
    SampleRange range_;
    Film& film_;
    const CheckpointPlan& plan_;
    const Stopwatch& clock_;
    std::atomic<bool> warned_ = false;
    double survey_share_;
    Allocation allocation_;
    FrameSampler sampler_;
    Stopwatch since_checkpoint_;
    std::atomic<uint64_t> done_ = 0;  ///< Samples, summed over spans.
    double next_preview_ = 0;         ///< On the clock.
};

}  // namespace

RenderTally expose(const Survey& survey, const RenderOptions& options, const CheckpointPlan& plan, Film& film,
                   const Stopwatch& clock) {
    Exposure exposure(survey, options, plan, film, clock);
    exposure.run();
    return exposure.tally();
}

}  // namespace caustic
