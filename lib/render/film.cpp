#include "render/film.h"

#include "image/catcher.h"
#include "image/denoise.h"
#include "io/memory.h"
#include "io/tasks.h"

namespace caustic {
namespace {

constexpr size_t most_channels = 37;

}  // namespace

std::vector<std::string> FilmChannels::names() const {
    std::vector<std::string> all{"R", "G", "B", "A"};
    const auto add_layer = [&](const std::string& layer, const std::string& letters) {
        for (const char letter : letters) all.push_back(layer + '.' + letter);
    };
    if (catchers)
        for (const char* layer : {lit_layer, bare_layer}) add_layer(layer, "RGBA");
    if (layers) {
        for (const char* layer : {"caustics", "direct", "rest", "albedo"}) add_layer(layer, "RGB");
        add_layer("normal", "XYZ");
        all.emplace_back("Z");
    }
    if (guides) {
        add_layer(albedo_guide_layer, "RGB");
        add_layer(normal_guide_layer, "XYZ");
    }
    if (variance) add_layer("variance", "RGB");
    return all;
}

Film::Film(const Window& window, uint32_t first_sample, const FilmChannels& channels)
    : window_(window), first_sample_(first_sample), channels_(channels), names_(channels.names()) {
    sums_.resize(names_.size());
    for (std::vector<double>& sums : sums_) resize_large(sums, window.area());
    next_sample.assign(spans_per_row() * size_t(window.height()), first_sample);
}

void Film::add(int x, int y, const PixelSamples& samples, std::optional<double> share_kept) {
    const auto& [values, surfaces, lit, bare] = samples;
    const size_t pixel = window_.index_of(x, y);
    std::array<double, most_channels> sums;
    for (size_t i = 0; i < sums_.size(); ++i) sums[i] = share_kept ? 0 : sums_[i][pixel];
    for (size_t sample = 0; sample < values.size(); ++sample) {
        const SampleValue& value = values[sample];
        const Rgb radiance = value.radiance();
        double* sum = sums.data();
        const auto put = [&sum](const Vec3d& v) {
            sum[0] += v.x;
            sum[1] += v.y;
            sum[2] += v.z;
            sum += 3;
        };
        put(radiance);
        *sum++ += value.alpha;
        if (channels_.catchers)
            for (const SampleValue* side : {lit, bare}) {
                put(side[sample].radiance());
                *sum++ += side[sample].alpha;
            }
        if (channels_.layers) {
            put(value.caustics);
            put(value.direct);
            put(value.rest);
            put(surfaces[sample].albedo);
            put(surfaces[sample].normal);
            *sum++ += surfaces[sample].depth;
        }
        if (channels_.guides) {
            put(surfaces[sample].guide.albedo);
            put(surfaces[sample].guide.normal);
        }
        if (channels_.variance) put(radiance * radiance);
        if (sample > 0 || !share_kept) continue;
        for (size_t i = 0; i < sums_.size(); ++i) sums[i] = std::lerp(sums[i], sums_[i][pixel], *share_kept);
        for (size_t c = 0; c < 3 && channels_.variance; ++c) sums[sums_.size() - 3 + c] = squared(sums[c]);
    }
    for (size_t i = 0; i < sums_.size(); ++i) sums_[i][pixel] = sums[i];
}

std::vector<Channel> Film::develop() && {
    const size_t first_variance = sums_.size() - (channels_.variance ? 3 : 0);
    std::vector<Channel> channels(sums_.size());
    // The variances go first, while the sums of R, G and B are still there.
    for (size_t i = sums_.size(); i-- > 0;) {
        channels[i].name = names_[i];
        resize_large(channels[i].values, window_.area());
        run_tasks("film", size_t(window_.height()), [&](size_t row) {
            for (int x = 0; x < window_.width(); ++x) {
                const size_t pixel = row * window_.width() + x;
                const double count =
                    std::max(next_sample_at(window_.x0 + x, window_.y0 + int(row)) - first_sample_, 1U);
                double value = sums_[i][pixel] / count;
                if (i >= first_variance)
                    value = count > 1 ? std::max(value - std::pow(sums_[i - first_variance][pixel] / count, 2), 0.0) /
                                            (count - 1)
                                      : 0;
                channels[i].values[pixel] = float(std::min<double>(value, std::numeric_limits<float>::max()));
            }
        });
        std::vector<double>().swap(sums_[i]);
    }
    return channels;
}

std::vector<std::string_view> Film::sum_bytes() const {
    std::vector<std::string_view> bytes;
    bytes.reserve(sums_.size());
    for (const std::vector<double>& sums : sums_)
        bytes.emplace_back(reinterpret_cast<const char*>(sums.data()), sums.size() * sizeof(double));
    return bytes;
}

bool Film::set_sums(std::string_view bytes) {
    const size_t size = window_.area() * sizeof(double);
    if (bytes.size() != sums_.size() * size) return false;
    for (size_t i = 0; i < sums_.size(); ++i) std::memcpy(sums_[i].data(), &bytes[i * size], size);
    return true;
}

}  // namespace caustic
