#include "render/part.h"

#include <fmt/format.h>

#include "io/error.h"

namespace caustic {

void RenderPart::cut(Window& window, SampleRange& samples) const {
    const uint64_t total = samples.count();
    const auto first = uint32_t(total * index / count);
    if (total >= count) {
        samples = {samples.begin + first, samples.begin + uint32_t(total * (index + 1) / count)};
        return;
    }
    const auto first_part_of = [&](uint64_t sample) { return int64_t((sample * count + total - 1) / total); };
    const int64_t band = index - first_part_of(first);
    const int64_t bands = first_part_of(first + 1) - first_part_of(first);
    const int64_t rows = window.height();
    if (count > total * rows)
        throw Error(Failure::usage,
                    fmt::format("--part {}/{}: the render has only {} samples of {} rows\n  use fewer parts", index,
                                count, total, rows));
    samples = {samples.begin + first, samples.begin + first + 1};
    window = {window.x0, window.y0 + int(rows * band / bands), window.x1, window.y0 + int(rows * (band + 1) / bands)};
}

Window RenderPart::band_of(Window window) const {
    if (count > uint32_t(window.height()))
        throw Error(
            Failure::usage,
            fmt::format("--part {}/{}: a render that goes by the noise is split into bands, and has only {} rows\n"
                        "  use fewer parts, or give --spp",
                        index, count, window.height()));
    SampleRange one{0, 1};
    cut(window, one);
    return window;
}

}  // namespace caustic
