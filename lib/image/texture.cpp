#include "image/texture.h"

#include <tbb/parallel_for.h>

#include <array>

#include "image/exr.h"
#include "image/preview.h"
#include "image/raster/raster.h"
#include "io/error.h"
#include "io/file.h"
#include "io/limits.h"
#include "io/text.h"

namespace caustic {
namespace {

double repeat(double t) { return std::isfinite(t) ? t - std::floor(t) : 0; }

/// The display window is the texture, and is black where the file has no data. It is read in bands, so that no more
/// than a few of those are ever held as floats, or as bytes of their `file`, which may be null.
Texture decode_exr_texture(std::string_view bytes, const std::string& name, Encoding encoding, const MappedFile* file) {
    // No compression has larger blocks.
    constexpr int band_rows = 256;
    const Image header = decode_exr_header(bytes, name);
    if (encoding == Encoding::alpha && header.channel("A") == nullptr) return {1, 1, {{1, 1, 1}}};
    Texture texture(header.full_width, header.full_height);
    std::ranges::fill(texture.rows, TexelRow(std::array{Vec3f{}}));
    const Window& data = header.window;
    const int rows = header.channel("RY") != nullptr ? data.height() : band_rows;
    tbb::parallel_for(0, data.height(), rows, [&](int first) {
        const Image band = decode_exr_rows(bytes, name, first, rows);
        if (file != nullptr) file->release();
        const Channel* alpha = band.channel("A");
        const auto channels =
            encoding == Encoding::alpha ? std::array{alpha, alpha, alpha} : colour_channels(band, "", name);
        if (first == 0) texture.unknown_colour_space = band.unknown_colour_space;
        std::vector<Vec3f> row(size_t(texture.width));
        for (int y = std::max(band.window.y0, 0); y < std::min(band.window.y1, texture.height); ++y) {
            for (int x = std::max(data.x0, 0); x < std::min(data.x1, texture.width); ++x)
                for (int c = 0; c < 3; ++c) row[x][c] = channels[c]->values[band.window.index_of(x, y)];
            texture.rows[y] = TexelRow(row);
        }
    });
    return texture;
}

/// A texel that is not finite becomes the mean of its neighbours that are. Colours out of gamut are cut off at zero.
Texture mended(Texture texture) {
    constexpr float brightest = 1e30F;
    const auto is_sound = [&](const Vec3f& texel) {
        return std::abs(texel.x) + std::abs(texel.y) + std::abs(texel.z) < brightest;
    };
    const auto width = size_t(texture.width);
    for (size_t y = 0; y < texture.rows.size(); ++y) {
        if (texture.rows[y].is_sound()) continue;
        std::vector<Vec3f> row = texture.row(y);
        const auto mean_around = [&](size_t i) {
            Vec3f sum;
            float sound = 0;
            for (const size_t other : {i - 1, i + 1, i - width, i + width}) {
                if (other >= texture.size()) continue;
                const Vec3f texel = other / width == y ? row[other % width] : texture.texel(other);
                sum += is_sound(texel) ? texel : Vec3f{};
                sound += float(is_sound(texel));
            }
            return sum / std::max(sound, 1.0F);
        };
        for (size_t x = 0; x < width; ++x) {
            texture.mended_texels += size_t(!is_sound(row[x]));
            row[x] = max(is_sound(row[x]) ? row[x] : mean_around(y * width + x), Vec3f{});
        }
        texture.rows[y] = TexelRow(row);
    }
    return texture;
}

}  // namespace

Texture::Texture(int its_width, int its_height, const std::vector<Vec3f>& texels) : Texture(its_width, its_height) {
    for (size_t y = 0; y < rows.size(); ++y) rows[y] = TexelRow(std::span(texels).subspan(y * width, size_t(width)));
}

std::vector<Vec3f> Texture::row(size_t y) const {
    std::vector<Vec3f> texels(static_cast<size_t>(width));
    for (size_t x = 0; x < texels.size(); ++x) texels[x] = rows[y][x];
    return texels;
}

Rgb Texture::brightest() const {
    Vec3f most;
    for (const TexelRow& one : rows)
        for (size_t x = 0; x < size_t(width); ++x) most = max(most, one[x]);
    return most.as<double>();
}

uint64_t Texture::digest() const {
    Hasher hasher;
    for (const TexelRow& one : rows) hasher.add(one.digest());
    return hasher.add(width).value();
}

void Texture::hash_texels(Hasher& hasher, float most) const {
    hasher.add(width).all_parts(rows.size(), [&](size_t y) {
        std::vector<Vec3f> texels = row(y);
        for (Vec3f& texel : texels) texel = min(texel, Vec3f{most, most, most});
        return texels;
    });
}

Rgb Texture::at(Vec2d uv) const {
    const double x = repeat(uv.x) * width - 0.5;
    const double y = (1 - repeat(uv.y)) * height - 0.5;
    const double left = std::floor(x);
    const double top = std::floor(y);
    const double across = x - left;
    const double down = y - top;
    const auto texel = [&](int dx, int dy) {
        const auto wrap = [](int index, int size) { return size_t(index < 0 ? size - 1 : index < size ? index : 0); };
        return rows[wrap(int(top) + dy, height)][wrap(int(left) + dx, width)].as<double>();
    };
    return (texel(0, 0) * (1 - across) + texel(1, 0) * across) * (1 - down) +
           (texel(0, 1) * (1 - across) + texel(1, 1) * across) * down;
}

Rgb Texture::nearest(Vec2d uv) const {
    const auto index = [](double t, int size) { return std::min(size_t(repeat(t) * size), size_t(size) - 1); };
    return rows[height - 1 - index(uv.y, height)][index(uv.x, width)].as<double>();
}

Texture decode_texture(std::string_view bytes, const std::string& name, Encoding encoding) {
    if (is_exr(bytes)) return mended(decode_exr_texture(bytes, name, encoding, nullptr));
    refuse_lfs_pointer(bytes, name);
    return mended(decode_raster(bytes, name, encoding));
}

double texture_bytes(std::string_view bytes) {
    RasterSize size{};
    if (is_exr(bytes)) {
        const Image header = decode_exr_header(bytes, "");
        // Most hold half floats.
        size = {header.full_width, header.full_height, 6};
    } else {
        size = raster_size(bytes);
    }
    const bool is_possible = limits::image_size_fault(size.width, size.height).empty();
    return is_possible ? double(size.width) * double(size.height) * size.bytes_per_texel : 0;
}

Texture read_texture(const std::filesystem::path& path, Encoding encoding) {
    const MappedFile file(path.string());
    const std::string name = input_name(path.string());
    return is_exr(file.bytes()) ? mended(decode_exr_texture(file.bytes(), name, encoding, &file))
                                : decode_texture(file.bytes(), name, encoding);
}

bool holds_normals(const Texture& texture) {
    // A height map is grey, and a normal map mostly (0.5, 0.5, 1).
    const auto is_normal = [](const Vec3f& texel) {
        return texel.z > 0.5F && texel.z > std::min(texel.x, texel.y) + 0.1F;
    };
    size_t normals = 0;
    for (const TexelRow& row : texture.rows)
        for (size_t x = 0; x < size_t(texture.width); ++x) normals += size_t(is_normal(row[x]));
    return normals > texture.size() / 2;
}

}  // namespace caustic
