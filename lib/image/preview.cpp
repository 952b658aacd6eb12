#include "image/preview.h"

#include <algorithm>

#include "io/error.h"
#include "io/text.h"

namespace caustic {
namespace {

/// Brings the median of the lit pixels to a middle grey, but keeps all save the brightest 2% below twice white.
/// Quantiles, since a single pixel on a fold can outweigh all others.
double automatic_gain(const std::array<const Channel*, 3>& channels) {
    std::vector<float> lit;
    for (size_t i = 0; i < channels[0]->values.size(); ++i) {
        const float value =
            0.2126F * channels[0]->values[i] + 0.7152F * channels[1]->values[i] + 0.0722F * channels[2]->values[i];
        if (value > 0 && std::isfinite(value)) lit.push_back(value);
    }
    if (lit.empty()) return 1;
    const auto quantile = [&](double share) {
        const auto place = lit.begin() + ptrdiff_t(share * double(lit.size()));
        std::nth_element(lit.begin(), place, lit.end());
        return double(*place);
    };
    const double median = quantile(0.5);
    return std::min(0.25 / median, 2 / quantile(0.98));
}

/// The identity up to the knee; then it approaches 1, with a continuous slope.
double roll_off(double value) {
    constexpr double knee = 0.5;
    constexpr double room = 1 - knee;
    return value <= knee ? value : 1 - room * room / (value - knee + room);
}

}  // namespace

std::array<const Channel*, 3> colour_channels(const Image& image, const std::string& layer, const std::string& name) {
    const std::string prefix = layer.empty() ? "" : layer + ".";
    for (const std::string_view letters : {"RGB", "XYZ", "YYY"}) {
        const std::array found{image.channel(prefix + letters[0]), image.channel(prefix + letters[1]),
                               image.channel(prefix + letters[2])};
        if (found[0] && found[1] && found[2]) return found;
    }
    std::vector<std::string> layers;
    for (const Channel& channel : image.channels) {
        const std::string its_layer = channel.name.substr(0, channel.name.rfind('.'));
        if (its_layer == layer) return {&channel, &channel, &channel};
        if (std::find(layers.begin(), layers.end(), its_layer) == layers.end()) layers.push_back(its_layer);
    }
    throw Error(Failure::bad_input,
                name + (layer.empty() ? ": has no channels R, G and B" : ": has no layer " + in_quotes(layer)) +
                    suggest(layer, layers));
}

SrgbPicture tone_map(const Image& image, const PreviewOptions& options, const std::string& name) {
    const auto channels = colour_channels(image, options.layer, name);
    const double gain = options.exposure ? std::exp2(*options.exposure) : automatic_gain(channels);
    SrgbPicture picture{image.window.width(), image.window.height(), std::vector<uint8_t>(3 * image.window.area())};
    for (size_t i = 0; i < picture.rgb.size(); ++i)
        picture.rgb[i] = srgb_from_linear(roll_off(gain * channels[i % 3]->values[i / 3]));
    return picture;
}

}  // namespace caustic
