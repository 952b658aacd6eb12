#include "render/pilot.h"

#include <numeric>

#include "io/tasks.h"
#include "render/frame_sampler.h"

namespace caustic {
namespace {

constexpr int block_side = PathTracer::strip_height;
/// Enough for the worst of a thousand pixels to be several.
constexpr size_t most_blocks = 768;
/// Each of the pilot's two renders has at least this share of the samples that it asks for. One sample alone would miss
/// both what stratification gains and the rare bright paths.
constexpr double least_share = 1.0 / 12;
constexpr uint32_t longest_pilot = 64;
/// Of the pilot's share of the samples. 1 would be right if all noise were rare bright paths, and 0 if none were.
constexpr double dilution_power = 0.25;
/// Of its length, for the progress until the first trial has told more.
constexpr uint32_t first_guess = 8;
/// At a noise of 3%, a pixel gets at most the work of so many camera paths. The limit grows as the noise's square
/// falls.
constexpr double most_paths = 2048;
constexpr double usual_noise = 0.03;
constexpr std::array<uint64_t, 2> seeds{0x9f1c7e35a6d402b8, 0x4be8d0937c51fa26};

/// One in each of equal runs along the frame's blocks, or all of them.
std::vector<Window> pilot_blocks(const Camera& camera) {
    const auto columns = size_t(camera.width + block_side - 1) / block_side;
    const size_t all = columns * (size_t(camera.height + block_side - 1) / block_side);
    const size_t count = std::min(all, most_blocks);
    std::vector<Window> blocks;
    for (size_t i = 0; i < count; ++i) {
        const size_t first = i * all / count;
        const size_t block = first + mix(seeds[0], i) % ((i + 1) * all / count - first);
        const int x = int(block % columns) * block_side;
        const int y = int(block / columns) * block_side;
        blocks.push_back({x, y, std::min(x + block_side, camera.width), std::min(y + block_side, camera.height)});
    }
    return blocks;
}

/// One of the two renders.
class PilotRender {
public:
    PilotRender(std::span<const Window> blocks, const FilmChannels& channels, uint64_t seed) : seed_(seed) {
        for (const Window& block : blocks) films_.emplace_back(block, 0, channels);
    }

