#include "scene/light/environment.h"

#include "io/hash.h"
#include "math/warp.h"

namespace caustic {
namespace {

/// A larger map is sampled in blocks of texels.
constexpr int widest_table = 1024;

}  // namespace

Vec3d sky_direction(Vec2d place, double turns) {
    const double polar = pi * place.y;
    const double azimuth = 2 * pi * (place.x - turns - 0.5);
    return {std::sin(polar) * std::sin(azimuth), std::cos(polar), -std::sin(polar) * std::cos(azimuth)};
}

EnvironmentLight::EnvironmentLight(const Rgb& radiance, std::shared_ptr<const Texture> map, double rotation_degrees,
                                   SkyRole role)
    : map_(std::move(map)), turns_(rotation_degrees / 360), role_(role) {
    strength = radiance;
    if (!map_ || role == SkyRole::view) return;
    const Texture& image = *map_;
    const int width = std::min(image.width, widest_table);
    const int height = std::min(image.height, widest_table);
    for (int row = 0; row < height; ++row) {
        Distribution& columns = columns_.emplace_back();
        const int top = std::max(row * image.height / height - 1, 0);
        const int bottom = std::min((row + 1) * image.height / height, image.height - 1);
        for (int column = 0; column < width; ++column) {
            // Interpolation spreads a texel into its neighbours, so they count too.
            double sum = 0;
            double count = 0;
            for (int y = top; y <= bottom; ++y)
                for (int x = column * image.width / width - 1; x <= (column + 1) * image.width / width; ++x, ++count)
                    sum += mean(image.rows[y][(x + image.width) % image.width]);
            columns.add(sum / count);
        }
        columns.tabulate();
        rows_.add(columns.total() * std::sin(pi * (row + 0.5) / height));
    }
    rows_.tabulate();
}

Vec2d EnvironmentLight::place_of(const Vec3d& direction) const {
    const double turn = 0.5 + std::atan2(direction.x, -direction.z) / (2 * pi) + turns_;
    return {turn - std::floor(turn), std::acos(std::clamp(direction.y, -1.0, 1.0)) / pi};
}

Rgb EnvironmentLight::radiance_at(Vec2d place) const {
    const double half_row = 0.5 / map_->height;
    return strength * map_->at({place.x, std::clamp(1 - place.y, half_row, 1 - half_row)});
}

double EnvironmentLight::pdf_at(Vec2d place, const Vec3d& direction) const {
    if (!is_sampled()) return 0;
    const auto height = double(rows_.size());
    const auto width = double(columns_[0].size());
    const auto row = size_t(std::min(place.y * height, height - 1));
    const auto column = size_t(std::min(place.x * width, width - 1));
    if (!(columns_[row].total() > 0)) return 0;
    const double sine = std::max(std::sqrt(direction.x * direction.x + direction.z * direction.z), 1e-12);
    return rows_.probability(row) * height * columns_[row].probability(column) * width / (2 * pi * pi * sine);
}

Rgb EnvironmentLight::radiance(const Vec3d& direction) const {
    return map_ ? radiance_at(place_of(direction)) : strength;
}

double EnvironmentLight::pdf(const Vec3d& direction) const { return pdf_at(place_of(direction), direction); }

Incidence EnvironmentLight::sample(const Scene& /*scene*/, const Vec3d& /*point*/, Vec2d random) const {
    if (!map_) return {square_to_cap(random, 2), infinity, {}, strength, 4 * pi, 1 / (4 * pi)};
    if (!is_sampled()) return {};
    const Distribution::Choice row = rows_.choose(random.y);
    const Distribution::Choice column = columns_[row.index].choose(random.x);
    const Vec2d place{(double(column.index) + column.within) / double(columns_[0].size()),
                      (double(row.index) + row.within) / double(rows_.size())};
    const Vec3d direction = sky_direction(place, turns_);
    const double density = pdf_at(place, direction);
    return {direction, infinity, {}, radiance_at(place), density > 0 ? 1 / density : 0, density};
}

std::optional<Emission> EnvironmentLight::along(const Scene& /*scene*/, const Vec3d& /*origin*/, const Vec3d& direction,
                                                const Hit* end) const {
    if (end != nullptr) return {};
    if (!map_) return Emission{strength, infinity, 1 / (4 * pi)};
    const Vec2d place = place_of(direction);
    return Emission{radiance_at(place), infinity, pdf_at(place, direction)};
}

double EnvironmentLight::intensity() const {
    if (role_ == SkyRole::view) return 0;
    const double mean_texel = map_ ? rows_.total() * pi / (2 * double(rows_.size() * columns_[0].size())) : 1;
    return pi * mean(strength) * mean_texel;
}

void EnvironmentLight::hash_appearance(Hasher& hasher) const {
    hasher.add(strength);
    if (map_) map_->hash_texels(hasher);
    if (turns_ != 0) hasher.add(turns_);
}

}  // namespace caustic
