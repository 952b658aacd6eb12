#include "image/raster/raster.h"

#include <fmt/format.h>

#include "image/raster/decoder.h"
#include "io/error.h"
#include "io/limits.h"
#include "io/machine.h"
#include "io/text.h"

namespace caustic {
namespace {

using namespace std::string_view_literals;

/// The format has no signature. No other that stb_image knows has a second byte of 0 or 1.
bool has_tga_header(std::string_view bytes) {
    constexpr size_t header_bytes = 18;
    return bytes.size() >= header_bytes && uint8_t(bytes[1]) <= 1 &&
           "\x01\x02\x03\x09\x0A\x0B"sv.find(bytes[2]) != std::string_view::npos;
}

bool is_webp(std::string_view bytes) {
    return bytes.starts_with("RIFF") && bytes.size() > 8 && bytes.substr(8).starts_with("WEBP");
}

bool is_tiff(std::string_view bytes) {
    return bytes.starts_with("II*") || bytes.starts_with("II+") || bytes.starts_with("MM\0*"sv) ||
           bytes.starts_with("MM\0+"sv);
}

}  // namespace

RasterSize raster_size(std::string_view bytes) {
    using namespace raster;
    return is_webp(bytes) ? size_of_webp(bytes) : is_tiff(bytes) ? size_of_tiff(bytes) : size_by_stb(bytes);
}

void raster::refuse(const std::string& name, std::string_view format, std::string_view cause) {
    throw Error(Failure::bad_input,
                fmt::format("{}: a damaged or unsupported {} image: {}\n  copy it again, or save it as an RGB PNG",
                            name, format, printable(cause)));
}

void raster::check_size(int64_t width, int64_t height, const std::string& name) {
    // Four channels of 16 bits while it is decoded, and three that are kept.
    constexpr uint64_t bytes_per_texel = 14;
    std::string fault = limits::image_size_fault(width, height);
    if (fault.empty() && uint64_t(width * height) * bytes_per_texel > available_memory())
        fault = fmt::format("its {}x{} texels need more than the {} MiB of memory that are left", width, height,
                            available_memory() >> 20);
    if (!fault.empty()) throw Error(Failure::bad_input, fmt::format("{}: {}\n  scale it down", name, fault));
}

Texture decode_raster(std::string_view bytes, const std::string& name, Encoding encoding) {
    using namespace raster;
    const auto starts = [&](std::string_view signature) { return bytes.starts_with(signature); };
    if (starts("\x89PNG")) return decode_png(bytes, name, encoding);
    if (starts("\xFF\xD8")) return decode_jpeg(bytes, name, encoding);
    if (is_webp(bytes)) return decode_webp(bytes, name, encoding);
    if (is_tiff(bytes)) return decode_tiff(bytes, name, encoding);
    if (starts("#?RADIANCE\n") || starts("#?RGBE\n")) return decode_with_stb(bytes, name, encoding, "Radiance");
    if (starts("BM")) return decode_with_stb(bytes, name, encoding, "BMP");
    if (has_tga_header(bytes)) return decode_with_stb(bytes, name, encoding, "TGA");
    throw Error(
        Failure::bad_input,
        name + ": not a PNG, JPEG, WebP, TIFF, TGA, BMP, Radiance or OpenEXR image\n  convert it to one of these");
}

}  // namespace caustic
