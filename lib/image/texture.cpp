#include "image/texture.h"

#include <array>

#include "image/exr.h"
#include "image/preview.h"
#include "image/raster/raster.h"
#include "io/error.h"
#include "io/file.h"
#include "io/text.h"

namespace caustic {
namespace {

double repeat(double t) { return std::isfinite(t) ? t - std::floor(t) : 0; }

/// The display window is the texture, and is black where the file has no data.
Texture from_linear(const Image& image, const std::string& name, Encoding encoding) {
    const Channel* alpha = image.channel("A");
    if (encoding == Encoding::alpha && alpha == nullptr) return {1, 1, {{1, 1, 1}}};
    const auto channels =
        encoding == Encoding::alpha ? std::array{alpha, alpha, alpha} : colour_channels(image, "", name);
    Texture texture{image.full_width, image.full_height,
                    std::vector<Vec3f>(size_t(image.full_width) * size_t(image.full_height))};
    if (encoding == Encoding::srgb) texture.unknown_colour_space = image.unknown_colour_space;
    const Window& data = image.window;
    for (int y = std::max(data.y0, 0); y < std::min(data.y1, texture.height); ++y)
        for (int x = std::max(data.x0, 0); x < std::min(data.x1, texture.width); ++x)
            for (int c = 0; c < 3; ++c)
                texture.texels[size_t(y) * texture.width + x][c] = channels[c]->values[data.index_of(x, y)];
    return texture;
}

/// A texel that is not finite becomes the mean of its neighbours that are. Colours out of gamut are cut off at zero.
Texture mended(Texture texture) {
    constexpr float brightest = 1e30F;
    const auto is_sound = [&](const Vec3f& texel) {
        return std::abs(texel.x) + std::abs(texel.y) + std::abs(texel.z) < brightest;
    };
    const size_t count = texture.texels.size();
    const auto row = size_t(texture.width);
    for (size_t i = 0; i < count; ++i) {
        Vec3f& texel = texture.texels[i];
        if (!is_sound(texel)) {
            Vec3f sum;
            float sound = 0;
            for (const size_t other : {i - 1, i + 1, i - row, i + row}) {
                if (other >= count || !is_sound(texture.texels[other])) continue;
                sum += texture.texels[other];
                ++sound;
            }
            texel = sum / std::max(sound, 1.0F);
            ++texture.mended_texels;
        }
        texel = max(texel, Vec3f{});
    }
    return texture;
}

}  // namespace

Rgb Texture::at(Vec2d uv) const {
    const double x = repeat(uv.x) * width - 0.5;
    const double y = (1 - repeat(uv.y)) * height - 0.5;
    const double left = std::floor(x);
    const double top = std::floor(y);
    const double across = x - left;
    const double down = y - top;
    const auto texel = [&](int dx, int dy) {
        const auto wrap = [](int index, int size) { return size_t(index < 0 ? size - 1 : index < size ? index : 0); };
        return texels[wrap(int(top) + dy, height) * width + wrap(int(left) + dx, width)].as<double>();
    };
    return (texel(0, 0) * (1 - across) + texel(1, 0) * across) * (1 - down) +
           (texel(0, 1) * (1 - across) + texel(1, 1) * across) * down;
}

Rgb Texture::nearest(Vec2d uv) const {
    const auto index = [](double t, int size) { return std::min(size_t(repeat(t) * size), size_t(size) - 1); };
    return texels[(height - 1 - index(uv.y, height)) * width + index(uv.x, width)].as<double>();
}

Texture decode_texture(std::string_view bytes, const std::string& name, Encoding encoding) {
    if (is_exr(bytes)) return mended(from_linear(decode_exr(bytes, name), name, encoding));
    refuse_lfs_pointer(bytes, name);
    return mended(decode_raster(bytes, name, encoding));
}

Texture read_texture(const std::filesystem::path& path, Encoding encoding) {
    return decode_texture(MappedFile(path.string()).bytes(), input_name(path.string()), encoding);
}

bool holds_normals(const Texture& texture) {
    // A height map is grey, and a normal map mostly (0.5, 0.5, 1).
    const auto is_normal = [](const Vec3f& texel) {
        return texel.z > 0.5F && texel.z > std::min(texel.x, texel.y) + 0.1F;
    };
    return size_t(std::ranges::count_if(texture.texels, is_normal)) > texture.texels.size() / 2;
}

}  // namespace caustic
