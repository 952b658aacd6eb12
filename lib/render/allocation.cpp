#include "render/allocation.h"

#include <tbb/parallel_for.h>

#include <numbers>

namespace caustic {
namespace {

constexpr uint32_t survey_samples = 4;
constexpr int block_size = 64;
/// Points per unit of a pixel's relative standard deviation; in proportion to it, they buy the least error.
constexpr double points_per_deviation = 10;
/// Error is taken relative to a pixel's value plus this share of the typical one.
constexpr double dim_share = 0.15;

struct Moments {
    double sum = 0, squares = 0;
};

}  // namespace

Allocation::Allocation(const World& world, const Window& window, const std::function<bool()>& stop) : window_(window) {
    if (world.grid == nullptr || world.grid->pieces().empty() || world.options.only == Only::bound ||
        world.options.even)
        return;
    points_.resize(window.area());
    const int columns = (window.width() + block_size - 1) / block_size,
              rows = (window.height() + block_size - 1) / block_size;
    tbb::parallel_for(0, columns * rows, [&](int block) {
        const int x = window.x0 + block % columns * block_size, y = window.y0 + block / columns * block_size;
        survey(world, {x, y, std::min(x + block_size, window.x1), std::min(y + block_size, window.y1)}, stop);
    });
}

void Allocation::survey(const World& world, const Window& block, const std::function<bool()>& stop) {
    const TransportOptions options = world.survey_options();
    PathTracer tracer(world, options, false);
    const Window around{block.x0 - 1, block.y0 - 1, block.x1 + 1, block.y1 + 1};
    std::vector<Moments> moments(around.area());
    for (int top = 0; top < around.height(); top += PathTracer::strip_height) {
        if (stop()) return;
        const int bottom = std::min(top + PathTracer::strip_height, around.height());
        tracer.clear();
        for (int x = around.x0; x < around.x1; ++x)
            for (int y = top; y < bottom; ++y) tracer.start(x, around.y0 + y, 0, survey_samples, 1);
        tracer.finish();
        const SampleValue* sample = tracer.values().data();
        for (int x = 0; x < around.width(); ++x)
            for (int y = top; y < bottom; ++y) {
                Moments& pixel = moments[size_t(y) * size_t(around.width()) + size_t(x)];
                for (uint32_t i = 0; i < survey_samples; ++i, ++sample)
                    pixel.sum += mean(sample->caustics),
                        pixel.squares += mean(sample->caustics) * mean(sample->caustics);
            }
    }
    // So few samples say little of one pixel, so its eight neighbours count too.
    for (int y = 0; y < block.height(); ++y)
        for (int x = 0; x < block.width(); ++x) {
            Moments near;
            for (int i = 0; i < 9; ++i) {
                const Moments& pixel = moments[size_t(y + i / 3) * size_t(around.width()) + size_t(x + i % 3)];
                const double weight = (i / 3 == 1 ? 2 : 1) * (i % 3 == 1 ? 2 : 1) / (16.0 * survey_samples);
                near.sum += weight * pixel.sum, near.squares += weight * pixel.squares;
            }
            const double deviation = std::sqrt(std::max(near.squares - near.sum * near.sum, 0.0)),
                         typical = world.typical_radiance + 1e-300;
            // A pixel many times as bright as the typical one also weighs on the image's sum.
            const double wanted =
                std::max(points_per_deviation * deviation / (near.sum + dim_share * typical), deviation / typical);
            points_[index(block.x0 + x, block.y0 + y)] = uint8_t(
                wanted < PathTracer::most_points ? std::bit_floor(std::max(uint32_t(wanted * std::numbers::sqrt2), 1U))
                                                 : PathTracer::most_points);
        }
}

}  // namespace caustic
