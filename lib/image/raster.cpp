#include "image/raster.h"

#include <fmt/format.h>
#include <jpeglib.h>
#include <stb_image.h>
#include <tiffio.h>
// This needs jpeglib.h before it.
#include <jerror.h>

#include <array>
#include <csetjmp>
#include <cstring>
#include <memory>

#include "image/srgb.h"
#include "io/error.h"
#include "io/limits.h"

namespace caustic {
namespace {

[[noreturn]] void refuse(const std::string& name, const char* format, const char* cause) {
    throw Error(
        Failure::bad_input,
        fmt::format("{}: a damaged or unsupported {} image: {}\n  save it again as an RGB PNG", name, format, cause));
}

void check_size(int64_t width, int64_t height, const std::string& name) {
    if (const std::string fault = limits::image_size_fault(width, height); !fault.empty())
        throw Error(Failure::bad_input, fmt::format("{}: {}\n  scale it down", name, fault));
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

/// libjpeg reports errors through a function that must not return, and cannot pass exceptions on.
struct JpegDecoder {
    jpeg_decompress_struct state{};
    jpeg_error_mgr errors{};
    std::jmp_buf on_error{};
    std::array<char, JMSG_LENGTH_MAX> message{};
    std::vector<uint8_t> rgb;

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
        rgb.resize(size_t(3) * state.image_width * state.image_height);
        state.out_color_space = JCS_RGB;
        jpeg_start_decompress(&state);
        while (state.output_scanline < state.output_height) {
            uint8_t* row = &rgb[size_t(3) * state.output_width * state.output_scanline];
            jpeg_read_scanlines(&state, &row, 1);
        }
        return true;
    }
};

/// stb_image reads JPEG too, but takes a file that is cut off for whole.
Texture decode_jpeg(std::string_view bytes, const std::string& name, Encoding encoding) {
    JpegDecoder decoder;
    if (!decoder.decode(bytes, name)) refuse(name, "JPEG", decoder.message.data());
    return from_codes(int(decoder.state.image_width), int(decoder.state.image_height), decoder.rgb.data(), 3, encoding);
}

/// What libtiff reads from.
struct TiffSource {
    std::string_view bytes;
    toff_t position = 0;

    static TiffSource& of(thandle_t handle) { return *static_cast<TiffSource*>(handle); }
    static tmsize_t read(thandle_t handle, void* target, tmsize_t size) {
        const std::string_view part =
            of(handle).bytes.substr(std::min<toff_t>(of(handle).position, of(handle).bytes.size()), size_t(size));
        std::memcpy(target, part.data(), part.size());
        of(handle).position += part.size();
        return tmsize_t(part.size());
    }
    static toff_t seek(thandle_t handle, toff_t offset, int from) {
        TiffSource& source = of(handle);
        return source.position = offset + (from == SEEK_CUR   ? source.position
                                           : from == SEEK_END ? source.bytes.size()
                                                              : 0);
    }
};

Texture decode_tiff(std::string_view bytes, const std::string& name, Encoding encoding) {
    TIFFSetErrorHandler(nullptr);
    TIFFSetWarningHandler(nullptr);
    TiffSource source{bytes};
    const std::unique_ptr<TIFF, void (*)(TIFF*)> file(
        TIFFClientOpen(
            "image", "rm", &source, TiffSource::read, [](thandle_t, void*, tmsize_t) { return tmsize_t(0); },
            TiffSource::seek, [](thandle_t) { return 0; },
            [](thandle_t handle) { return toff_t(TiffSource::of(handle).bytes.size()); }, nullptr, nullptr),
        TIFFClose);
    if (!file) refuse(name, "TIFF", "its header cannot be read");
    uint32_t width = 0;
    uint32_t height = 0;
    TIFFGetField(file.get(), TIFFTAG_IMAGEWIDTH, &width);
    TIFFGetField(file.get(), TIFFTAG_IMAGELENGTH, &height);
    check_size(width, height, name);
    std::vector<uint32_t> rgba(size_t(width) * height);
    if (TIFFReadRGBAImageOriented(file.get(), width, height, rgba.data(), ORIENTATION_TOPLEFT, 1) == 0)
        refuse(name, "TIFF", "its pixels are cut off, or are not whole numbers");
    return from_codes(int(width), int(height), reinterpret_cast<const uint8_t*>(rgba.data()), 4, encoding);
}

Texture decode_with_stb(std::string_view bytes, const std::string& name, Encoding encoding) {
    const auto* data = reinterpret_cast<const stbi_uc*>(bytes.data());
    const int size = int(std::min<size_t>(bytes.size(), std::numeric_limits<int>::max()));
    const bool png = bytes.starts_with("\x89PNG");
    const bool radiance = bytes.starts_with("#?");
    int width = 0;
    int height = 0;
    int channels = 0;
    if (stbi_info_from_memory(data, size, &width, &height, &channels) == 0) {
        if (png) refuse(name, "PNG", "its header cannot be read");
        throw Error(
            Failure::bad_input,
            name + ": not a PNG, JPEG, TIFF, TGA, BMP, Radiance or OpenEXR image\n  convert it to one of these");
    }
    check_size(width, std::abs(int64_t(height)), name);
    if (radiance && encoding == Encoding::alpha) return {1, 1, {{1, 1, 1}}};
    const int stride = encoding == Encoding::alpha ? 4 : 3;
    const std::unique_ptr<void, void (*)(void*)> pixels(
        radiance ? static_cast<void*>(stbi_loadf_from_memory(data, size, &width, &height, &channels, 3))
                 : stbi_load_16_from_memory(data, size, &width, &height, &channels, stride),
        stbi_image_free);
    if (!pixels) refuse(name, png ? "PNG" : radiance ? "Radiance" : "TGA or BMP", "its pixels cannot be decoded");
    if (!radiance) return from_codes(width, height, static_cast<const uint16_t*>(pixels.get()), stride, encoding);
    const auto* texels = static_cast<const Vec3f*>(pixels.get());
    return {width, height, {texels, texels + size_t(width) * size_t(height)}};
}

}  // namespace

Texture decode_raster(std::string_view bytes, const std::string& name, Encoding encoding) {
    if (bytes.starts_with("\xFF\xD8")) return decode_jpeg(bytes, name, encoding);
    if (bytes.starts_with("II*") || bytes.starts_with(std::string_view("MM\0*", 4)))
        return decode_tiff(bytes, name, encoding);
    return decode_with_stb(bytes, name, encoding);
}

}  // namespace caustic
