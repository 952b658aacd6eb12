// From radiance to a picture for the screen.
#pragma once

#include <array>
#include <optional>

#include "image/image.h"
#include "image/srgb.h"

namespace caustic {

/// R, G and B of a layer ("" is the main image); or three times its only channel. Throws Error, naming `name`.
[[nodiscard]] std::array<const Channel*, 3> colour_channels(const Image& image, const std::string& layer,
                                                            const std::string& name);

struct PreviewOptions {
    std::string layer;
    std::optional<double> exposure;  ///< In stops. Without it, the image's own brightness decides.
};

/// The data window, exposed, with highlights rolled off smoothly.
[[nodiscard]] SrgbPicture tone_map(const Image& image, const PreviewOptions& options, const std::string& name);

}  // namespace caustic
