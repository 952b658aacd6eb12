// Eight-bit pictures, their transfer curve (IEC 61966-2-1), and PNG files of them.
#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace caustic {

struct SrgbPicture {
    int width = 0;
    int height = 0;
    std::vector<uint8_t> rgb;  ///< Three bytes a pixel; row 0 is the top.
};

[[nodiscard]] inline double linear_from_srgb(double value) {
    return value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
}

/// Clamps to [0, 1]; NaN gives 0.
[[nodiscard]] inline uint8_t srgb_from_linear(double value) {
    if (!(value > 0 && value < 1)) return value >= 1 ? 255 : 0;
    return uint8_t(std::lround(255 * (value <= 0.0031308 ? 12.92 * value : 1.055 * std::pow(value, 1 / 2.4) - 0.055)));
}

void write_png(const SrgbPicture& picture, const std::string& path);

}  // namespace caustic
