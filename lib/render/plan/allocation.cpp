#include "render/plan/allocation.h"

#include <tbb/enumerable_thread_specific.h>

#include <atomic>

#include "io/tasks.h"

namespace caustic {
namespace {

constexpr int block_size = 64;
/// Behind complex glass, most variance comes from rare paths that two samples miss. Such pixels are probed with half as
/// many rays as one of their samples has, within these limits.
constexpr uint32_t least_specular_samples = 4;
constexpr uint32_t most_specular_samples = 8;

std::vector<Window> blocks_of(const Window& window) {
    std::vector<Window> blocks;
    for (int y = window.y0; y < window.y1; y += block_size)
        for (int x = window.x0; x < window.x1; x += block_size)
            blocks.push_back({x, y, std::min(x + block_size, window.x1), std::min(y + block_size, window.y1)});
    return blocks;
}

}  // namespace

Allocation::Allocation(const Survey& survey, const Window& window, const std::function<bool(double)>& proceed)
    : Allocation(survey, window, blocks_of(window), proceed) {}

Allocation::Allocation(const Survey& survey, const Window& window, std::span<const Window> blocks,
                       const std::function<bool(double)>& proceed)
    : survey_(survey), world_(survey.estimator().world), window_(window), samples_(probe_samples(world_)) {
    if (world_.grid == nullptr || world_.options.only == Only::bound || world_.options.even ||
        (world_.bounds_suffice && !world_.has_pieces()))
        return;
    efforts_.resize(window.area());
    const double wanted = survey.estimator().counts.points[size_t(View::through_specular)] / 2;
    if (wanted >= least_specular_samples)
        specular_samples_ = std::min(std::bit_floor(uint32_t(wanted)), most_specular_samples);
    const Estimator estimator(world_, survey.estimator().emitter, survey.estimator().counts, 0);
    const std::unique_ptr<LightPass> pass = survey.grid().trace_light(estimator, 0);
    std::atomic<int> done = 0;
    tbb::enumerable_thread_specific<CameraProbe> probes(
        std::cref(estimator), pass.get(),
        world_.bounds_suffice ? PathTracer::Record::nothing : PathTracer::Record::probes);
    run_tasks("allocation", blocks.size(), [&](size_t block) {
        allot(blocks[block], probes.local(), [&] { return !proceed(double(done) / double(blocks.size())); });
        ++done;
    });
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
                survey_.estimator().counts.rough_radius * world_.scene.camera.footprint(sample.receiver->position)))
            return true;
    }
    return false;
}

std::vector<Allocation::Findings> Allocation::find(std::span<const Pixel> pixels, CameraProbe& probe) const {
    probe.run(pixels, 0, samples_);
    std::vector<Findings> findings;
    std::vector<size_t> places;
    std::vector<Pixel> specular;
    for (size_t i = 0; i < pixels.size(); ++i) {
        findings.push_back({probe.statistics(i), is_near_edge(probe, i, pixels[i])});
        if (specular_samples_ == 0 || !probe.sees_specular(i)) continue;
        places.push_back(i);
        specular.push_back(pixels[i]);
    }
    probe.run(specular, specular_samples_, specular_samples_);
    for (size_t i = 0; i < places.size(); ++i) findings[places[i]].statistics = probe.statistics(i);
    return findings;
}

void Allocation::allot(const Window& block, CameraProbe& probe, const std::function<bool()>& stop) {
    // So few samples say little of one pixel, so its neighbours count too. Light that is traced is rarer, and needs
    // more.
    const std::vector<double> weights =
        world_.bounds_suffice ? std::vector{0.25, 0.5, 0.25} : std::vector{0.1, 0.22, 0.36, 0.22, 0.1};
    const int margin = int(weights.size() / 2);
    const Window around{block.x0 - margin, block.y0 - margin, block.x1 + margin, block.y1 + margin};
    std::vector<Findings> findings(around.area());
    std::vector<Pixel> strip;
    for (int top = around.y0; top < around.y1; top += PathTracer::strip_height) {
        if (stop()) return;
        strip.clear();
        for (int x = around.x0; x < around.x1; ++x)
            for (int y = top; y < std::min(top + PathTracer::strip_height, around.y1); ++y) strip.push_back({x, y});
        const std::vector<Findings> found = find(strip, probe);
        for (size_t i = 0; i < strip.size(); ++i) findings[around.index_of(strip[i].x, strip[i].y)] = found[i];
    }
    for (int y = block.y0; y < block.y1; ++y)
        for (int x = block.x0; x < block.x1; ++x) {
            Findings near;
            double squares = 0;
            for (int dy = -margin; dy <= margin; ++dy)
                for (int dx = -margin; dx <= margin; ++dx) {
                    const Findings& pixel = findings[around.index_of(x + dx, y + dy)];
                    const double weight = weights[dx + margin] * weights[dy + margin];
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
