// Colour images that surfaces and the sky look up.
#pragma once

#include <array>
#include <filesystem>
#include <vector>

#include "math/vec.h"

namespace caustic {

/// How an image goes on outside the unit square: from its start, as its edge, or as its mirror image.
enum class Wrap : uint8_t { repeat, clamp, mirror };
inline constexpr std::array wrap_names{"repeat", "clamp", "mirror"};

struct Texture {
    int width = 0;
    int height = 0;
    std::vector<Vec3f> texels;           ///< Linear, finite and not negative; row 0 is the top.
    size_t mended_texels = 0;            ///< That the file had as NaN or infinite.
    std::string unknown_colour_space{};  ///< As in Image.

    /// Bilinear and repeating; v = 0 is the bottom row, as in OBJ files.
    [[nodiscard]] Rgb at(Vec2d uv) const;
    /// The same without a filter.
    [[nodiscard]] Rgb nearest(Vec2d uv) const;
    /// Where to look, for it to go on in these ways along u and v.
    [[nodiscard]] Vec2d wrapped(Vec2d uv, std::array<Wrap, 2> wrap) const {
        const auto along = [](double t, Wrap way, int size) {
            if (way == Wrap::repeat) return t;
            const double folded = way == Wrap::mirror ? std::abs(t - 2 * std::round(t / 2)) : t;
            return std::clamp(folded, 0.5 / size, 1 - 0.5 / size);
        };
        return {along(uv.x, wrap[0], width), along(uv.y, wrap[1], height)};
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
