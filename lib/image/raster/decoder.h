// What the decoders of textures share. Each throws Error, naming `name`.
#pragma once

#include <tbb/parallel_for.h>

#include <limits>
#include <memory>

#include "image/raster/raster.h"

namespace caustic::raster {

[[nodiscard]] Texture decode_png(std::string_view bytes, const std::string& name, Encoding encoding);
[[nodiscard]] Texture decode_jpeg(std::string_view bytes, const std::string& name, Encoding encoding);
[[nodiscard]] Texture decode_webp(std::string_view bytes, const std::string& name, Encoding encoding);
[[nodiscard]] Texture decode_tiff(std::string_view bytes, const std::string& name, Encoding encoding);
/// `format` is "BMP", "TGA" or "Radiance".
[[nodiscard]] Texture decode_with_stb(std::string_view bytes, const std::string& name, Encoding encoding,
                                      std::string_view format);

/// See `raster_size`. stb_image reads the headers of PNG and JPEG too.
[[nodiscard]] RasterSize size_by_stb(std::string_view bytes);
[[nodiscard]] RasterSize size_of_webp(std::string_view bytes);
[[nodiscard]] RasterSize size_of_tiff(std::string_view bytes);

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
    Texture texture(width, height);
    const size_t row = size_t(width) * stride;
    tbb::parallel_for(size_t(0), size_t(height),
                      [&](size_t y) { texture.rows[y] = TexelRow(std::span(codes + y * row, row), stride, encoding); });
    return texture;
}

}  // namespace caustic::raster
