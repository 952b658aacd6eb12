#include "render/sky.h"

#include <span>

namespace caustic {
namespace {

/// A larger map is sampled in blocks of texels.
constexpr int widest_table = 1024;

/// From the map's top left corner, in shares of its size.
Vec2d place_of(const Vec3d& direction) {
    return {0.5 + std::atan2(direction.x, -direction.z) / (2 * pi), std::acos(std::clamp(direction.y, -1.0, 1.0)) / pi};
}

double normalise(std::span<double> cumulative) {
    const double total = cumulative.back();
    for (size_t i = 0; i < cumulative.size(); ++i)
        cumulative[i] = total > 0 ? cumulative[i] / total : double(i) / double(cumulative.size() - 1);
    return total;
}

/// A place in [0, size - 1), with the whole part chosen by the weights.
double invert(std::span<const double> cumulative, double random) {
    const auto i =
        size_t(std::upper_bound(cumulative.begin() + 1, cumulative.end() - 1, random) - cumulative.begin()) - 1;
    return double(i) + std::min((random - cumulative[i]) / (cumulative[i + 1] - cumulative[i]), 1 - 1e-9);
}

}  // namespace

Sky::Sky(const Environment& environment) : environment_(environment) {
    if (!environment.map) return;
    const Texture& map = *environment.map;
    width_ = std::min(map.width, widest_table), height_ = std::min(map.height, widest_table);
    rows_.assign(height_ + 1, 0), columns_.assign(size_t(height_) * (width_ + 1), 0);
    for (int row = 0; row < height_; ++row) {
        const std::span columns(&columns_[size_t(row) * (width_ + 1)], width_ + 1);
        for (int column = 0; column < width_; ++column) {
            // Interpolation spreads a texel into its neighbours, so they count too.
            double sum = 0, count = 0;
            for (int y = std::max(row * map.height / height_ - 1, 0);
                 y <= std::min((row + 1) * map.height / height_, map.height - 1); ++y)
                for (int x = column * map.width / width_ - 1; x <= (column + 1) * map.width / width_; ++x, ++count)
                    sum += mean(map.texels[size_t(y) * map.width + (x + map.width) % map.width]);
            columns[column + 1] = columns[column] + sum / count;
        }
        rows_[row + 1] = rows_[row] + normalise(columns) * std::sin(pi * (row + 0.5) / height_);
    }
    normalise(rows_);
}

Rgb Sky::radiance(const Vec3d& direction) const {
    if (!environment_.map) return environment_.radiance;
    const Vec2d place = place_of(direction);
    const double half_row = 0.5 / environment_.map->height;
    return environment_.radiance * environment_.map->at({place.x, std::clamp(1 - place.y, half_row, 1 - half_row)});
}

Vec3d Sky::sample(Vec2d random) const {
    const double row = invert(rows_, random.y),
                 column = invert({&columns_[size_t(row) * (width_ + 1)], size_t(width_) + 1}, random.x);
    const double polar = pi * row / height_, azimuth = 2 * pi * (column / width_ - 0.5);
    return {std::sin(polar) * std::sin(azimuth), std::cos(polar), -std::sin(polar) * std::cos(azimuth)};
}

double Sky::pdf(const Vec3d& direction) const {
    if (!is_sampled()) return 0;
    const Vec2d place = place_of(direction);
    const int row = std::min(int(place.y * height_), height_ - 1), column = std::min(int(place.x * width_), width_ - 1);
    const double* columns = &columns_[size_t(row) * (width_ + 1) + column];
    const double sine = std::max(std::sqrt(direction.x * direction.x + direction.z * direction.z), 1e-12);
    return (rows_[row + 1] - rows_[row]) * height_ * (columns[1] - columns[0]) * width_ / (2 * pi * pi * sine);
}

}  // namespace caustic
