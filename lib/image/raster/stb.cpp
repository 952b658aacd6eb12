// BMP, TGA and Radiance. They have no checksums, so the damage that can be told is a read past the end.
#include <stb_image.h>

#include <cstring>

#include "image/raster/decoder.h"

namespace caustic::raster {
namespace {

/// No run in these formats packs more texels into a byte.
constexpr size_t most_texels_per_byte = 64;

/// The library ignores a failed read, so this notes it.
struct Source {
    std::string_view unread;
    const char* buffer = nullptr;  ///< The library's own, which it fills ahead of its needs. Its first read is that.
    bool is_cut = false;

    static Source& of(void* self) { return *static_cast<Source*>(self); }
    static int read(void* self, char* target, int size) {
        // A Radiance run of one texel. On zeros, the library would loop for ever.
        constexpr int filler = 0x81;
        Source& source = of(self);
        if (source.buffer == nullptr) source.buffer = target;
        const size_t count = source.unread.copy(target, size_t(size));
        source.unread.remove_prefix(count);
        if (count == size_t(size) || (count > 0 && target == source.buffer)) return int(count);
        source.is_cut = true;
        std::memset(target, filler, size_t(size));
        return size;
    }
    static void skip(void* self, int size) {
        of(self).unread.remove_prefix(std::min(size_t(size), of(self).unread.size()));
    }
    static int is_at_end(void* self) { return int(of(self).is_cut); }
};

}  // namespace

RasterSize size_by_stb(std::string_view bytes) {
    const auto* data = reinterpret_cast<const stbi_uc*>(bytes.data());
    const auto size = int(std::min<size_t>(bytes.size(), INT32_MAX));
    int width = 0;
    int height = 0;
    int channels = 0;
    if (stbi_info_from_memory(data, size, &width, &height, &channels) == 0) return {};
    const bool is_deep = stbi_is_16_bit_from_memory(data, size) != 0 || stbi_is_hdr_from_memory(data, size) != 0;
    return {width, std::abs(int64_t(height)), (channels < 3 ? 1 : 3) * (is_deep ? 2 : 1)};
}

Texture decode_with_stb(std::string_view bytes, const std::string& name, Encoding encoding, std::string_view format) {
    int width = 0;
    int height = 0;
    int channels = 0;
    if (stbi_info_from_memory(reinterpret_cast<const stbi_uc*>(bytes.data()),
                              int(std::min<size_t>(bytes.size(), INT32_MAX)), &width, &height, &channels) == 0)
        refuse(name, format, "its header cannot be read");
    check_size(width, std::abs(int64_t(height)), name);
    if (size_t(width) * size_t(std::abs(height)) > most_texels_per_byte * bytes.size())
        refuse(name, format, "it is cut off");
    const bool radiance = format == "Radiance";
    const stbi_io_callbacks callbacks{Source::read, Source::skip, Source::is_at_end};
    Source source{bytes};
    const std::unique_ptr<void, void (*)(void*)> pixels(
        radiance ? static_cast<void*>(stbi_loadf_from_callbacks(&callbacks, &source, &width, &height, &channels, 3))
                 : stbi_load_from_callbacks(&callbacks, &source, &width, &height, &channels, 4),
        stbi_image_free);
    if (source.is_cut) refuse(name, format, "it is cut off");
    if (!pixels) refuse(name, format, "its pixels cannot be decoded");
    if (!radiance) return from_codes(width, height, static_cast<const uint8_t*>(pixels.get()), 4, encoding);
    if (encoding == Encoding::alpha) return {1, 1, {{1, 1, 1}}};
    const auto* texels = static_cast<const Vec3f*>(pixels.get());
    Texture texture(width, height);
    tbb::parallel_for(size_t(0), size_t(height), [&](size_t y) {
        texture.rows[y] = TexelRow({texels + y * size_t(width), size_t(width)});
    });
    return texture;
}

}  // namespace caustic::raster
