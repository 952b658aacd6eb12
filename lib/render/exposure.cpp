#include "render/exposure.h"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include "image/catcher.h"
#include "io/tasks.h"
#include "math/scattered.h"

namespace caustic {
namespace {

constexpr uint32_t packet = packet_size;
/// A pass takes each pixel this far, so that it uses its pieces while they are in the cache.
constexpr uint32_t longest_pass = 4 * packet;
constexpr int tile_height = 8;

}  // namespace

Exposure::Exposure(const Survey& survey, const RenderOptions& options, const CheckpointPlan& plan, Film& film,
                   const Stopwatch& clock)
    : survey_(survey),
      world_(survey.estimator().world),
      options_(options),
      plan_(plan),
      film_(film),
      clock_(clock),
      allocation_(survey, film.window()) {
    for (const uint32_t next : film.next_sample) done_ += next - film.first_sample();
    is_resumed_ = done_ > 0;
}

void Exposure::take(uint32_t end, const std::function<void(double)>& progress) {
    end_ = end;
    progress_ = progress;
    report_progress();
    FrameSampler sampler(survey_, allocation_, film_.window(), film_.channels(), world_.options.seed,
                         [this] { return interrupted(); });
    while (true) {
        const auto [reached, farthest] = std::ranges::minmax(film_.next_sample);
        const uint32_t stop = farthest > reached ? farthest : next_stop(reached);
        if (stop == reached) break;
        if (preview_due()) preview();
        if (farthest == reached) {
            light_seconds_ = 0;
            pass_seconds_ = 0;
            pass_samples_ = 0;
        }
        const Stopwatch watch;
        const bool has_begun = sampler.begin(reached);
        light_seconds_ += watch.seconds();
        if (has_begun) pass(sampler, sampler.goes_by_samples() ? reached + 1 : stop);
        film_.photon_estimate = film_.photon_estimate || sampler.tally().photon_light > 0;
        if (interrupted()) give_up();
        if (checkpoint_due()) {
            save_checkpoint(plan_, film_);
            since_checkpoint_.lap();
        }
    }
    tally_ += sampler.tally();
}

void Exposure::expect(uint32_t end) {
    end_ = end;
    warn_if_slow(pass_samples_, pass_seconds_);
}

bool Exposure::interrupted() const {
    return options_.interrupt != nullptr && options_.interrupt->load(std::memory_order_relaxed);
}

bool Exposure::checkpoint_due() const {
    return !plan_.path.empty() && options_.checkpoint_interval > 0 &&
           since_checkpoint_.seconds() > options_.checkpoint_interval;
}

bool Exposure::preview_due() const {
    return options_.preview && clock_.seconds() >= next_preview_ && (done_ > 0 || !survey_.sketch().empty());
}

// It takes a tenth of the time at most.
void Exposure::preview() {
    constexpr double least_pause = 0.5;
    if (!options_.preview) return;
    const Stopwatch watch;
    const Camera& camera = world_.scene.camera;
    Image image{camera.width, camera.height, film_.window(), Film(film_).develop(), {}};
    survey_.sketch().fill(film_, image);
    add_catcher_layer(image);
    options_.preview(image);
    next_preview_ = clock_.seconds() + std::max(9 * watch.seconds(), least_pause);
}

void Exposure::give_up() const {
    if (plan_.path.empty())
        throw Error(Failure::interrupted,
                    "interrupted; without a file for the checkpoint, the same command starts anew\n  name one with "
                    "--checkpoint");
    save_checkpoint(plan_, film_);
    throw Error(Failure::interrupted,
                fmt::format("{}: interrupted at {:.0f}%, and saved here\n  run the same command again to resume",
                            plan_.path, std::floor(100 * share_done(plan_.header.provenance.samples.end))));
}

// Under a time limit or with previews, a pass is at most as long as all before it, and as should still fit.
uint32_t Exposure::next_stop(uint32_t reached) const {
    const uint32_t taken = reached - film_.first_sample();
    const uint32_t planned = std::min(end_, (reached / longest_pass + 1) * longest_pass) - reached;
    if ((std::isinf(options_.time_limit) && !options_.preview) || planned == 0) return reached + planned;
    if (taken == 0) return reached + 1;
    const double left = options_.time_limit - clock_.seconds();
    const double affordable =
        pass_samples_ > 0 ? left / seconds_per_sample(pass_samples_, pass_seconds_) : double(left > 0);
    return reached + uint32_t(std::clamp<double>(affordable, 0, std::min(planned, taken)));
}

double Exposure::share_done(uint32_t end) const {
    return double(done_) / (double(film_.next_sample.size()) * (end - film_.first_sample()));
}

void Exposure::report_progress() const {
    if (!progress_) return;
    // In camera paths for each pixel.
    const double probing = Allocation::probe_samples(world_);
    const double rendering = (end_ - film_.first_sample()) * survey_.sample_cost();
    const double done =
        std::lerp(is_resumed_ ? 1 : allocation_.share_covered(), share_done(end_), rendering / (probing + rendering));
    progress_(std::min(std::max(done, clock_.seconds() / options_.time_limit), 1.0));
}

double Exposure::seconds_per_sample(uint64_t samples, double seconds) const {
    return light_seconds_ + seconds * double(film_.next_sample.size()) / double(samples);
}

void Exposure::warn_if_slow(uint64_t samples, double seconds) {
    // Full coverage of a wide light can put thousands of pieces over each point.
    constexpr double slow_pixel_seconds = 1e-4;
    if (!options_.warn || samples == 0 || std::isfinite(options_.time_limit)) return;
    const double per_pixel = seconds / double(samples * Film::span_width) * tbb::this_task_arena::max_concurrency();
    const bool has_slow_bounds = world_.has_pieces() && world_.grid->is_complete() && per_pixel >= slow_pixel_seconds;
    const double long_seconds = has_slow_bounds ? 120 : 600;
    // It waits for this share of that, within one pass or over whole ones. Less says little of the rest.
    constexpr double telling_share = 1.0 / 60;
    const bool is_telling = seconds >= telling_share * long_seconds ||
                            (samples >= film_.next_sample.size() && clock_.seconds() >= telling_share * long_seconds);
    const double left = seconds_per_sample(samples, seconds) * (end_ - film_.first_sample()) * (1 - share_done(end_));
    if (!is_telling || left < long_seconds || warned_.exchange(true)) return;
    options_.warn(fmt::format(
        "{}: {}the render will take about {:.0f} minutes\n  {}", world_.scene.name,
        has_slow_bounds ? "with these bounds " : "", left / 60,
        has_slow_bounds
            ? "they cover every path of their chains; those of caustic-precompute --coverage auto render far sooner"
            : "for less, give --time-limit or a higher --noise, with --denoise; an interruption keeps the work"));
}

// It ends early for an interruption, a checkpoint or a preview, but never without some progress toward the latter two.
// Each block gets its pixels' effort just before its first sample, so that the picture grows from the start.
void Exposure::pass(FrameSampler& sampler, uint32_t end) {
    static_assert(Allocation::block_side % Film::span_width == 0, "a tile is one span wide");
    const uint64_t before = done_;
    const auto pauses = [&] { return interrupted() || (done_ > before && (checkpoint_due() || preview_due())); };
    for (size_t first = 0; first < allocation_.blocks().size() && !pauses(); first = allocation_.covered()) {
        if (first == allocation_.covered() && !allocation_.cover_more([this] { return interrupted(); })) return;
        std::vector<Window> tiles;
        for (const Window& block : allocation_.blocks().subspan(first, allocation_.covered() - first))
            std::ranges::copy(tiles_of(block, Film::span_width, tile_height), std::back_inserter(tiles));
        const uint64_t begun = done_;
        const Stopwatch watch;
        // Tiles in a scattered order, so that the work done so far tells of the whole.
        run_tasks("camera_paths", tiles.size(), [&, order = Scattered(tiles.size())](size_t turn) {
            if (pauses()) return;
            done_ += advance(sampler, tiles[order[turn]], end);
            report_progress();
            warn_if_slow(pass_samples_ + done_ - begun, pass_seconds_ + watch.seconds());
        });
        pass_seconds_ += watch.seconds();
        pass_samples_ += done_ - begun;
    }
}

// Takes together the rows that have come equally far. Returns the samples that it added, summed over spans.
uint64_t Exposure::advance(FrameSampler& sampler, const Window& tile, uint32_t end) {
    uint64_t done = 0;
    for (Window strip = tile; strip.y0 < tile.y1; strip.y0 = strip.y1) {
        uint32_t next = film_.next_sample_at(tile.x0, strip.y0);
        strip.y1 = strip.y0 + 1;
        while (strip.y1 < tile.y1 && strip.height() < PathTracer::strip_height &&
               film_.next_sample_at(tile.x0, strip.y1) == next)
            ++strip.y1;
        while (next < end) {
            const uint32_t count = std::min(end, (next / packet + 1) * packet) - next;
            if (!sampler.expose(strip, next, count, film_)) return done;
            next += count;
            done += uint64_t(count) * strip.height();
            for (int y = strip.y0; y < strip.y1; ++y) film_.next_sample_at(tile.x0, y) = next;
        }
    }
    return done;
}

}  // namespace caustic
