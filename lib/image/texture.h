// Colour images that surfaces and the sky look up.
#pragma once

#include <array>
#include <filesystem>
#include <vector>

#include "image/texel_row.h"
#include "io/hash.h"

namespace caustic {

/// How an image goes on outside the unit square: from its start, as its edge, or as its mirror image.
enum class Wrap : uint8_t { repeat, clamp, mirror };
inline constexpr std::array wrap_names{"repeat", "clamp", "mirror"};

struct Texture {
    int width = 0;
    int height = 0;
    std::vector<TexelRow> rows;          ///< From the top. Texels are linear, finite and not negative.
    size_t mended_texels = 0;            ///< That the file had as NaN or infinite.
    std::string unknown_colour_space{};  ///< As in Image.

    /// Its rows are still to be set.
    Texture(int its_width, int its_height) : width(its_width), height(its_height), rows(size_t(its_height)) {}
    /// From texels that are given row by row.
    Texture(int its_width, int its_height, const std::vector<Vec3f>& texels);

    [[nodiscard]] size_t size() const { return size_t(width) * size_t(height); }
    /// By its index, row by row.
    [[nodiscard]] Vec3f texel(size_t index) const { return rows[index / size_t(width)][index % size_t(width)]; }
    [[nodiscard]] std::vector<Vec3f> row(size_t y) const;
    template <class Test>
    [[nodiscard]] bool any_texel(const Test& test) const {
        for (const TexelRow& one : rows)
            for (size_t x = 0; x < (one.is_even() ? 1 : size_t(width)); ++x)
                if (test(one[x])) return true;
        return false;
    }
    [[nodiscard]] Rgb brightest() const;
    /// It takes no time, as the rows were hashed when they were made.
    [[nodiscard]] uint64_t digest() const;
    /// Adds all texels as one list of floats, each cut off at `most`. Fingerprints and earlier releases go by that.
    void hash_texels(Hasher& hasher, float most = float(infinity)) const;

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

/// Tells the formats apart by content. Throws Error.
[[nodiscard]] Texture read_texture(const std::filesystem::path& path, Encoding encoding = Encoding::srgb);
[[nodiscard]] Texture decode_texture(std::string_view bytes, const std::string& name, Encoding encoding);

/// About what its texels will take, by its header alone. 0 if that tells nothing, or is past the limits. Throws Error.
[[nodiscard]] double texture_bytes(std::string_view bytes);

/// Whether it is a tangent-space normal map, whose texels are unit vectors about +z, and not a map of heights.
[[nodiscard]] bool holds_normals(const Texture& texture);

}  // namespace caustic
