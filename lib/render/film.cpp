#include "render/film.h"

#include "image/catcher.h"
#include "image/denoise.h"
#include "io/memory.h"
#include "io/tasks.h"

namespace caustic {
namespace {

constexpr size_t most_channels = 37;

}  // namespace

Film::Film(const Window& window, uint32_t first_sample, const FilmChannels& channels)
    : window_(window), first_sample_(first_sample), channels_(channels), names_{"R", "G", "B", "A"} {
    const auto add_layer = [&](const std::string& layer, const std::string& letters) {
        for (const char letter : letters) names_.push_back(layer + '.' + letter);
    };
    if (channels.catchers)
        for (const char* layer : {lit_layer, bare_layer}) add_layer(layer, "RGBA");
    if (channels.layers) {
        for (const char* layer : {"caustics", "direct", "rest", "albedo"}) add_layer(layer, "RGB");
        add_layer("normal", "XYZ");
        names_.emplace_back("Z");
    }
    if (channels.guides) {
        add_layer(albedo_guide_layer, "RGB");
        add_layer(normal_guide_layer, "XYZ");
    }
    if (channels.variance) add_layer("variance", "RGB");
    sums_.resize(names_.size());
    for (std::vector<double>& sums : sums_) resize_large(sums, window.area());
    next_sample.assign(spans_per_row() * size_t(window.height()), first_sample);
}

void Film::add(int x, int y, const PixelSamples& samples) {
    const auto& [values, surfaces, lit, bare] = samples;
    const size_t pixel = window_.index_of(x, y);
    std::array<double, most_channels> sums;
    for (size_t i = 0; i < sums_.size(); ++i) sums[i] = sums_[i][pixel];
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
    }
    for (size_t i = 0; i < sums_.size(); ++i) sums_[i][pixel] = sums[i];
}

Rgb Film::light_at(int x, int y) const {
    constexpr size_t first_lit = 4;
    const size_t pixel = window_.index_of(x, y);
    const auto colour = [&](size_t first) {
        return Rgb{sums_[first][pixel], sums_[first + 1][pixel], sums_[first + 2][pixel]};
    };
    return channels_.catchers ? colour(0) + colour(first_lit) : colour(0);
}

std::vector<Channel> Film::develop() && {
    const double count = next_sample.front() - first_sample_;
    const size_t first_variance = sums_.size() - (channels_.variance ? 3 : 0);
    std::vector<Channel> channels(sums_.size());
    // The variances go first, while the sums of R, G and B are still there.
    for (size_t i = sums_.size(); i-- > 0;) {
        channels[i].name = names_[i];
        resize_large(channels[i].values, window_.area());
        run_tasks("film", size_t(window_.height()), [&](size_t row) {
            for (size_t pixel = row * window_.width(); pixel < (row + 1) * window_.width(); ++pixel) {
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

void Film::save(const std::string& path, uint64_t identity) const {
    BinaryWriter out;
    out.put(identity, uint32_t(photon_estimate), uint32_t(loses_light));
    out.put_list(next_sample);
    std::vector<std::string_view> payload;
    payload.reserve(sums_.size());
    for (const std::vector<double>& sums : sums_)
        payload.emplace_back(reinterpret_cast<const char*>(sums.data()), sums.size() * sizeof(double));
    out.save(path, checkpoint_format, payload);
}

void Film::load(BinaryReader& in, uint32_t end_sample) {
    std::array<uint32_t, 2> marks{};
    if (in.version() > 1) in.get(marks);
    photon_estimate = marks[0] != 0;
    loses_light = marks[1] != 0;
    const size_t spans = next_sample.size();
    in.get_list(next_sample);
    const auto possible = [&](uint32_t sample) { return sample >= first_sample_ && sample <= end_sample; };
    in.require(next_sample.size() == spans && std::all_of(next_sample.begin(), next_sample.end(), possible),
               "its sample counts are impossible");
    for (std::vector<double>& sums : sums_)
        std::memcpy(sums.data(), in.take(sums.size() * sizeof(double)).data(), sums.size() * sizeof(double));
    in.require(in.at_end(), "bytes follow its last channel");
}

}  // namespace caustic
