#include "render/film.h"

#include <tbb/parallel_for.h>

namespace caustic {
namespace {

constexpr size_t most_channels = 23;

}  // namespace

Film::Film(const Window& window, uint32_t first_sample, bool layers, bool variance)
    : window_(window), first_sample_(first_sample), layers_(layers), variance_(variance), names_{"R", "G", "B", "A"} {
    const auto add_layer = [&](const std::string& layer, const std::string& letters) {
        for (const char letter : letters) names_.push_back(layer + '.' + letter);
    };
    if (layers) {
        for (const char* layer : {"caustics", "direct", "rest", "albedo"}) add_layer(layer, "RGB");
        add_layer("normal", "XYZ");
        names_.emplace_back("Z");
    }
    if (variance) add_layer("variance", "RGB");
    sums_.resize(names_.size());
    tbb::parallel_for(size_t(0), sums_.size(), [&](size_t i) { sums_[i].resize(window.area()); });
    next_sample.assign(spans_per_row() * size_t(window.height()), first_sample);
}

void Film::add(int x, int y, std::span<const SampleValue> values, const SampleSurface* surfaces) {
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
        if (layers_) {
            put(value.caustics);
            put(value.direct);
            put(value.rest);
            put(surfaces[sample].albedo);
            put(surfaces[sample].normal);
            *sum++ += surfaces[sample].depth;
        }
        if (variance_) put(radiance * radiance);
    }
    for (size_t i = 0; i < sums_.size(); ++i) sums_[i][pixel] = sums[i];
}

std::vector<Channel> Film::develop() && {
    const double count = next_sample.front() - first_sample_;
    const size_t first_variance = sums_.size() - (variance_ ? 3 : 0);
    std::vector<Channel> channels(sums_.size());
    // The variances go first, while the sums of R, G and B are still there.
    for (size_t i = sums_.size(); i-- > 0;) {
        channels[i] = {names_[i], std::vector<float>(window_.area())};
        for (size_t pixel = 0; pixel < window_.area(); ++pixel) {
            double value = sums_[i][pixel] / count;
            if (i >= first_variance)
                value = count > 1
                            ? std::max(value - std::pow(sums_[i - first_variance][pixel] / count, 2), 0.0) / (count - 1)
                            : 0;
            channels[i].values[pixel] = float(std::min<double>(value, std::numeric_limits<float>::max()));
        }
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
