// A rendered image, or a part of one, with all that its EXR file records.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

namespace caustic {

/// Half-open, in pixels, y down.
struct Window {
    int x0 = 0;
    int y0 = 0;
    int x1 = 0;
    int y1 = 0;
    [[nodiscard]] int width() const { return x1 - x0; }
    [[nodiscard]] int height() const { return y1 - y0; }
    [[nodiscard]] size_t area() const { return size_t(width()) * size_t(height()); }
    [[nodiscard]] bool holds(int x, int y) const { return x >= x0 && x < x1 && y >= y0 && y < y1; }
    /// Of one of its pixels, row by row.
    [[nodiscard]] size_t index_of(int x, int y) const { return size_t(y - y0) * size_t(width()) + size_t(x - x0); }
    friend bool operator==(const Window&, const Window&) = default;
};

/// Row by row. Those at its right and lower edges may be smaller.
[[nodiscard]] inline std::vector<Window> tiles_of(const Window& window, int width, int height) {
    std::vector<Window> tiles;
    for (int y = window.y0; y < window.y1; y += height)
        for (int x = window.x0; x < window.x1; x += width)
            tiles.push_back({x, y, std::min(x + width, window.x1), std::min(y + height, window.y1)});
    return tiles;
}

/// Half-open, in sample indices.
struct SampleRange {
    uint32_t begin = 0;
    uint32_t end = 0;
    [[nodiscard]] uint32_t count() const { return end - begin; }
    friend bool operator==(const SampleRange&, const SampleRange&) = default;
};

/// Every channel is a mean over the pixel's samples, but for "variance.R", ".G" and ".B": these estimate the
/// variance of the mean of R, G and B, as the samples' unbiased variance over their count (0 for one sample).
struct Channel {
    std::string name;
    std::vector<float> values;  ///< Row by row over the data window.
};

/// Where the pixels came from. Nothing here changes from one run of a command to the next.
struct Provenance {
    SampleRange samples;           ///< The samples that the pixels hold.
    uint32_t planned_samples = 0;  ///< Those of the whole render.
    uint64_t seed = 0;
    uint64_t fingerprint = 0;      ///< Of the scene, as in its bound file.
    uint64_t render_id = 0;        ///< Hashes all that decides a sample's value; parts of one render share it.
    bool conservative = true;      ///< False if the bounds or the solver may have lost light.
    bool photon_estimate = false;  ///< Some of its light is a density estimate, which is biased.
    int sampling = 1;              ///< Releases with one number draw the same samples.
    int noise_area = 1;            ///< About how many pixels share the noise of one light path.
    bool gaussian_filter = false;  ///< It spreads each light path over several pixels.
    bool denoised = false;
};

struct Image {
    /// The display window.
    int full_width = 0;
    int full_height = 0;
    Window window;  ///< The data window.
    std::vector<Channel> channels;
    Provenance provenance;
    std::string
        unknown_colour_space{};  ///< What its file calls the space of its colours, if they could not be converted.

    /// Null if there is none of that name.
    [[nodiscard]] const Channel* channel(const std::string& name) const {
        for (const Channel& candidate : channels)
            if (candidate.name == name) return &candidate;
        return nullptr;
    }
    /// Adds it, unless there is one of that name.
    void set_channel(const std::string& name, std::vector<float> values) {
        const Channel* found = channel(name);
        Channel& target = found != nullptr ? channels[size_t(found - channels.data())] : channels.emplace_back();
        target.name = name;
        target.values = std::move(values);
    }
};

}  // namespace caustic
