// Joins the parts of one render: tiles, ranges of samples, or both.
#pragma once

#include <span>
#include <string_view>

#include "image/image.h"

namespace caustic {

struct EncodedPart {
    std::string name;        ///< For messages.
    std::string_view bytes;  ///< An EXR file.
};

/// The parts have to hold each planned sample of each pixel exactly once; with `partial`, only those of the smallest
/// crop and range around them. A pixel that one part holds is copied bit for bit. The order of the parts does not
/// matter, and only one is decoded at a time. Throws Error (bad input), naming the parts at fault.
[[nodiscard]] Image merge_images(std::span<const EncodedPart> parts, bool partial = false);

}  // namespace caustic
