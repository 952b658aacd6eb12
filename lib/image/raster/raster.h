// The image formats of textures, other than OpenEXR.
#pragma once

#include "image/texture.h"

namespace caustic {

/// PNG, JPEG, WebP, TIFF, TGA, BMP or Radiance HDR. Any colour profile or gamma that the file states is ignored.
/// Throws Error, naming `name`.
[[nodiscard]] Texture decode_raster(std::string_view bytes, const std::string& name, Encoding encoding);

}  // namespace caustic
