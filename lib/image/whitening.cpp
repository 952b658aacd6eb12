#include "image/whitening.h"

#include <tbb/parallel_for.h>

namespace caustic {
namespace {

/// Of the difference between two neighbours, so much goes to the brighter. That halves the correlation that the filter
/// gives. More would harm the camera paths' light, which has none.
constexpr float sharpening = 0.12F;
/// The darker gives at most this share of its light. Below a quarter it keeps some, so the map has an inverse.
constexpr float most_given = 1.0F / 6;
/// The map's slopes lie between 1/3 and 2, so each step of this length leaves at most 0.72 of the error.
constexpr float relaxation = 6.0F / 7;
constexpr int inversion_steps = 12;

}  // namespace

std::vector<Vec3f> whitened(std::span<const Vec3f> pixels, int width) {
    const auto height = int(pixels.size() / width);
    std::vector<Vec3f> result(pixels.size());
    tbb::parallel_for(0, height, [&](int y) {
        for (int x = 0; x < width; ++x) {
            const size_t i = size_t(y) * width + x;
            const auto gain_from = [&](size_t other) {
                const Vec3f gain = (pixels[i] - pixels[other]) * sharpening;
                return min(max(gain, pixels[i] * -most_given), pixels[other] * most_given);
            };
            result[i] = pixels[i];
            if (x > 0) result[i] += gain_from(i - 1);
            if (x + 1 < width) result[i] += gain_from(i + 1);
            if (y > 0) result[i] += gain_from(i - width);
            if (y + 1 < height) result[i] += gain_from(i + width);
        }
    });
    return result;
}

std::vector<Vec3f> unwhitened(std::span<const Vec3f> pixels, int width) {
    std::vector<Vec3f> guess(pixels.begin(), pixels.end());
    for (int step = 0; step < inversion_steps; ++step) {
        const std::vector<Vec3f> reached = whitened(guess, width);
        tbb::parallel_for(size_t(0), guess.size(),
                          [&](size_t i) { guess[i] = max(guess[i] + (pixels[i] - reached[i]) * relaxation, Vec3f{}); });
    }
    return guess;
}

}  // namespace caustic
