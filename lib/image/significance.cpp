#include "image/significance.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

namespace caustic {
namespace {

enum class Pattern : uint8_t { brightness, shift_x, shift_y };

struct Sums {
    /// Weighted.
    double difference = 0;
    double excused = 0;
    double variance = 0;
    double squares = 0;
    /// The images' plain sums.
    double first = 0;
    double second = 0;

    void add(const Sums& other) {
        difference += other.difference;
        excused += other.excused;
        variance += other.variance;
        squares += other.squares;
        first += other.first;
        second += other.second;
    }
};

/// That factor. It would blunt the test against a much longer render, so counts are taken as four times apart at most.
double skew_factor(double count, double other) {
    const double ratio = std::min(std::max(count / other, other / count), 4.0);
    return ratio > 1 ? (ratio - 1 / ratio) / (2 * std::log(ratio)) : 1;
}

class ChannelTest {
public:
    ChannelTest(const Image& a, const Image& b, const std::string& channel)
        : window_(a.window),
          channel_(channel),
          a_(a.channel(channel)->values),
          b_(b.channel(channel)->values),
          errors_(standard_errors(a, b, channel)),
          symmetric_(a.provenance.samples.count() == b.provenance.samples.count()),
          skew_(skew_factor(a.provenance.samples.count(), b.provenance.samples.count())),
          noise_area_(std::max(a.provenance.noise_area, b.provenance.noise_area)),
          least_error_(0.05 * std::accumulate(errors_.begin(), errors_.end(), 0.0) / double(errors_.size())) {}

    /// `false_alarms` is shared evenly among the block sizes, and within one size among its blocks.
    void run(Pattern pattern, double false_alarms, double relative_tolerance, Significance& worst) const {
        if (least_error_ == 0) return;  // Without any noise the images are equal.
        int width = window_.width();
        int height = window_.height();
        const int levels = int(std::bit_width(unsigned(std::max(width, height) - 1))) + 1;
        std::vector<Sums> finer;
        std::vector<Sums> coarser;
        for (int level = 0; level < levels; ++level) {
            // Two sides, and two ways to estimate the noise.
            const double threshold = std::sqrt(2 * std::log(4.0 * levels * width * height / false_alarms));
            const int coarser_width = (width + 1) / 2;
            const int coarser_height = (height + 1) / 2;
            coarser.assign(size_t(coarser_width) * coarser_height, {});
            for (int y = 0; y < height; ++y)
                for (int x = 0; x < width; ++x) {
                    const Sums sums = level == 0 ? pixel(x, y, pattern) : finer[size_t(y) * width + x];
                    coarser[size_t(y / 2) * coarser_width + x / 2].add(sums);
                    // Pixels that share light paths add their noise in step.
                    const double z =
                        score(sums, relative_tolerance) / std::sqrt(std::min(std::ldexp(1.0, 2 * level), noise_area_));
                    if (z / threshold > worst.score / worst.threshold)
                        worst = {z,
                                 threshold,
                                 channel_,
                                 symptom(pattern, sums),
                                 block(x, y, level),
                                 sums.second / sums.first - 1};
                }
            finer.swap(coarser);
            width = coarser_width;
            height = coarser_height;
        }
    }

private:
    /// A low-discrepancy sequence does better than the variance layer says; the differences themselves show by how
    /// much. They can stand in for it only where they are symmetric.
    [[nodiscard]] double score(const Sums& sums, double relative_tolerance) const {
        const double excess = std::abs(sums.difference) - relative_tolerance * sums.excused;
        return excess > 0
                   ? excess / std::sqrt(symmetric_ ? std::min(sums.variance, sums.squares) : skew_ * sums.variance)
                   : 0;
    }

