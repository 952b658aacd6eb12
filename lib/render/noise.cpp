#include "render/noise.h"

#include <numeric>
#include <utility>

namespace caustic {

bool NoiseGauge::is_due(uint32_t samples) { return samples > 1 && samples >> std::countr_zero(samples) < 16; }

void NoiseGauge::add(size_t pixel, const PixelSamples& sample, double share_kept) {
    const Rgb light = sample.values[0].radiance() + (sample.lit != nullptr ? sample.lit->radiance() : Rgb{});
    Sums& sums = pixels_[pixel];
    sums.light = samples_ == 0 ? sums.light * share_kept + light * (1 - share_kept) : sums.light + light;
    sums.alpha += sample.values[0].alpha + (sample.lit != nullptr ? sample.lit->alpha : 0);
}

void NoiseGauge::end_sample() {
    if (!std::has_single_bit(++samples_)) return;
    for (Sums& sums : pixels_) sums.at_power_before = std::exchange(sums.at_last_power, sums.light);
}

// Two means of a and b samples differ with a variance of (a + b)^2 / (a b) times that of their common mean.
std::vector<NoiseGauge::Reading> NoiseGauge::readings() const {
    const uint32_t power = std::bit_floor(samples_);
    const bool splits_at_last = 2 * uint64_t(samples_) >= 3 * uint64_t(power);
    const double all = samples_;
    const double early = splits_at_last ? power : power / 2;
    const double late = all - early;
    double sum = 0;
    double lit = 0;
    for (const Sums& sums : pixels_) {
        sum += mean(sums.light) / all;
        lit += double(mean(sums.light) > 0);
    }
    if (!(sum > 0 && sum < infinity)) return {};
    const double dim = 0.1 * sum / lit;
    std::vector<Reading> found;
    found.reserve(pixels_.size());
    for (const Sums& sums : pixels_) {
        const Rgb first = (splits_at_last ? sums.at_last_power : sums.at_power_before) / (early * dim);
        const Rgb second = (sums.light / dim - first * early) / late;
        // A rare bright path would hide its own error by raising the pixel, so the darker run gives the value.
        const Rgb value = min(first, second);
        double error = 0;
        for (int c = 0; c < 3; ++c) error += squared(first[c] - second[c]) / (squared(value[c]) + 1) / 3;
        const bool shows_something = sums.alpha > 0 || sums.light != Rgb{};
        found.push_back({sums.light / (all * dim), shows_something ? error * early * late / squared(all) : -1});
    }
    return found;
}

double NoiseGauge::noise() const { return noise_of(readings()); }

// A denoiser can tell a block's noise N from its detail S no better than Wiener's filter, which leaves N S / (N + S).
// The shares are fitted to Open Image Denoise, on scenes whose true pictures are known.
double NoiseGauge::denoised_noise(std::span<const Pixel> pixels) const {
    std::vector<Reading> all = readings();
    for (size_t first = 0, end = 1; first < all.size(); first = end++) {
        while (end < all.size() && pixels[end].x % BlockSet::side + pixels[end].y % BlockSet::side > 0) ++end;
        const std::span block = std::span(all).subspan(first, end - first);
        const auto count = double(block.size());
        Rgb middle;
        for (const Reading& pixel : block) middle += pixel.value / count;
        double noise = 0;
        double spread = 1e-300;
        for (const Reading& pixel : block) {
            noise += std::max(pixel.error, 0.0);
            for (int c = 0; c < 3; ++c) spread += squared(pixel.value[c] - middle[c]) / (squared(middle[c]) + 1) / 3;
        }
        const double detail_share = std::max(1 - noise / spread, 0.0);
        for (Reading& pixel : block) pixel.error *= std::min(0.11 + 0.5 * detail_share, 0.36);
    }
    return noise_of(all);
}

double NoiseGauge::noise_of(std::span<const Reading> readings) {
    std::vector<double> errors;
    for (const Reading& reading : readings)
        if (reading.error >= 0) errors.push_back(reading.error);
    if (errors.empty()) return 0;
    const auto kept = errors.end() - ptrdiff_t(errors.size() / 1000);
    std::nth_element(errors.begin(), kept, errors.end());
    return std::sqrt(std::accumulate(errors.begin(), kept, 0.0) / double(kept - errors.begin()));
}

void NoiseGauge::save(BinaryWriter& out) const {
    out.put(samples_);
    out.put_list(pixels_);
}

void NoiseGauge::load(BinaryReader& in) {
    in.get(samples_);
    in.get_list(pixels_);
}

}  // namespace caustic
