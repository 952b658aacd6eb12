// Colour images that surfaces and the sky look up.
#pragma once

#include <filesystem>
#include <vector>

#include "math/vec.h"

namespace caustic {

struct Texture {
    int width = 0;
    int height = 0;
    std::vector<Vec3f> texels;  ///< Linear, finite and not negative; row 0 is the top.
    size_t mended_texels = 0;   ///< That the file had as NaN or infinite.

    /// Bilinear and repeating; v = 0 is the bottom row, as in OBJ files.
    [[nodiscard]] Rgb at(Vec2d uv) const;
    /// The same without a filter.
    [[nodiscard]] Rgb nearest(Vec2d uv) const;
    /// Where to look, for its edge to go on outside the unit square.
    [[nodiscard]] Vec2d clamped(Vec2d uv) const {
        return {std::clamp(uv.x, 0.5 / width, 1 - 0.5 / width), std::clamp(uv.y, 0.5 / height, 1 - 0.5 / height)};
    }
};

/// What the codes of an image of whole numbers stand for. Floating-point images are always linear. `alpha` takes
/// that channel for all three, and is 1 where the image has none.
enum class Encoding : uint8_t { srgb, linear, alpha };

/// Tells the formats apart by content. Throws Error.
[[nodiscard]] Texture read_texture(const std::filesystem::path& path, Encoding encoding = Encoding::srgb);
[[nodiscard]] Texture decode_texture(std::string_view bytes, const std::string& name, Encoding encoding);

/// Whether it is a tangent-space normal map, whose texels are unit vectors about +z, and not a map of heights.
[[nodiscard]] bool holds_normals(const Texture& texture);

}  // namespace caustic
