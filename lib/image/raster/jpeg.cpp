#include <array>
#include <csetjmp>
#include <cstdio>

#include "image/raster/decoder.h"

// These need cstdio, and the second needs the first.
#include <jpeglib.h>

#include <jerror.h>

namespace caustic::raster {
namespace {

/// libjpeg reports errors through a function that must not return, and cannot pass exceptions on.
struct JpegDecoder {
    jpeg_decompress_struct state{};
    jpeg_error_mgr errors{};
    std::jmp_buf on_error{};
    std::array<char, JMSG_LENGTH_MAX> message{};
    Codes<uint8_t> rgb;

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
        // Level -1 is a warning. Most are of corrupt data, which the library would fill with grey.
        errors.emit_message = [](j_common_ptr common, int level) {
            const int code = common->err->msg_code;
            const bool harmless = code == JWRN_EXTRANEOUS_DATA || code == JWRN_NOT_SEQUENTIAL ||
                                  code == JWRN_JFIF_MAJOR || code == JWRN_ADOBE_XFORM;
            if (level < 0 && !harmless) give_up(common);
        };
        if (setjmp(on_error)) return false;
        jpeg_create_decompress(&state);
        jpeg_mem_src(&state, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
        jpeg_read_header(&state, TRUE);
        check_size(state.image_width, state.image_height, name);
        rgb = make_codes<uint8_t>(size_t(3) * state.image_width * state.image_height);
        state.out_color_space = JCS_RGB;
        jpeg_start_decompress(&state);
        while (state.output_scanline < state.output_height) {
            uint8_t* row = &rgb[size_t(3) * state.output_width * state.output_scanline];
            jpeg_read_scanlines(&state, &row, 1);
        }
        return true;
    }
};

}  // namespace

Texture decode_jpeg(std::string_view bytes, const std::string& name, Encoding encoding) {
    JpegDecoder decoder;
    if (!decoder.decode(bytes, name)) refuse(name, "JPEG", decoder.message.data());
    return from_codes(int(decoder.state.image_width), int(decoder.state.image_height), decoder.rgb.get(), 3, encoding);
}

}  // namespace caustic::raster