    /// A weight must not depend on the sign of its pixel's noise. With unequal sample counts, the pixel's own standard
    /// error does, so then only its neighbours have a say.
    [[nodiscard]] Sums pixel(int x, int y, Pattern pattern) const {
        const auto place = [&](int dx, int dy) {
            const bool inside = x + dx >= 0 && x + dx < window_.width() && y + dy >= 0 && y + dy < window_.height();
            return inside ? size_t(y + dy) * window_.width() + (x + dx) : SIZE_MAX;
        };
        const auto level = [&](size_t i) { return (double(a_[i]) + b_[i]) / 2; };
        const size_t own = place(0, 0);
        const std::array neighbours{place(-1, 0), place(1, 0), place(0, -1), place(0, 1)};
        double scale = 0;
        for (const size_t i : neighbours) scale += i != SIZE_MAX ? errors_[i] / 4 : 0;
        scale = std::max({scale, least_error_, symmetric_ ? errors_[own] : 0});
        double weight = 1 / scale;
        if (pattern != Pattern::brightness) {
            const size_t axis = pattern == Pattern::shift_x ? 0 : 2;
            const size_t before = neighbours[axis];
            const size_t after = neighbours[axis + 1];
            const bool interior = before != SIZE_MAX && after != SIZE_MAX;
            weight *= interior ? std::clamp((level(after) - level(before)) / scale, -4.0, 4.0) : 0;
        }
        const double difference = weight * (double(b_[own]) - a_[own]);
        const double error = weight * errors_[own];
        return {difference, std::abs(weight * level(own)), error * error, difference * difference, a_[own], b_[own]};
    }

    static const char* symptom(Pattern pattern, const Sums& sums) {
        constexpr std::array<std::array<const char*, 2>, 3> words{
            {{"darker", "brighter"}, {"moved right", "moved left"}, {"moved down", "moved up"}}};
        return words[size_t(pattern)][sums.difference > 0];
    }

    [[nodiscard]] Window block(int x, int y, int level) const {
        return {window_.x0 + (x << level), window_.y0 + (y << level),
                std::min(window_.x0 + ((x + 1) << level), window_.x1),
                std::min(window_.y0 + ((y + 1) << level), window_.y1)};
    }

    Window window_;
    std::string channel_;
    const std::vector<float>& a_;
    const std::vector<float>& b_;
    std::vector<double> errors_;
    bool symmetric_;
    double skew_;
    double noise_area_;
    double least_error_;
};

}  // namespace

std::vector<double> standard_errors(const Image& a, const Image& b, const std::string& channel) {
    const double n = a.provenance.samples.count();
    const double m = b.provenance.samples.count();
    const std::vector<float>& mean_a = a.channel(channel)->values;
    const std::vector<float>& mean_b = b.channel(channel)->values;
    const std::vector<float>& variance_a = a.channel("variance." + channel)->values;
    const std::vector<float>& variance_b = b.channel("variance." + channel)->values;
    std::vector<double> errors(mean_a.size());
    for (size_t i = 0; i < errors.size(); ++i) {
        // The variance over all ways to deal the pooled samples to the two images. It allows for rare bright samples
        // that only the longer render met; the plain sum allows for those that the shorter one happened to meet.
        const double difference = double(mean_b[i]) - mean_a[i];
        const double within = (variance_a[i] * n * (n - 1) + variance_b[i] * m * (m - 1)) * (1 / n + 1 / m);
        const double pooled = (within + difference * difference) / (n + m - 1);
        errors[i] = std::sqrt(std::max({pooled, double(variance_a[i]) + variance_b[i], 0.0}));
    }
    return errors;
}

Significance test_significance(const Image& a, const Image& b, double false_alarms, double relative_tolerance) {
    constexpr int kinds_of_test = 9;
    Significance worst;
    for (const char* channel : {"R", "G", "B"}) {
        const ChannelTest test(a, b, channel);
        for (const Pattern pattern : {Pattern::brightness, Pattern::shift_x, Pattern::shift_y})
            test.run(pattern, false_alarms / kinds_of_test, relative_tolerance, worst);
    }
    return worst;
}

}  // namespace caustic
