#include <webp/decode.h>

#include "image/raster/decoder.h"

namespace caustic::raster {

RasterSize size_of_webp(std::string_view bytes) {
    int width = 0;
    int height = 0;
    WebPGetInfo(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size(), &width, &height);
    return {width, height, 3};
}

Texture decode_webp(std::string_view bytes, const std::string& name, Encoding encoding) {
    const auto* data = reinterpret_cast<const uint8_t*>(bytes.data());
    int width = 0;
    int height = 0;
    if (WebPGetInfo(data, bytes.size(), &width, &height) == 0) refuse(name, "WebP", "its header cannot be read");
    check_size(width, height, name);
    const size_t size = size_t(4) * width * height;
    const Codes<uint8_t> rgba = make_codes<uint8_t>(size);
    if (WebPDecodeRGBAInto(data, bytes.size(), rgba.get(), size, 4 * width) == nullptr)
        refuse(name, "WebP", "it is cut off, corrupt or animated");
    return from_codes(width, height, rgba.get(), 4, encoding);
}

}  // namespace caustic::raster
