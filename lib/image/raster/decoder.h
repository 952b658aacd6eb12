// What the decoders of textures share. Each throws Error, naming `name`.
#pragma once

#include <limits>
#include <memory>

#include "image/srgb.h"
#include "image/texture.h"

namespace caustic::raster {

[[nodiscard]] Texture decode_png(std::string_view bytes, const std::string& name, Encoding encoding);
[[nodiscard]] Texture decode_jpeg(std::string_view bytes, const std::string& name, Encoding encoding);
[[nodiscard]] Texture decode_webp(std::string_view bytes, const std::string& name, Encoding encoding);
[[nodiscard]] Texture decode_tiff(std::string_view bytes, const std::string& name, Encoding encoding);
/// `format` is "BMP", "TGA" or "Radiance".
[[nodiscard]] Texture decode_with_stb(std::string_view bytes, const std::string& name, Encoding encoding,
                                      std::string_view format);

[[noreturn]] void refuse(const std::string& name, std::string_view format, std::string_view cause);
/// Against the limits and the machine's memory, before any pixel is stored.
void check_size(int64_t width, int64_t height, const std::string& name);

/// Not cleared, so that a header which promises more than its file holds takes no memory.
template <class Code>
using Codes = std::unique_ptr<Code[]>;  // NOLINT(*-avoid-c-arrays)
template <class Code>
[[nodiscard]] Codes<Code> make_codes(size_t count) {
    return Codes<Code>(new Code[count]);
}

/// `codes` holds `stride` channels for each texel, of which a fourth is alpha.
template <class Code>
Texture from_codes(int width, int height, const Code* codes, size_t stride, Encoding encoding) {
    std::vector<float> values(size_t(std::numeric_limits<Code>::max()) + 1);
    for (size_t code = 0; code < values.size(); ++code) {
        const double value = double(code) / std::numeric_limits<Code>::max();
        values[code] = float(encoding == Encoding::srgb ? linear_from_srgb(value) : value);
    }
    Texture texture{width, height, std::vector<Vec3f>(size_t(width) * size_t(height))};
    for (Vec3f& texel : texture.texels) {
        const float alpha = stride == 4 ? values[codes[3]] : 1;
        texel = encoding == Encoding::alpha ? Vec3f{alpha, alpha, alpha}
                                            : Vec3f{values[codes[0]], values[codes[1]], values[codes[2]]};
        codes += stride;
    }
    return texture;
}

}  // namespace caustic::raster
