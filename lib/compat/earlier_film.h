// The frame of a render checkpoint of version 1 or 2, which does not record it.
#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace caustic {

struct FilmSums {
    std::string name;                       ///< For messages.
    std::span<const uint32_t> next_sample;  ///< For each span of pixels.
    std::string_view bytes;                 ///< Doubles, channel by channel, from R, G, B and A on.
    int span_width;
};

struct EarlierFilm {
    int width = 0;
    int height = 0;
    size_t layout = 0;  ///< Its place among the channel counts.
    uint32_t first_sample = 0;
};

/// Of the frames that fit the sizes, the one in which each row is most like the next. `width` is 0 unless it is known.
/// Throws Error (bad_input) if none fits.
[[nodiscard]] EarlierFilm infer_film(const FilmSums& sums, std::span<const size_t> channel_counts, int width);

}  // namespace caustic
