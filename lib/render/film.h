// The sums of each pixel's samples.
#pragma once

#include <optional>

#include "image/image.h"
#include "render/options.h"

namespace caustic {

/// What a film has besides R, G, B and A.
struct FilmChannels {
    bool layers = false;
    bool variance = false;
    bool guides = false;
    bool catchers = false;

    [[nodiscard]] bool needs_surfaces() const { return layers || guides; }
    /// Of all its channels, in the order of their sums.
    [[nodiscard]] std::vector<std::string> names() const;

    /// A bit for each member, from the lowest.
    static constexpr uint32_t codes = 16;
    [[nodiscard]] uint32_t code() const {
        return uint32_t(layers) + 2 * uint32_t(variance) + 4 * uint32_t(guides) + 8 * uint32_t(catchers);
    }
    static FilmChannels of_code(uint32_t code) {
        return {(code & 1) != 0, (code & 2) != 0, (code & 4) != 0, (code & 8) != 0};
    }
};

/// Consecutive samples of one pixel. A list is null if the film has no use for it.
struct PixelSamples {
    std::span<const SampleValue> values;
    const SampleSurface* surfaces = nullptr;
    /// See image/catcher.h.
    const SampleValue* lit = nullptr;
    const SampleValue* bare = nullptr;
};

/// Samples are added one by one in the order of their indices, so no sum depends on how the work was divided.
class Film {
public:
    Film(const Window& window, uint32_t first_sample, const FilmChannels& channels);

    [[nodiscard]] const Window& window() const { return window_; }
    [[nodiscard]] const FilmChannels& channels() const { return channels_; }
    [[nodiscard]] uint32_t first_sample() const { return first_sample_; }
    /// Work is handed out in spans: runs of pixels in a row that all have the same samples.
    static constexpr int span_width = 16;
    [[nodiscard]] size_t spans_per_row() const { return size_t(window_.width() + span_width - 1) / span_width; }
    /// The index of the next sample of each span, row by row.
    std::vector<uint32_t> next_sample;
    uint32_t& next_sample_at(int x, int y) { return next_sample[span_of(x, y)]; }
    [[nodiscard]] uint32_t next_sample_at(int x, int y) const { return next_sample[span_of(x, y)]; }

    /// With `share_kept`, the first of them is a step of the pixel's first sample. What the pixel has so far then keeps
    /// that share.
    void add(int x, int y, const PixelSamples& samples, std::optional<double> share_kept = {});
    /// Each pixel is the mean of the samples that it has, and 0 without any. Frees the sums as it goes.
    [[nodiscard]] std::vector<Channel> develop() &&;

    /// The image that the checkpoint will become has these marks.
    bool photon_estimate = false;
    bool loses_light = false;

    /// Channel by channel.
    [[nodiscard]] std::vector<std::string_view> sum_bytes() const;
    /// False if they have another size.
    bool set_sums(std::string_view bytes);

private:
    [[nodiscard]] size_t span_of(int x, int y) const {
        return size_t(y - window_.y0) * spans_per_row() + size_t(x - window_.x0) / span_width;
    }

    Window window_;
    uint32_t first_sample_;
    FilmChannels channels_;
    std::vector<std::string> names_;
    std::vector<std::vector<double>> sums_;  ///< Per channel. For the variance, of squares.
};

}  // namespace caustic
