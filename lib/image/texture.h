// Colour images that surfaces and the sky look up.
#pragma once

#include <filesystem>
#include <vector>

#include "math/vec.h"

namespace caustic {

struct Texture {
    int width = 0, height = 0;
    std::vector<Vec3f> texels;  ///< Linear, finite and not negative; row 0 is the top.

    /// Bilinear and repeating; v = 0 is the bottom row, as in OBJ files.
    [[nodiscard]] Rgb at(Vec2d uv) const;
};

/// Reads PNG or JPEG (as sRGB) or EXR (as linear), telling them apart by content.
[[nodiscard]] Texture read_texture(const std::filesystem::path& path);

}  // namespace caustic
