// Images whose samples are known, in place of renders.
#pragma once

#include <cmath>
#include <random>

#include "image/image.h"

namespace caustic::testing {

/// A 48x40 frame. `sample(x, y, index)` gives a sample's grey value.
template <class Sample>
Image synthetic(const Window& window, const SampleRange& range, uint32_t planned, const Sample& sample) {
    std::vector<float> means;
    std::vector<float> variances;
    const double n = range.count();
    for (int y = window.y0; y < window.y1; ++y)
        for (int x = window.x0; x < window.x1; ++x) {
            double sum = 0;
            double squares = 0;
            for (uint32_t index = range.begin; index < range.end; ++index) {
                const double value = sample(x, y, index);
                sum += value;
                squares += value * value;
            }
            means.push_back(float(sum / n));
            variances.push_back(n > 1 ? float(std::max(squares - sum * sum / n, 0.0) / (n * (n - 1))) : 0);
        }
    Image image{48, 40, window, {}, {range, planned, 1, 2, 3, true}};
    for (const char* name : {"B", "G", "R"}) image.channels.push_back({name, means});
    for (const char* name : {"variance.B", "variance.G", "variance.R"}) image.channels.push_back({name, variances});
    return image;
}

inline constexpr Window whole_frame{0, 0, 48, 40};

}  // namespace caustic::testing
