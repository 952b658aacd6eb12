#include <png.h>

#include <bit>
#include <cstring>

#include "image/raster/decoder.h"

namespace caustic::raster {
namespace {

/// libpng reports errors through a function that must not return, and cannot pass exceptions on.
struct PngDecoder {
    std::string_view unread;
    std::string message{};
    png_structp state = nullptr;
    png_infop info = nullptr;
    Codes<uint16_t> rgba{};  ///< In bytes, unless the file has 16 bits.

    ~PngDecoder() { png_destroy_read_struct(&state, &info, nullptr); }

    static void read(png_structp state, png_bytep target, size_t size) {
        std::string_view& unread = static_cast<PngDecoder*>(png_get_io_ptr(state))->unread;
        if (size > unread.size()) png_error(state, "it is cut off");
        std::memcpy(target, unread.data(), size);
        unread.remove_prefix(size);
    }
    static void give_up(png_structp state, png_const_charp message) {
        static_cast<PngDecoder*>(png_get_error_ptr(state))->message = message;
        png_longjmp(state, 1);
    }

    bool decode(const std::string& name) {
        state = png_create_read_struct(PNG_LIBPNG_VER_STRING, this, give_up, [](png_structp, png_const_charp) {});
        info = png_create_info_struct(state);
        if (info == nullptr) throw std::bad_alloc();
        if (setjmp(png_jmpbuf(state))) return false;
        png_set_read_fn(state, this, read);
        // All but the pixels, the palette and its alpha: profiles and texts can be huge, and are not used.
        png_set_keep_unknown_chunks(state, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
        png_read_info(state, info);
        const size_t height = png_get_image_height(state, info);
        check_size(png_get_image_width(state, info), int64_t(height), name);
        png_set_expand(state);
        png_set_gray_to_rgb(state);
        png_set_add_alpha(state, UINT16_MAX, PNG_FILLER_AFTER);
        if constexpr (std::endian::native == std::endian::little) png_set_swap(state);
        const int passes = png_set_interlace_handling(state);
        png_read_update_info(state, info);
        const size_t row = png_get_rowbytes(state, info) / sizeof(uint16_t);
        rgba = make_codes<uint16_t>(row * height);
        for (size_t y = 0; y < height * passes; ++y)
            png_read_row(state, reinterpret_cast<png_bytep>(&rgba[y % height * row]), nullptr);
        png_read_end(state, nullptr);
        return true;
    }
};

}  // namespace

Texture decode_png(std::string_view bytes, const std::string& name, Encoding encoding) {
    PngDecoder decoder{bytes};
    if (!decoder.decode(name)) refuse(name, "PNG", decoder.message);
    const auto width = int(png_get_image_width(decoder.state, decoder.info));
    const auto height = int(png_get_image_height(decoder.state, decoder.info));
    if (png_get_bit_depth(decoder.state, decoder.info) == 16)
        return from_codes(width, height, decoder.rgba.get(), 4, encoding);
    return from_codes(width, height, reinterpret_cast<const uint8_t*>(decoder.rgba.get()), 4, encoding);
}

}  // namespace caustic::raster
