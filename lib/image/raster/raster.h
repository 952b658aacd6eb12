// The image formats of textures, other than OpenEXR.
#pragma once

#include "image/texture.h"

namespace caustic {

struct RasterSize {
    int64_t width = 0;
    int64_t height = 0;
    int bytes_per_texel = 0;  ///< As a Texture keeps them.
};

/// By the header; zero if that cannot be read. May throw Error.
[[nodiscard]] RasterSize raster_size(std::string_view bytes);

/// PNG, JPEG, WebP, TIFF, TGA, BMP or Radiance HDR. Any colour profile or gamma that the file states is ignored.
/// Throws Error, naming `name`.
[[nodiscard]] Texture decode_raster(std::string_view bytes, const std::string& name, Encoding encoding);

}  // namespace caustic
