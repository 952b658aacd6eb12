#include "image/texture.h"

#include <array>

#include "image/exr.h"
#include "image/preview.h"
#include "image/srgb.h"
#include "io/error.h"
#include "io/file.h"
#include "io/text.h"

namespace caustic {
namespace {

Texture from_srgb(const SrgbPicture& picture) {
    std::array<float, 256> linear{};
    for (size_t code = 0; code < linear.size(); ++code) linear[code] = float(linear_from_srgb(uint8_t(code)));
    Texture texture{picture.width, picture.height, std::vector<Vec3f>(picture.rgb.size() / 3)};
    for (size_t i = 0; i < picture.rgb.size(); ++i) texture.texels[i / 3][int(i % 3)] = linear[picture.rgb[i]];
    return texture;
}

Texture from_linear(const Image& image, const std::string& name) {
    const auto channels = colour_channels(image, "", name);
    Texture texture{image.window.width(), image.window.height(), std::vector<Vec3f>(image.window.area())};
    for (size_t i = 0; i < texture.texels.size(); ++i)
        for (int c = 0; c < 3; ++c) {
            const float value = channels[c]->values[i];
            if (!std::isfinite(value))
                throw Error(Failure::bad_input, name + ": pixel (" + std::to_string(i % texture.width) + ", " +
                                                    std::to_string(i / texture.width) + ") is not a finite number\n" +
                                                    "  repair it, for instance with oiiotool --fixnan box3");
            texture.texels[i][c] = std::max(value, 0.0F);  // Colours out of gamut have negative components.
        }
    return texture;
}

}  // namespace

Rgb Texture::at(Vec2d uv) const {
    const auto repeat = [](double t) { return std::isfinite(t) ? t - std::floor(t) : 0; };
    const double x = repeat(uv.x) * width - 0.5, y = (1 - repeat(uv.y)) * height - 0.5;
    const double left = std::floor(x), top = std::floor(y), across = x - left, down = y - top;
    const auto texel = [&](int dx, int dy) {
        const auto wrap = [](int index, int size) { return size_t(index < 0 ? size - 1 : index < size ? index : 0); };
        return texels[wrap(int(top) + dy, height) * width + wrap(int(left) + dx, width)].as<double>();
    };
    return (texel(0, 0) * (1 - across) + texel(1, 0) * across) * (1 - down) +
           (texel(0, 1) * (1 - across) + texel(1, 1) * across) * down;
}

Texture read_texture(const std::filesystem::path& path) {
    const MappedFile file(path.string());
    const std::string_view bytes = file.bytes();
    const std::string name = input_name(path.string());
    if (bytes.starts_with("\x89PNG")) return from_srgb(decode_png(bytes, name));
    if (bytes.starts_with("\xFF\xD8")) return from_srgb(decode_jpeg(bytes, name));
    if (is_exr(bytes)) return from_linear(decode_exr(bytes, name), name);
    refuse_lfs_pointer(bytes, name);
    throw Error(Failure::bad_input, name + ": not a PNG, JPEG or OpenEXR image\n  convert it to one of these");
}

}  // namespace caustic
