#include <half.h>
#include <tiffio.h>

#include <cstring>
#include <mutex>

#include "image/raster/decoder.h"

namespace caustic::raster {
namespace {

/// What libtiff reads from.
struct TiffSource {
    std::string_view bytes;
    toff_t position = 0;
    bool is_cut = false;  ///< The library only warns of a field that lies past the end.

    static TiffSource& of(thandle_t handle) { return *static_cast<TiffSource*>(handle); }
    static tmsize_t read(thandle_t handle, void* target, tmsize_t size) {
        const std::string_view part =
            of(handle).bytes.substr(std::min<toff_t>(of(handle).position, of(handle).bytes.size()), size_t(size));
        std::memcpy(target, part.data(), part.size());
        of(handle).position += part.size();
        of(handle).is_cut |= part.size() < size_t(size);
        return tmsize_t(part.size());
    }
    static toff_t seek(thandle_t handle, toff_t offset, int from) {
        TiffSource& source = of(handle);
        return source.position = offset + (from == SEEK_CUR   ? source.position
                                           : from == SEEK_END ? source.bytes.size()
                                                              : 0);
    }
};

template <class T>
T field(TIFF* file, uint32_t tag) {
    T value = 0;
    TIFFGetFieldDefaulted(file, tag, &value);
    return value;
}

/// Reads grey and RGB samples themselves. The library's RGBA interface cuts them to 8 bits and multiplies alpha in.
class TiffReader {
public:
    TiffReader(TIFF* file, const std::string& name)
        : file_(file),
          name_(name),
          width_(field<uint32_t>(file, TIFFTAG_IMAGEWIDTH)),
          height_(field<uint32_t>(file, TIFFTAG_IMAGELENGTH)),
          samples_(field<uint16_t>(file, TIFFTAG_SAMPLESPERPIXEL)),
          photometric_(field<uint16_t>(file, TIFFTAG_PHOTOMETRIC)),
          colours_(photometric_ == PHOTOMETRIC_RGB ? 3 : 1) {
        check_size(width_, height_, name);
    }

    [[nodiscard]] Texture read(Encoding encoding) const {
        const auto bits = field<uint16_t>(file_, TIFFTAG_BITSPERSAMPLE);
        const auto format = field<uint16_t>(file_, TIFFTAG_SAMPLEFORMAT);
        const bool plain = (photometric_ == PHOTOMETRIC_RGB || photometric_ == PHOTOMETRIC_MINISBLACK) &&
                           samples_ >= colours_ && samples_ <= most_samples;
        if (plain && format == SAMPLEFORMAT_UINT && bits == 8) return whole_numbers<uint8_t>(encoding);
        if (plain && format == SAMPLEFORMAT_UINT && bits == 16) return whole_numbers<uint16_t>(encoding);
        if (plain && format == SAMPLEFORMAT_IEEEFP && bits == 16) return floats<Imath::half>(encoding);
        if (plain && format == SAMPLEFORMAT_IEEEFP && bits == 32) return floats<float>(encoding);
        if (plain && format == SAMPLEFORMAT_IEEEFP && bits == 64) return floats<double>(encoding);
        const Codes<uint32_t> rgba = make_codes<uint32_t>(size_t(width_) * height_);
        (void)block_size();
        if (TIFFReadRGBAImageOriented(file_, width_, height_, rgba.get(), ORIENTATION_TOPLEFT, 1) == 0)
            refuse(name_, "TIFF", "its pixels are cut off, or are of a kind that is not read");
        return from_codes(int(width_), int(height_), reinterpret_cast<const uint8_t*>(rgba.get()), 4, encoding);
    }

private:
    static constexpr size_t most_samples = 8;

    /// Of a tile or a strip, in texels.
    [[nodiscard]] std::pair<uint32_t, uint32_t> block_size() const {
        const bool tiled = TIFFIsTiled(file_) != 0;
        const uint32_t width = tiled ? field<uint32_t>(file_, TIFFTAG_TILEWIDTH) : width_;
        const uint32_t height = tiled ? field<uint32_t>(file_, TIFFTAG_TILELENGTH)
                                      : std::min(field<uint32_t>(file_, TIFFTAG_ROWSPERSTRIP), height_);
        check_size(width, height, name_);
        return {width, height};
    }