    /// Returns the pixels' means; none for those that show nothing.
    std::vector<std::optional<Rgb>> advance(const Survey& survey, const Allocation& allocation, const Window& frame,
                                            uint32_t end, const std::function<bool()>& stop,
                                            const std::function<void(uint32_t)>& on_samples) {
        FrameSampler sampler(survey, allocation, frame, films_[0].channels(), seed_, stop);
        while (done_ < end && sampler.begin(done_)) {
            const uint32_t count = sampler.goes_by_samples() ? 1 : end - done_;
            run_tasks("pilot", films_.size(),
                      [&](size_t i) { sampler.expose(films_[i].window(), done_, count, films_[i]); });
            done_ += count;
            on_samples(count);
        }
        std::vector<std::optional<Rgb>> means;
        for (const Film& film : films_)
            for (int y = film.window().y0; y < film.window().y1; ++y)
                for (int x = film.window().x0; x < film.window().x1; ++x)
                    means.push_back(film.shows_something(x, y) ? std::optional(film.light_at(x, y) / end)
                                                               : std::nullopt);
        return means;
    }

private:
    uint64_t seed_;
    std::vector<Film> films_;
    uint32_t done_ = 0;
};

/// The root mean square of the relative error of a pixel's channel, which the mean of two independent renders has.
/// A pixel counts as at least a tenth as bright as the lit ones, and the worst of each thousand is left out.
/// Its value is the darker render's, and this share of the mean's `excess` over that.
double noise_of_mean(std::span<const Rgb> first, std::span<const Rgb> second, double excess) {
    double sum = 0;
    double lit = 0;
    for (size_t i = 0; i < first.size(); ++i) {
        sum += mean(first[i] + second[i]) / 2;
        lit += double(mean(first[i] + second[i]) > 0);
    }
    if (!(sum > 0 && sum < infinity)) return 0;
    const double floor = 0.1 * sum / lit;
    std::vector<double> errors(first.size());
    for (size_t i = 0; i < errors.size(); ++i)
        for (int c = 0; c < 3; ++c) {
            const double error = std::abs(first[i][c] - second[i][c]) / (2 * floor);
            const double value = std::min(first[i][c], second[i][c]) / floor + excess * error;
            errors[i] += squared(error) / (squared(value) + 1) / 3;
        }
    std::ranges::sort(errors);
    errors.resize(errors.size() - errors.size() / 1000);
    return std::sqrt(std::accumulate(errors.begin(), errors.end(), 0.0) / double(errors.size()));
}

/// The pixels that show something in either render.
std::array<std::vector<Rgb>, 2> shown(std::span<const std::optional<Rgb>> first,
                                      std::span<const std::optional<Rgb>> second) {
    std::array<std::vector<Rgb>, 2> pixels;
    for (size_t i = 0; i < first.size(); ++i) {
        if (!first[i] && !second[i]) continue;
        pixels[0].push_back(first[i].value_or(Rgb{}));
        pixels[1].push_back(second[i].value_or(Rgb{}));
    }
    return pixels;
}

}  // namespace

NoiseForecast forecast_noise(const Survey& survey, const Allocation* of_frame, double noise, uint32_t most_samples,
                             double seconds, const PilotWatch& watch) {
    const std::function<bool()>& stop = watch.stop;
    watch.progress(0);
    const Stopwatch clock;
    const Scene& scene = survey.estimator().world.scene;
    const Window frame{0, 0, scene.camera.width, scene.camera.height};
    const std::vector<Window> blocks = pilot_blocks(scene.camera);
    std::optional<Allocation> own;
    // Each block is probed with a margin, which makes it four times as large.
    if (of_frame == nullptr && 4 * blocks.size() * blocks[0].area() < frame.area())
        own.emplace(survey, frame, blocks);
    else if (of_frame == nullptr)
        own.emplace(survey, frame);
    while (own && own->share_covered() < 1)
        if (!own->cover_more(stop)) return {};
    const Allocation& allocation = own ? *own : *of_frame;
    const FilmChannels channels{.catchers = scene.traits.catchers};
    std::array renders{PilotRender(blocks, channels, seeds[0]), PilotRender(blocks, channels, seeds[1])};
    const double affordable = most_paths * std::max(squared(usual_noise / noise), 1.0) / survey.sample_cost();
    const double cap = std::clamp<double>(std::floor(affordable), 1, most_samples);
    NoiseForecast forecast;
    uint32_t done = 0;
    uint32_t expected = first_guess;
    const auto on_samples = [&](uint32_t added) { watch.progress((done += added) / (2.0 * expected + 1)); };
    for (uint32_t count = 1; !stop();) {
        const auto first = renders[0].advance(survey, allocation, frame, count, stop, on_samples);
        const auto second = renders[1].advance(survey, allocation, frame, count, stop, on_samples);
        const std::array pixels = shown(first, second);
        const auto variance = [&](double excess) {
            return squared(noise_of_mean(pixels[0], pixels[1], excess)) * 2 * count;
        };
        // A rare bright path hides its own error by raising the pixel's value, and does so less in a longer render.
        const double share = std::min(2 * count * squared(noise) / (variance(1) + 1e-300), 1.0);
        forecast.variance = variance(std::pow(share, dilution_power));
        const double needed = std::ceil(forecast.variance / squared(noise));
        // Stratification can make the noise fall faster than the root, so it says nothing of fewer samples than it
        // took.
        forecast.samples = uint32_t(std::min(std::max(needed, double(count)), cap));
        forecast.capped = needed > cap;
        const auto enough = std::min(uint32_t(forecast.samples * least_share), longest_pilot);
        if (count >= enough || clock.seconds() > seconds || stop()) break;
        watch.on_guess(forecast.samples);
        // A longer pilot mostly asks for fewer, so it grows by steps.
        expected = std::bit_ceil(enough);
        count = std::min(expected, 4 * count);
    }
    return forecast;
}

}  // namespace caustic
