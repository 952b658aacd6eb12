#include "render/plan/allocation.h"

#include <tbb/parallel_for.h>

#include <atomic>
#include <numbers>

namespace caustic {
namespace {

constexpr int block_size = 64;
/// Without a survey: points per unit of a pixel's relative standard deviation, and the share of the typical caustic
/// that is added to a pixel's before its error is taken relative to it.
constexpr double points_per_deviation = 10;
constexpr double dim_share = 0.15;

}  // namespace

Allocation::Allocation(const World& world, const Survey* survey, const Window& window,
                       const std::function<bool(double)>& proceed)
    : world_(world), survey_(survey), window_(window), samples_(survey_samples(survey != nullptr)) {
    if (world.options.only == Only::bound || world.options.even || (survey == nullptr && !world.has_pieces())) return;
    efforts_.resize(window.area());
    const int columns = (window.width() + block_size - 1) / block_size;
    const int rows = (window.height() + block_size - 1) / block_size;
    std::atomic<int> done = 0;
    tbb::parallel_for(0, columns * rows, [&](int block) {
        const int x = window.x0 + block % columns * block_size;
        const int y = window.y0 + block / columns * block_size;
        this->survey({x, y, std::min(x + block_size, window.x1), std::min(y + block_size, window.y1)},
                     [&] { return !proceed(double(done) / (columns * rows)); });
        ++done;
    });
}

PixelEffort Allocation::effort(int x, int y) const {
    return efforts_.empty() ? PixelEffort{} : efforts_[window_.index_of(x, y)];
}

Allocation::Findings Allocation::examine(std::span<const SampleValue> values, std::span<const SampleProbe> probes,
                                         double rotation) const {
    Findings found;
    if (survey_ == nullptr) {
        // The mean square, from which `effort_for` takes the variance over several pixels.
        for (const SampleValue& value : values) {
            found.statistics.value += mean(value.caustics) / double(values.size());
            found.statistics.point_variance += mean(value.caustics) * mean(value.caustics) / double(values.size());
        }
        return found;
    }
    found.statistics = survey_->statistics(values, probes);
    if (!world_.routing.uses_photons() || world_.options.only != Only::all) return found;
    // Each sample looks in another direction.
    for (size_t i = 0; i < probes.size() && !found.near_edge; ++i) {
        if (!probes[i].receiver || !probes[i].through_specular) continue;
        const Hit& hit = *probes[i].receiver;
        const double turn = 2 * pi * (double(i) / double(probes.size()) + rotation);
        found.near_edge = SurfaceEdges::may_lie_toward(
            world_.tracer, hit, turn, bounce_photon_radius * world_.scene.camera.footprint(hit.position));
    }
    return found;
}

PixelEffort Allocation::effort_for(const Findings& around) const {
    const PixelStatistics& pixel = around.statistics;
    if (survey_ != nullptr) {
        const PixelEffort effort = survey_->effort(pixel);
        return {effort.points, effort.paths, around.near_edge};
    }
    const double deviation = std::sqrt(std::max(pixel.point_variance - pixel.value * pixel.value, 0.0));
    const double typical = world_.typical_radiance + 1e-300;
    // A pixel many times as bright as the typical one also weighs on the image's sum.
    return {PixelEffort::count_near(
                std::max(points_per_deviation * deviation / (pixel.value + dim_share * typical), deviation / typical)),
            1, false};
}

void Allocation::survey(const Window& block, const std::function<bool()>& stop) {
    // So few samples say little of one pixel, so its neighbours count too. Light that is traced is rarer, and needs
    // more.
    const std::vector<double> weights =
        survey_ != nullptr ? std::vector{0.1, 0.22, 0.36, 0.22, 0.1} : std::vector{0.25, 0.5, 0.25};
    const int margin = int(weights.size() / 2);
    const TransportOptions options = world_.survey_options(survey_ != nullptr ? world_.options.only : Only::caustics);
    PathTracer tracer(world_, options, survey_ != nullptr ? PathTracer::Record::probes : PathTracer::Record::nothing);
    const Window around{block.x0 - margin, block.y0 - margin, block.x1 + margin, block.y1 + margin};
    std::vector<Findings> findings(around.area());
    for (int top = around.y0; top < around.y1; top += PathTracer::strip_height) {
        if (stop()) return;
        const int bottom = std::min(top + PathTracer::strip_height, around.y1);
        tracer.clear();
        for (int x = around.x0; x < around.x1; ++x)
            for (int y = top; y < bottom; ++y) tracer.start(x, y, 0, samples_);
        tracer.finish();
        size_t first = 0;
        for (int x = around.x0; x < around.x1; ++x)
            for (int y = top; y < bottom; ++y, first += samples_)
                findings[around.index_of(x, y)] =
                    examine(tracer.values().subspan(first, samples_),
                            survey_ != nullptr ? std::span(tracer.probes()).subspan(first, samples_)
                                               : std::span<const SampleProbe>{},
                            (x + 3 * y) / 14.0);
    }
    for (int y = block.y0; y < block.y1; ++y)
        for (int x = block.x0; x < block.x1; ++x) {
            Findings near;
            for (int dy = -margin; dy <= margin; ++dy)
                for (int dx = -margin; dx <= margin; ++dx) {
                    const Findings& pixel = findings[around.index_of(x + dx, y + dy)];
                    near.statistics.add(pixel.statistics, weights[dx + margin] * weights[dy + margin]);
                    near.near_edge = near.near_edge || pixel.near_edge;
                }
            efforts_[window_.index_of(x, y)] = effort_for(near);
        }
}

}  // namespace caustic
