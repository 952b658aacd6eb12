#include "render/plan/allocation.h"

#include <tbb/enumerable_thread_specific.h>

#include <atomic>

#include "io/memory.h"
#include "io/tasks.h"

namespace caustic {
namespace {

/// Blocks are probed in batches of about this side squared, which bounds the memory for their findings.
constexpr int block_side = 512;
constexpr int strip_width = 16;
/// Behind complex glass, most variance comes from rare paths that two samples miss. Such pixels are probed with half as
/// many rays as one of their samples has, within these limits.
constexpr uint32_t least_specular_samples = 4;
constexpr uint32_t most_specular_samples = 8;

std::vector<Window> tiles_of(const Window& window, int width, int height) {
    std::vector<Window> tiles;
    for (int y = window.y0; y < window.y1; y += height)
        for (int x = window.x0; x < window.x1; x += width)
            tiles.push_back({x, y, std::min(x + width, window.x1), std::min(y + height, window.y1)});
    return tiles;
}

/// So few samples say little of one pixel, so its neighbours count too. Light that is traced is rarer, and needs more.
std::vector<double> neighbour_weights(const World& world) {
    return world.bounds_suffice ? std::vector{0.25, 0.5, 0.25} : std::vector{0.1, 0.22, 0.36, 0.22, 0.1};
}

}  // namespace

Allocation::Allocation(const Survey& survey, const Window& window, const std::function<bool(double)>& proceed)
    : Allocation(survey, window, tiles_of(window, block_side, block_side), proceed) {}

Allocation::Allocation(const Survey& survey, const Window& window, std::span<const Window> blocks,
                       const std::function<bool(double)>& proceed)
    : survey_(survey),
      world_(survey.estimator().world),
      window_(window),
      samples_(probe_samples(world_)),
      weights_(neighbour_weights(world_)) {
    if (world_.grid == nullptr || world_.options.only == Only::bound || world_.options.even ||
        (world_.bounds_suffice && !world_.has_pieces()))
        return;
    efforts_.resize(window.area());
    const double wanted = survey.estimator().counts.points[size_t(View::through_specular)] / 2;
    if (wanted >= least_specular_samples)
        specular_samples_ = std::min(std::bit_floor(uint32_t(wanted)), most_specular_samples);
    const Estimator estimator(world_, survey.estimator().emitter, survey.estimator().counts, 0);
    const std::unique_ptr<LightPass> pass = survey.grid().trace_light(estimator, 0);
    tbb::enumerable_thread_specific<CameraProbe> probes(
        std::cref(estimator), pass.get(),
        world_.bounds_suffice ? PathTracer::Record::nothing : PathTracer::Record::probes);
    double total = 0;
    for (const Window& block : blocks) total += double(with_margin(block).area());
    std::atomic<size_t> done = 0;
    std::vector<Findings> findings;
    while (!blocks.empty() && proceed(double(done) / total)) {
        const Batch batch = take_batch(blocks);
        resize_large(findings, batch.pixels);
        run_tasks("allocation", batch.strips.size(), [&](size_t i) {
            if (!proceed(double(done) / total)) return;
            find(batch.strips[i], probes.local(), findings);
            done += batch.strips[i].window.area();
        });
        run_tasks("allocation", batch.rows.size(), [&](size_t i) { allot(batch.rows[i], findings); });
    }
}

Window Allocation::with_margin(const Window& block) const {
    return {block.x0 - margin(), block.y0 - margin(), block.x1 + margin(), block.y1 + margin()};
}

Allocation::Batch Allocation::take_batch(std::span<const Window>& blocks) const {
    Batch batch;
    for (; !blocks.empty() && batch.pixels < size_t(block_side) * block_side; blocks = blocks.subspan(1)) {
        const Window around = with_margin(blocks.front());
        for (const Window& strip : tiles_of(around, strip_width, PathTracer::strip_height))
            batch.strips.push_back({strip, around, batch.pixels});
        for (const Window& row : tiles_of(blocks.front(), block_side, 1))
            batch.rows.push_back({row, around, batch.pixels});
        batch.pixels += around.area();
    }
    return batch;
}

PixelEffort Allocation::effort(int x, int y) const {
    return efforts_.empty() ? PixelEffort{} : efforts_[window_.index_of(x, y)];
}

bool Allocation::is_near_edge(const CameraProbe& probe, size_t index, Pixel pixel) const {
    if (!survey_.estimator().merges() || world_.options.only != Only::all) return false;
    // Each sample looks in another direction, and so do the pixels around.
    const double rotation = (pixel.x + 3 * pixel.y) / 14.0;
    for (uint32_t i = 0; i < samples_; ++i) {
        const SampleProbe& sample = probe.tracer().probes()[index * samples_ + i];
        if (sample.receiver && !sample.receiver->in_medium() && sample.side.view == View::through_specular &&
            SurfaceEdges::may_lie_toward(
                world_.tracer, *sample.receiver, 2 * pi * (double(i) / samples_ + rotation),
                survey_.estimator().radii().rough * world_.scene.camera.footprint(sample.receiver->position)))
            return true;
    }
    return false;
}

void Allocation::find(const Part& strip, CameraProbe& probe, std::span<Findings> findings) const {
    std::vector<Pixel> pixels;
    for (int x = strip.window.x0; x < strip.window.x1; ++x)
        for (int y = strip.window.y0; y < strip.window.y1; ++y) pixels.push_back({x, y});
    probe.run(pixels, 0, samples_);
    std::vector<Pixel> specular;
    for (size_t i = 0; i < pixels.size(); ++i) {
        findings[strip.index_of(pixels[i])] = {probe.statistics(i), is_near_edge(probe, i, pixels[i])};
        if (specular_samples_ > 0 && probe.sees_specular(i)) specular.push_back(pixels[i]);
    }
    probe.run(specular, specular_samples_, specular_samples_);
    for (size_t i = 0; i < specular.size(); ++i) findings[strip.index_of(specular[i])].statistics = probe.statistics(i);
}

void Allocation::allot(const Part& row, std::span<const Findings> findings) {
    const int y = row.window.y0;
    for (int x = row.window.x0; x < row.window.x1; ++x) {
        Findings near;
        double squares = 0;
        for (int dy = -margin(); dy <= margin(); ++dy)
            for (int dx = -margin(); dx <= margin(); ++dx) {
                const Findings& pixel = findings[row.index_of({x + dx, y + dy})];
                const double weight = weights_[dx + margin()] * weights_[dy + margin()];
                near.statistics.add(pixel.statistics, weight);
                squares += weight * squared(pixel.statistics.value);
                near.near_edge = near.near_edge || pixel.near_edge;
            }
        // Solved light that differs between pixels has a fold or an edge, which the samples may have missed.
        if (world_.bounds_suffice)
            near.statistics.point_variance = near.statistics.point_variance * (samples_ - 1) / samples_ +
                                             std::max(squares - squared(near.statistics.value), 0.0);
        PixelEffort& effort = efforts_[window_.index_of(x, y)] = survey_.effort(near.statistics, {x, y});
        effort.near_edge = near.near_edge;
    }
}

}  // namespace caustic
