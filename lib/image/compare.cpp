#include "image/compare.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/error.h"
#include "io/text.h"

namespace caustic {
namespace {

std::string shape(const Image& image) {
    const Window& window = image.window;
    std::string full = fmt::format("{}x{}", image.full_width, image.full_height);
    if (window == Window{0, 0, image.full_width, image.full_height}) return full;
    return fmt::format("{} cropped to {},{},{},{}", full, window.x0, window.y0, window.x1, window.y1);
}

std::string pixel_name(const Window& window, size_t i) {
    return fmt::format("({}, {})", window.x0 + int(i % window.width()), window.y0 + int(i / window.width()));
}

/// Empty if there is nothing in the way of comparing `one` with `other`.
std::string obstacle(const NamedImage& one, const NamedImage& other, CompareMode mode) {
    if (shape(one.image) != shape(other.image))
        return fmt::format("{} is {}, but {} is {}", one.name, shape(one.image), other.name, shape(other.image));
    for (const Channel& channel : one.image.channels) {
        const auto bad =
            std::find_if(channel.values.begin(), channel.values.end(), [](float v) { return !std::isfinite(v); });
        if (bad != channel.values.end())
            return fmt::format("{} has {} in channel {} at {}", one.name, std::isnan(*bad) ? "NaN" : "an infinity",
                               printable(channel.name), pixel_name(one.image.window, bad - channel.values.begin()));
        if (mode != CompareMode::statistical && !other.image.channel(channel.name))
            return fmt::format("{} has no channel {}", other.name, printable(channel.name));
    }
    return "";
}

bool has_variance(const Image& image) {
    const auto names = {"R", "G", "B", "variance.R", "variance.G", "variance.B"};
    return image.provenance.samples.count() >= 2 &&
           std::all_of(names.begin(), names.end(), [&](const char* name) { return image.channel(name); });
}

double allowance(double a, double b, const CompareOptions& options) {
    if (options.mode != CompareMode::tolerance) return 0;
    return options.absolute + options.relative * std::max(std::abs(a), std::abs(b));
}

/// Fills in the figures, and returns where the values are furthest beyond their allowance.
std::string measure(const Image& a, const Image& b, const CompareOptions& options, Comparison& result) {
    std::vector<bool> differs(a.window.area());
    double squares = 0;
    double count = 0;
    double worst_excess = 0;
    const Channel* worst_channel = nullptr;
    size_t worst_pixel = 0;
    for (const Channel& channel : a.channels) {
        const bool colour = channel.name == "R" || channel.name == "G" || channel.name == "B";
        if (options.mode == CompareMode::statistical && !colour) continue;
        const std::vector<float>& other = b.channel(channel.name)->values;
        for (size_t i = 0; i < other.size(); ++i) {
            const double difference = std::abs(double(other[i]) - channel.values[i]);
            const double excess = difference - allowance(channel.values[i], other[i], options);
            result.largest_difference = std::max(result.largest_difference, difference);
            squares += difference * difference;
            ++count;
            if (excess > 0) differs[i] = true;
            if (excess > worst_excess) {
                worst_excess = excess;
                worst_channel = &channel;
                worst_pixel = i;
            }
        }
    }
    result.rms_difference = std::sqrt(squares / std::max(count, 1.0));
    result.differing_pixels = uint64_t(std::count(differs.begin(), differs.end(), true));
    if (!worst_channel) return "";
    return fmt::format("; most of all {} at {}: {} against {}", printable(worst_channel->name),
                       pixel_name(a.window, worst_pixel), worst_channel->values[worst_pixel],
                       b.channel(worst_channel->name)->values[worst_pixel]);
}

std::string describe(const Significance& test) {
    if (test.score == 0) return "no difference beyond rounding";
    const std::string figures = fmt::format("{:.1f} standard errors, limit {:.1f}", test.score, test.threshold);
    if (test.score <= test.threshold) return "within the noise (at most " + figures + ")";
    return fmt::format("{} looks {} in {},{},{},{} ({}; the sum there changes by {:+.2f}%)", test.channel, test.symptom,
                       test.block.x0, test.block.y0, test.block.x1, test.block.y1, figures, 100 * test.change);
}

/// For each pixel, the difference that is greatest against what the mode allows, with its sign; 1 is just allowed.
/// Not finite where a value is not.
std::vector<double> relative_differences(const Image& a, const Image& b, const CompareOptions& options) {
    constexpr double notable_errors = 2;
    std::vector<double> ratios(a.window.area());
    for (const Channel& channel : a.channels) {
        const Channel* other = b.channel(channel.name);
        const bool statistical = options.mode == CompareMode::statistical;
        const bool tested =
            !statistical || (has_variance(a) && has_variance(b) && a.channel("variance." + channel.name) &&
                             b.channel("variance." + channel.name));
        if (!other || !tested) continue;
        const std::vector<double> errors = statistical ? standard_errors(a, b, channel.name) : std::vector<double>();
        for (size_t i = 0; i < ratios.size(); ++i) {
            const double allowed =
                statistical ? notable_errors * errors[i] : allowance(channel.values[i], other->values[i], options);
            const double ratio = (double(other->values[i]) - channel.values[i]) / std::max(allowed, 1e-60);
            if (std::isnan(ratio) || std::abs(ratio) > std::abs(ratios[i])) ratios[i] = ratio;
        }
    }
    return ratios;
}

}  // namespace

Comparison compare_images(const NamedImage& a, const NamedImage& b, const CompareOptions& options) {
    for (const std::string& reason : {obstacle(a, b, options.mode), obstacle(b, a, options.mode)})
        if (!reason.empty()) return {.reason = reason};
    for (const NamedImage* one : {&a, &b})
        if (options.mode == CompareMode::statistical && !has_variance(one->image))
            throw Error(Failure::bad_input, one->name +
                                                ": has no variance layer to test against\n"
                                                "  render it with --variance and at least 2 samples");
    Comparison result;
    result.comparable = true;
    const std::string worst = measure(a.image, b.image, options, result);
    if (options.mode == CompareMode::statistical) {
        const Significance test = test_significance(a.image, b.image, options.false_alarms, options.relative);
        result.same = test.score <= test.threshold;
        result.reason = describe(test);
        result.significance = test;
    } else {
        const bool exact = options.mode == CompareMode::exact;
        result.same = result.differing_pixels <= (exact ? 0 : options.allowed_pixels);
        result.reason = fmt::format("{} of {} pixels differ{}{}", result.differing_pixels, a.image.window.area(),
                                    exact ? "" : " beyond the tolerance", worst);
    }
    return result;
}

SrgbPicture difference_picture(const Image& a, const Image& b, const CompareOptions& options) {
    const std::vector<double> ratios =
        a.window == b.window ? relative_differences(a, b, options) : std::vector<double>(a.window.area(), std::nan(""));
    const Channel* green = a.channel("G");
    const auto backdrop = [&](size_t i) {
        return green && std::isfinite(green->values[i]) ? std::max(double(green->values[i]), 0.0) : 0;
    };
    double average = 1e-60;
    for (size_t i = 0; i < ratios.size(); ++i) average += backdrop(i) / double(ratios.size());
    SrgbPicture picture{a.window.width(), a.window.height(), {}};
    for (size_t i = 0; i < ratios.size(); ++i) {
        const double dim = 0.12 * backdrop(i) / (backdrop(i) + average);
        const double size = std::abs(ratios[i]);
        const double mark = size > 1 ? std::min(0.3 * size, 1.0) : 0;
        const bool broken = !std::isfinite(size);
        for (const double value : {broken ? 1 : dim + (ratios[i] > 0 ? mark : 0), broken ? 0 : dim,
                                   broken ? 1 : dim + (ratios[i] < 0 ? mark : 0)})
            picture.rgb.push_back(srgb_from_linear(value));
    }
    return picture;
}

}  // namespace caustic