    /// Four to a texel, from the top left.
    template <class Code>
    [[nodiscard]] Codes<Code> read_rgba(Code opaque) const {
        const auto [block_width, block_height] = block_size();
        const bool in_planes = field<uint16_t>(file_, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
        const size_t stride = in_planes ? 1 : samples_;
        const size_t used = std::min(samples_, colours_ + 1);
        const auto orientation = field<uint16_t>(file_, TIFFTAG_ORIENTATION);
        const bool from_right = orientation % 4 == ORIENTATION_TOPRIGHT || orientation % 4 == ORIENTATION_BOTRIGHT;
        const bool from_bottom = orientation % 4 == ORIENTATION_BOTRIGHT || orientation % 4 == 0;
        const Codes<Code> block = make_codes<Code>(stride * block_width * block_height);
        Codes<Code> rgba = make_codes<Code>(size_t(4) * width_ * height_);
        const auto store = [&](size_t x, size_t y, size_t sample, Code code) {
            Code* texel = &rgba[4 * ((from_bottom ? height_ - 1 - y : y) * width_ + (from_right ? width_ - 1 - x : x))];
            if (sample == 0) {
                std::fill_n(texel, 3, code);
                texel[3] = opaque;
            }
            texel[sample == colours_ ? 3 : sample] = code;
        };
        for (size_t plane = 0; plane < (in_planes ? used : 1); ++plane)
            for (uint32_t top = 0; top < height_; top += block_height)
                for (uint32_t left = 0; left < width_; left += block_width) {
                    const size_t rows = std::min(block_height, height_ - top);
                    read_block(left, top, uint16_t(plane), block.get(), sizeof(Code) * stride * block_width * rows);
                    for (size_t y = 0; y < rows; ++y)
                        for (size_t x = 0; x < std::min(block_width, width_ - left); ++x)
                            for (size_t i = 0; i < std::min(stride, used); ++i)
                                store(left + x, top + y, plane + i, block[(y * block_width + x) * stride + i]);
                }
        return rgba;
    }

    void read_block(uint32_t left, uint32_t top, uint16_t plane, void* target, size_t size) const {
        const tmsize_t read =
            TIFFIsTiled(file_) != 0
                ? TIFFReadEncodedTile(file_, TIFFComputeTile(file_, left, top, 0, plane), target, tmsize_t(size))
                : TIFFReadEncodedStrip(file_, TIFFComputeStrip(file_, top, plane), target, tmsize_t(size));
        if (read != tmsize_t(size)) refuse(name_, "TIFF", "its pixels are cut off or corrupt");
    }

    template <class Code>
    [[nodiscard]] Texture whole_numbers(Encoding encoding) const {
        return from_codes(int(width_), int(height_), read_rgba(std::numeric_limits<Code>::max()).get(), 4, encoding);
    }

    template <class Real>
    [[nodiscard]] Texture floats(Encoding encoding) const {
        const Codes<Real> rgba = read_rgba(Real(1.0F));
        Texture texture{int(width_), int(height_)};
        std::vector<Vec3f> row(width_);
        for (size_t y = 0; y < height_; ++y) {
            for (size_t x = 0; x < width_; ++x)
                for (int c = 0; c < 3; ++c)
                    row[x][c] = float(rgba[4 * (y * width_ + x) + (encoding == Encoding::alpha ? 3 : c)]);
            texture.rows[y] = TexelRow(row);
        }
        return texture;
    }

    TIFF* file_;
    const std::string& name_;
    uint32_t width_;
    uint32_t height_;
    size_t samples_;
    uint16_t photometric_;
    size_t colours_;
};

/// The source must outlive it.
std::unique_ptr<TIFF, void (*)(TIFF*)> open_tiff(TiffSource& source, const std::string& name) {
    static std::once_flag silenced;
    std::call_once(silenced, [] {
        TIFFSetErrorHandler(nullptr);
        TIFFSetWarningHandler(nullptr);
    });
    std::unique_ptr<TIFF, void (*)(TIFF*)> file(
        TIFFClientOpen(
            "image", "rm", &source, TiffSource::read, [](thandle_t, void*, tmsize_t) { return tmsize_t(0); },
            TiffSource::seek, [](thandle_t) { return 0; },
            [](thandle_t handle) { return toff_t(TiffSource::of(handle).bytes.size()); }, nullptr, nullptr),
        TIFFClose);
    if (source.is_cut) refuse(name, "TIFF", "it is cut off");
    if (!file) refuse(name, "TIFF", "its header cannot be read");
    return file;
}

}  // namespace

RasterSize size_of_tiff(std::string_view bytes) {
    TiffSource source{bytes};
    const auto file = open_tiff(source, "");
    const int channels = field<uint16_t>(file.get(), TIFFTAG_SAMPLESPERPIXEL) < 3 ? 1 : 3;
    return {field<uint32_t>(file.get(), TIFFTAG_IMAGEWIDTH), field<uint32_t>(file.get(), TIFFTAG_IMAGELENGTH),
            channels * std::clamp(field<uint16_t>(file.get(), TIFFTAG_BITSPERSAMPLE) / 8, 1, 4)};
}

Texture decode_tiff(std::string_view bytes, const std::string& name, Encoding encoding) {
    TiffSource source{bytes};
    return TiffReader(open_tiff(source, name).get(), name).read(encoding);
}

}  // namespace caustic::raster
