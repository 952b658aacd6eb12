#include "render/plan/allocation.h"

#include "io/memory.h"
#include "io/tasks.h"
#include "math/scattered.h"

namespace caustic {
namespace {

/// In pixels. The first batch is soon done, and the largest bounds the memory for the findings.
constexpr size_t least_batch = 1 << 14;
constexpr size_t largest_batch = 1 << 17;
constexpr int strip_width = 16;
/// Behind complex glass, most variance comes from rare paths that two samples miss. Such pixels are probed with half as
/// many rays as one of their samples has, within these limits.
constexpr uint32_t least_specular_samples = 4;
constexpr uint32_t most_specular_samples = 8;

std::vector<Window> scattered(const std::vector<Window>& blocks) {
    const Scattered order(blocks.size());
    std::vector<Window> result(blocks.size());
    for (size_t turn = 0; turn < blocks.size(); ++turn) result[turn] = blocks[order[turn]];
    return result;
}

/// So few samples say little of one pixel, so its neighbours count too. Light that is traced is rarer, and needs more.
std::vector<double> neighbour_weights(const World& world) {
    return world.bounds_suffice ? std::vector{0.25, 0.5, 0.25} : std::vector{0.1, 0.22, 0.36, 0.22, 0.1};
}

}  // namespace

Allocation::Prober::Prober(const Survey& survey)
    : estimator(survey.estimator().world, survey.estimator().emitter, survey.estimator().counts, 0),
      light(survey.grid().trace_light(estimator, 0)),
      probes(std::cref(estimator), light.get(),
             estimator.world.bounds_suffice ? PathTracer::Record::nothing : PathTracer::Record::probes) {}

Allocation::Allocation(const Survey& survey, const Window& window)
    : Allocation(survey, window, scattered(tiles_of(window, block_side, block_side))) {}

Allocation::Allocation(const Survey& survey, const Window& window, std::vector<Window> blocks)
    : survey_(survey),
      world_(survey.estimator().world),
      window_(window),
      blocks_(std::move(blocks)),
      samples_(probe_samples(world_)),
      weights_(neighbour_weights(world_)) {
    if (world_.grid == nullptr || world_.options.only == Only::bound || world_.options.even ||
        (world_.bounds_suffice && !world_.has_pieces())) {
        covered_ = blocks_.size();
        return;
    }
    efforts_.resize(window.area());
    const double wanted = survey.estimator().counts.points[size_t(View::through_specular)] / 2;
    if (wanted >= least_specular_samples)
        specular_samples_ = std::min(std::bit_floor(uint32_t(wanted)), most_specular_samples);
}

bool Allocation::cover_more(const std::function<bool()>& stop) {
    if (!prober_) prober_.emplace(survey_);
    const Batch batch = next_batch();
    std::vector<Findings> findings;
    resize_large(findings, batch.pixels);
    run_tasks("allocation", batch.strips.size(), [&](size_t i) {
        if (!stop()) find(batch.strips[i], prober_->probes.local(), findings);
    });
    if (stop()) return false;
    run_tasks("allocation", batch.rows.size(), [&](size_t i) { allot(batch.rows[i], findings); });
    covered_ += batch.blocks;
    if (covered_ == blocks_.size()) prober_.reset();
    return true;
}

Window Allocation::with_margin(const Window& block) const {
    return {block.x0 - margin(), block.y0 - margin(), block.x1 + margin(), block.y1 + margin()};
}

Allocation::Batch Allocation::next_batch() const {
    const size_t size = std::clamp(covered_ * blocks_[0].area(), least_batch, largest_batch);
    Batch batch;
    for (; covered_ + batch.blocks < blocks_.size() && batch.pixels < size; ++batch.blocks) {
        const Window& block = blocks_[covered_ + batch.blocks];
        const Window around = with_margin(block);
        for (const Window& strip : tiles_of(around, strip_width, PathTracer::strip_height))
            batch.strips.push_back({strip, around, batch.pixels});
        for (const Window& row : tiles_of(block, block_side, 1)) batch.rows.push_back({row, around, batch.pixels});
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
