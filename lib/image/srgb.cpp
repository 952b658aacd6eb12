#include "image/srgb.h"

#include <fmt/core.h>
#include <jpeglib.h>
#include <png.h>

#include <array>
#include <csetjmp>
#include <memory>

#include "io/error.h"
#include "io/file.h"
#include "io/limits.h"

namespace caustic {
namespace {

[[noreturn]] void refuse(const std::string& name, const char* format, const char* cause) {
    throw Error(Failure::bad_input,
                fmt::format("{}: a damaged or unsupported {} image: {}\n  save it again as RGB", name, format, cause));
}

SrgbPicture blank_picture(uint32_t width, uint32_t height, size_t bytes_per_pixel, const std::string& name) {
    if (const std::string fault = limits::image_size_fault(width, height); !fault.empty())
        throw Error(Failure::bad_input, fmt::format("{}: {}\n  scale it down", name, fault));
    return {int(width), int(height), std::vector<uint8_t>(bytes_per_pixel * width * height)};
}

/// libjpeg reports errors through a function that must not return, and cannot pass exceptions on.
struct JpegDecoder {
    jpeg_decompress_struct state{};
    jpeg_error_mgr errors{};
    std::jmp_buf on_error{};
    std::array<char, JMSG_LENGTH_MAX> message{};
    SrgbPicture picture;

    ~JpegDecoder() { jpeg_destroy_decompress(&state); }

    static void give_up(j_common_ptr common) {
        auto* decoder = static_cast<JpegDecoder*>(common->client_data);
        common->err->format_message(common, decoder->message.data());
        std::longjmp(decoder->on_error, 1);
    }

    bool decode(std::string_view bytes, const std::string& name) {
        state.err = jpeg_std_error(&errors);
        state.client_data = this;
        errors.error_exit = give_up;
        // Level -1 is corrupt data, which the library would fill with grey.
        errors.emit_message = [](j_common_ptr common, int level) {
            if (level < 0) give_up(common);
        };
        if (setjmp(on_error)) return false;
        jpeg_create_decompress(&state);
        jpeg_mem_src(&state, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
        jpeg_read_header(&state, TRUE);
        picture = blank_picture(state.image_width, state.image_height, 3, name);
        state.out_color_space = JCS_RGB;
        jpeg_start_decompress(&state);
        while (state.output_scanline < state.output_height) {
            uint8_t* row = &picture.rgb[size_t(3) * state.output_width * state.output_scanline];
            jpeg_read_scanlines(&state, &row, 1);
        }
        return true;
    }
};

}  // namespace

SrgbPicture decode_png(std::string_view bytes, const std::string& name) {
    png_image png{};
    png.version = PNG_IMAGE_VERSION;
    const std::unique_ptr<png_image, void (*)(png_imagep)> release(&png, png_image_free);
    if (!png_image_begin_read_from_memory(&png, bytes.data(), bytes.size())) refuse(name, "PNG", png.message);
    // Asked for RGB, the library would blend by alpha.
    png.format = PNG_FORMAT_RGBA;
    png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
    SrgbPicture picture = blank_picture(png.width, png.height, 4, name);
    if (!png_image_finish_read(&png, nullptr, picture.rgb.data(), 0, nullptr)) refuse(name, "PNG", png.message);
    const size_t size = picture.rgb.size() / 4 * 3;
    for (size_t i = 0; i < size; ++i) picture.rgb[i] = picture.rgb[i + i / 3];
    picture.rgb.resize(size);
    return picture;
}

SrgbPicture decode_jpeg(std::string_view bytes, const std::string& name) {
    JpegDecoder decoder;
    if (!decoder.decode(bytes, name)) refuse(name, "JPEG", decoder.message.data());
    return std::move(decoder.picture);
}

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
