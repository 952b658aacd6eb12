// One of the equal parts of a render.
#pragma once

#include "image/image.h"

namespace caustic {

struct RenderPart {
    uint32_t index = 0;
    uint32_t count = 1;

    /// Cuts a render down to this part. Parts take ranges of the samples, which repeats no light path. Where those are
    /// too few, several parts share a sample, in bands. Throws Error (usage) if the rows are too few for that.
    void cut(Window& window, SampleRange& samples) const;
    /// For a render whose samples are not known beforehand.
    [[nodiscard]] Window band_of(Window window) const;
};

}  // namespace caustic
