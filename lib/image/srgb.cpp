#include "image/srgb.h"

#include <fmt/format.h>
#include <png.h>

#include "io/error.h"
#include "io/file.h"

namespace caustic {

void write_png(const SrgbPicture& picture, const std::string& path) {
    png_image png{};
    png.version = PNG_IMAGE_VERSION;
    png.width = uint32_t(picture.width);
    png.height = uint32_t(picture.height);
    png.format = PNG_FORMAT_RGB;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
    std::string bytes(size, '\0');
    if (!png_image_write_to_memory(&png, bytes.data(), &size, 0, picture.rgb.data(), 0, nullptr))
        throw Error(Failure::io, fmt::format("{}: cannot be encoded as PNG: {}", output_name(path), png.message));
    write_file(path, std::string_view(bytes).substr(0, size));
}

}  // namespace caustic
