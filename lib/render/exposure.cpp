#include "render/exposure.h"

#include <fmt/format.h>

#include "image/catcher.h"
#include "io/tasks.h"
#include "math/scattered.h"

namespace caustic {
namespace {

/// A task's pixels: one span wide, and one block high, which keeps a batch's points close together.
constexpr size_t tile_area = size_t(Film::span_width) * BlockSet::side;

/// Patch by patch. Those are in a scattered order, so that the work done so far tells of the whole.
std::vector<Window> ordered_tiles(const Window& window) {
    const std::vector<Window> patches = tiles_of(window, 4 * Film::span_width, 4 * Film::span_width);
    const Scattered order(patches.size());
    std::vector<Window> tiles;
    for (size_t turn = 0; turn < patches.size(); ++turn)
        std::ranges::copy(tiles_of(patches[order[turn]], Film::span_width, BlockSet::side), std::back_inserter(tiles));
    return tiles;
}

uint32_t next_multiple(uint32_t value, uint32_t step) { return (value / step + 1) * step; }

}  // namespace

Exposure::Exposure(const World& world, const RenderOptions& options, const CheckpointPlan& checkpoint, Film& film,
                   const Stopwatch& clock)
    : options_(options),
      checkpoint_(checkpoint),
      film_(film),
      clock_(clock),
      plan_(world, film.window()),
      pace_(plan_, options, film.window(), clock),
      end_(checkpoint.header.provenance.samples.end),
      expected_(end_),
      tiles_(ordered_tiles(film.window())),
      tiles_done_(tiles_.size()) {
    if (film.channels().catchers) bare_.emplace(world.scene, world.options);
}

void Exposure::resume(BinaryReader learnt) {
    plan_.load(learnt);
    gauge_.load(learnt);
    learnt.get_list(tiles_done_);
    learnt.require(tiles_done_.size() == tiles_.size() &&
                       (gauge_.size() == 0 || gauge_.size() == plan_.witnesses().size()) &&
                       gauge_.samples() <= std::ranges::min(film_.next_sample),
                   "its progress is impossible");
}

void Exposure::save() {
    BinaryWriter learnt;
    plan_.save(learnt);
    gauge_.save(learnt);
    learnt.put_list(tiles_done_);
    save_checkpoint(checkpoint_, film_, learnt);
    since_checkpoint_.lap();
}

bool Exposure::sketch() {
    if (!plan_.step().is_sparse()) return true;
    while (plan_.step().is_sparse()) {
        look_at_noise();
        take({0, 1});
    }
    return pace_.first_sample_fits();
}

void Exposure::expose() {
    while (const std::optional<SampleRange> pass = next_pass()) take(*pass);
    if (sampler_) add_tally(plan_.step());
    tally_.samples = samples_added_;
}

std::optional<SampleRange> Exposure::next_pass() {
    const auto [reached, farthest] = std::ranges::minmax(film_.next_sample);
    const Step& step = plan_.step();
    look_at_noise();
    // Under a time limit, a pass is at most as long as all before it, and as should still fit.
    const uint32_t taken = reached - film_.first_sample();
    const bool may_end = reached == farthest && taken > 0;
    const double affordable =
        std::min(pace_.affordable_samples(), std::isfinite(options_.time_limit) || options_.preview ? taken : infinity);
    if (may_end && (reached >= end_ || (std::isfinite(options_.time_limit) && affordable < 1))) return {};
    const uint32_t first = step.learns() ? 0 : options_.noise ? gauge_.samples() : reached;
    if (step.learns() || !sampler_ || sampler_->goes_by_samples()) return SampleRange{first, first + 1};
    // Several samples of a pixel in a row use its pieces while they are in the cache.
    uint32_t end = std::min(next_multiple(first, options_.noise ? packet_size : 4 * packet_size),
                            farthest > first ? farthest : end_);
    for (uint32_t count = end; options_.noise && count > first; --count)
        if (NoiseGauge::is_due(count)) end = count;
    return SampleRange{first, first + uint32_t(std::clamp<double>(affordable, 1, end - first))};
}

// At a noise of 3%, a pixel gets at most the work of 2,048 camera paths. The limit grows as the noise's square falls.
uint32_t Exposure::most_samples() const {
    const double paths = 2048 * std::max(squared(default_noise / *options_.noise), 1.0);
    return uint32_t(std::min(std::max(paths / plan_.budget().relative_cost, 2.0), 1.0 * options_.samples_per_pixel));
}

void Exposure::look_at_noise() {
    if (!options_.noise) return;
    const uint32_t samples = gauge_.samples();
    const uint32_t most = most_samples();
    const double wanted = squared(*options_.noise);
    if (samples < 2)
        expected_ = uint32_t(std::min(
            std::max(plan_.budget().variance / wanted / (options_.noise_is_denoised ? 5 : 1), 2.0), 1.0 * most));
    if (!NoiseGauge::is_due(samples) && samples < options_.samples_per_pixel) {
        expected_ = std::min(std::max(expected_, samples + 1), end_);
        return;
    }
    const auto measured = [&] {
        return options_.noise_is_denoised ? gauge_.denoised_noise(plan_.witnesses()) : gauge_.noise();
    };
    const double needed = samples > 1 ? samples * squared(measured()) / wanted : 1;
    expected_ = uint32_t(std::min(std::max(needed, samples + 1.0), std::max(1.0 * most, samples + 1.0)));
    // An earlier release's checkpoint may have more samples than the lattice has been taken to.
    if ((needed <= samples || samples >= most) && samples >= std::ranges::max(film_.next_sample)) end_ = samples;
    const bool falls_short = samples >= most ? needed > samples : samples >= most / 8 && needed > 2.0 * most;
    if (!falls_short || most >= options_.samples_per_pixel || !options_.warn ||
        std::exchange(has_warned_of_noise_, true))
        return;
    uint32_t last = std::max(most, samples);
    while (!NoiseGauge::is_due(last)) ++last;
    options_.warn(fmt::format(
        "{}: a noise of {:g} would take about {:.0f} samples, so the render stops at {}, with about {:.2g}\n"
        "  give --spp for more, or --denoise",
        plan_.world().scene.name, *options_.noise, needed, last, std::sqrt(wanted * needed / last)));
}

std::optional<double> Exposure::noise() const {
    return gauge_.samples() > 1 ? std::optional(gauge_.noise()) : std::nullopt;
}

void Exposure::take(SampleRange pass) {
    const Stopwatch watch;
    const bool is_repeated = pass.end <= std::ranges::min(film_.next_sample);
    pace_.begin_pass(pass, {film_.first_sample(), expected_});
    if (!sampler_) sampler_.emplace(plan_, film_.channels(), bare_ ? &*bare_ : nullptr);
    bool is_done = false;
    while (!is_done) {
        if (preview_due()) preview();
        is_done = render(pass);
        film_.photon_estimate = film_.photon_estimate || (!is_repeated && sampler_->tally().photon_light > 0);
        if (is_done) conclude(pass);
        if (checkpoint_due() || (interrupted() && !checkpoint_.path.empty())) save();
        if (!interrupted()) continue;
        if (checkpoint_.path.empty())
            throw Error(Failure::interrupted,
                        "interrupted; without a file for the checkpoint, the same command starts anew\n  name one with "
                        "--checkpoint");
        throw Error(Failure::interrupted,
                    fmt::format("{}: interrupted at {:.0f}%, and saved here\n  run the same command again to resume",
                                checkpoint_.path, std::floor(100 * pace_.share_done())));
    }
    pace_.end_pass();
    repeated_seconds_ += is_repeated ? watch.seconds() : 0;
}

// It returns false early for an interruption, a checkpoint or a preview, but never without some progress toward the
// latter two.
bool Exposure::render(SampleRange pass) {
    const auto is_done = [&](size_t index) {
        const Window& tile = tiles_[index];
        if (plan_.step().learns()) return tiles_done_[index] != 0;
        for (int y = tile.y0; y < tile.y1; ++y)
            if (film_.next_sample_at(tile.x0, y) < pass.end) return false;
        return true;
    };
    std::vector<size_t> left;
    for (size_t index = 0; index < tiles_.size() && !plan_.step().is_sparse(); ++index)
        if (!is_done(index)) left.push_back(index);
    std::atomic<size_t> done = 0;
    const auto pixels_done = [&] {
        return plan_.step().is_sparse() ? 0 : 1 - double(left.size() - done) / double(tiles_.size());
    };
    const auto goes_on = [&](double light_done) {
        pace_.report(light_done, pixels_done());
        return !interrupted();
    };
    if (!goes_on(0) || !sampler_->begin(pass.begin, goes_on) || (has_witnesses() && !render_witnesses(pass)))
        return false;
    run_tasks("camera_paths", left.size(), [&](size_t turn) {
        if (!goes_on(1) || (done > 0 && (checkpoint_due() || preview_due()))) return;
        done += size_t(render_tile(left[turn], pass));
    });
    return done == left.size();
}

bool Exposure::render_witnesses(SampleRange pass) {
    if (witnessed_pass_ == pass) return true;
    const std::span pixels(plan_.witnesses());
    witnessed_.resize((pixels.size() + tile_area - 1) / tile_area);
    run_tasks("witnesses", witnessed_.size(), [&](size_t task) {
        const std::span own = pixels.subspan(task * tile_area, std::min(tile_area, pixels.size() - task * tile_area));
        sampler_->trace(
            own, pass, [this] { return interrupted(); }, witnessed_[task]);
    });
    if (interrupted()) return false;
    witnessed_pass_ = pass;
    return true;
}

bool Exposure::render_tile(size_t index, SampleRange pass) {
    const Window& tile = tiles_[index];
    if (plan_.step().learns()) return (tiles_done_[index] = uint8_t(render_rows(tile, pass))) != 0;
    // Its rows may have come unequally far before a checkpoint, and go on together once they have caught up.
    for (uint32_t first = pass.begin; first < pass.end;) {
        uint32_t end = std::min(pass.end, next_multiple(first, packet_size));
        for (int y = tile.y0; y < tile.y1; ++y)
            if (const uint32_t next = film_.next_sample_at(tile.x0, y); next > first) end = std::min(end, next);
        if (!render_rows(tile, {first, end})) return false;
        first = end;
    }
    return true;
}

// The film takes the rows that are waiting for these samples. The plan learns from all, out to the ends of their
// blocks.
bool Exposure::render_rows(const Window& tile, SampleRange range) {
    const Step& step = plan_.step();
    const Window& window = film_.window();
    const Window outer = step.learns() ? BlockSet::rounded_out(plan_.frame(), window) : window;
    const Window area{tile.x0 == window.x0 ? outer.x0 : tile.x0, tile.y0 == window.y0 ? outer.y0 : tile.y0,
                      tile.x1 == window.x1 ? outer.x1 : tile.x1, tile.y1 == window.y1 ? outer.y1 : tile.y1};
    const auto waits = [&](Pixel pixel) {
        return tile.holds(pixel.x, pixel.y) && film_.next_sample_at(pixel.x, pixel.y) == range.begin;
    };
    std::vector<Pixel> pixels;
    std::vector<std::pair<Pixel, size_t>> witnesses;
    for (int x = area.x0; x < area.x1; ++x)
        for (int y = area.y0; y < area.y1; ++y) {
            const std::optional<size_t> witness = has_witnesses() ? plan_.witness_at({x, y}) : std::nullopt;
            if (witness && waits({x, y})) witnesses.emplace_back(Pixel{x, y}, *witness);
            if (!witness && (step.learns() || waits({x, y}))) pixels.push_back({x, y});
        }
    FrameSamples& samples = traced_.local();
    if (!sampler_->trace(
            pixels, range, [this] { return interrupted(); }, samples))
        return false;
    for (size_t i = 0; i < pixels.size(); ++i) {
        if (step.learns()) plan_.note(pixels[i], samples.whole.findings[i]);
        if (waits(pixels[i])) add_to_film(pixels[i], samples, i, range);
    }
    for (const auto& [pixel, place] : witnesses)
        add_to_film(pixel, witnessed_[place / tile_area], place % tile_area, range);
    for (int y = tile.y0; y < tile.y1 && step.halvings == 0; ++y) {
        if (!waits({tile.x0, y})) continue;
        film_.next_sample_at(tile.x0, y) = range.end;
        samples_added_ += uint64_t(tile.width()) * range.count();
    }
    return true;
}

void Exposure::add_to_film(Pixel pixel, const FrameSamples& samples, size_t place, SampleRange range) {
    film_.add(pixel.x, pixel.y, samples.of(place, range),
              range.begin == 0 ? std::optional(plan_.share_kept(pixel)) : std::nullopt);
}

// All that the witnesses change is changed here at once, so a checkpoint never holds half of it.
void Exposure::conclude(SampleRange pass) {
    const Step& step = plan_.step();
    const std::vector<Pixel>& pixels = plan_.witnesses();
    witnessed_pass_.reset();
    for (size_t i = 0; i < pixels.size() && step.is_sparse(); ++i)
        if (const auto [x, y] = pixels[i]; film_.window().holds(x, y) && film_.next_sample_at(x, y) == 0)
            add_to_film(pixels[i], witnessed_[i / tile_area], i % tile_area, pass);
    if (options_.noise && !step.is_sparse()) {
        if (gauge_.size() == 0) gauge_ = NoiseGauge(pixels.size());
        for (uint32_t sample = pass.begin; sample < pass.end; ++sample) {
            for (size_t i = 0; i < pixels.size(); ++i)
                gauge_.add(i, witnessed_[i / tile_area].of(i % tile_area, {sample, sample + 1}),
                           sample == 0 ? plan_.share_kept(pixels[i]) : 0);
            if (step.halvings == 0) gauge_.end_sample();
        }
    }
    if (!step.learns()) return;
    std::vector<const TracedSamples*> lists;
    for (const FrameSamples& samples : witnessed_) lists.push_back(&samples.whole);
    const Step taken = step;
    plan_.learn(lists, sampler_->light_findings(), sampler_->estimator(), double(sampler_->tally().roots));
    std::ranges::fill(tiles_done_, 0);
    add_tally(taken);
    sampler_.reset();
}

// All work counts, and light only as far as it is in the picture.
void Exposure::add_tally(const Step& step) {
    RenderTally tally = sampler_->tally();
    const bool is_shown = !step.learns() || (!step.is_sparse() && film_.first_sample() == 0);
    tally.light *= is_shown ? step.effort() : 0;
    tally.photon_light *= is_shown ? step.effort() : 0;
    tally_ += tally;
}

bool Exposure::interrupted() const {
    return options_.interrupt != nullptr && options_.interrupt->load(std::memory_order_relaxed);
}

bool Exposure::checkpoint_due() const {
    return !checkpoint_.path.empty() && options_.checkpoint_interval > 0 &&
           since_checkpoint_.seconds() > options_.checkpoint_interval;
}

bool Exposure::preview_due() const {
    return options_.preview && clock_.seconds() >= next_preview_ && (samples_added_ > 0 || !plan_.sketch().empty());
}

// The sketch stands in where the film has nothing yet. It takes a tenth of the time at most.
void Exposure::preview() {
    constexpr double least_pause = 0.5;
    const Stopwatch watch;
    const Window& window = film_.window();
    Image image{plan_.frame().x1, plan_.frame().y1, window, Film(film_).develop(), {}};
    const Step& step = plan_.step();
    const bool follows_whole_step = step.number > 0 && !plan_.steps()[step.number - 1].is_sparse();
    for (size_t index = 0; index < tiles_.size(); ++index) {
        const Window& tile = tiles_[index];
        const bool is_begun = film_.first_sample() == 0 && (follows_whole_step || tiles_done_[index] != 0);
        if (!is_begun && film_.next_sample_at(tile.x0, tile.y0) == film_.first_sample())
            plan_.sketch().fill(image, tile);
    }
    add_catcher_layer(image);
    options_.preview(image);
    next_preview_ = clock_.seconds() + std::max(9 * watch.seconds(), least_pause);
}

}  // namespace caustic
