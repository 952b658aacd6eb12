#include "import/sky.h"

#include <map>

#include "math/statistics.h"
#include "scene/light/environment.h"

namespace caustic {
namespace {

constexpr size_t most_suns = 4;
/// Of the map's light. Less makes no caustic that stands out.
constexpr double least_sun_share = 0.03;
/// A texel belongs to a sun if it is this many times as bright as the mean of the map without it.
constexpr double least_contrast = 20;
/// Degrees from the brightest texel. A wider part has a shape that shows in shadows, and tracing finds it easily.
constexpr double widest_radius = 4;

struct Sun {
    Vec3d to_sun;
    Rgb irradiance;
    double diameter_degrees;
};

class SunFinder {
public:
    explicit SunFinder(const SkySpec& sky) : rest_(*sky.map), turns_(sky.rotation_degrees / 360) {
        for (size_t y = 0; y < rest_.rows.size(); ++y)
            for (size_t x = 0; x < size_t(rest_.width); ++x) total_ += mean(rest_.rows[y][x]) * row_angles_[y];
        left_ = total_;
    }

    /// Takes the brightest part off the map, if that is a sun.
    std::optional<Sun> next() {
        const size_t peak = brightest_texel();
        const Vec3d axis = direction(peak);
        // A coarse map's sun is a few texels wide, whatever their size.
        const double radius = std::max(widest_radius * (pi / 180), 1.5 * pi / rest_.height);
        if (radius > 0.25) return {};
        std::vector<size_t> near;
        std::array<std::vector<float>, 3> rim;
        double near_light = 0;
        for_each_within(peak, 1.5 * radius, [&](size_t i, double cosine) {
            if (cosine < std::cos(radius)) {
                for (int c = 0; c < 3; ++c) rim[c].push_back(rest_.texel(i)[c]);
                return;
            }
            near.push_back(i);
            near_light += mean(rest_.texel(i)) * solid_angle(i);
        });
        // What stays behind the sun is as bright as the threshold, so the glow around it keeps its place.
        const double threshold = std::max(least_contrast * (left_ - near_light) / (4 * pi), 0.0);
        const Rgb around{quantile(rim[0], 0.9), quantile(rim[1], 0.9), quantile(rim[2], 0.9)};
        if (mean(around) > 0.05 * mean(rest_.texel(peak))) return {};
        const double level = std::max(threshold, mean(around));
        const auto share_taken = [&](size_t i) {
            return mean(rest_.texel(i)) > level ? 1 - level / mean(rest_.texel(i)) : 0;
        };

        Rgb light;
        Vec3d moment;
        for (const size_t i : near) {
            const Rgb taken = rest_.texel(i).as<double>() * (share_taken(i) * solid_angle(i));
            light += taken;
            moment += direction(i) * mean(taken);
        }
        if (!(mean(light) > least_sun_share * total_)) return {};
        // All other rows stay shared with the whole map.
        std::map<size_t, std::vector<Vec3f>> rows;
        for (const size_t i : near) {
            std::vector<Vec3f>& row = rows[i / rest_.width];
            if (row.empty()) row = rest_.row(i / rest_.width);
            row[i % rest_.width] = rest_.texel(i) * float(1 - share_taken(i));
        }
        for (const auto& [y, row] : rows) rest_.rows[y] = TexelRow(row);
        left_ -= mean(light);
        // A disc of radius r has a mean squared angle of r^2 / 2. Interpolation spreads each texel by a sixth of its
        // squared sides.
        const double coherence = length(moment) / mean(light);
        const double texel_width = 2 * pi / rest_.width * std::sqrt(1 - axis.y * axis.y);
        const double spread =
            2 * std::max(1 - coherence, 0.0) + (std::pow(texel_width, 2) + std::pow(pi / rest_.height, 2)) / 6;
        return Sun{normalized(moment), light * coherence, 2 * std::sqrt(2 * spread) * (180 / pi)};
    }

    [[nodiscard]] Texture take_rest() { return std::move(rest_); }

private:
    [[nodiscard]] size_t brightest_texel() const {
        size_t peak = 0;
        double most = 0;
        for (size_t y = 0; y < rest_.rows.size(); ++y)
            for (size_t x = 0; x < size_t(rest_.width); ++x)
                if (const double value = mean(rest_.rows[y][x]); value > most) {
                    most = value;
                    peak = y * rest_.width + x;
                }
        return peak;
    }
    [[nodiscard]] Vec2d place(size_t texel) const {
        const size_t row = texel / rest_.width;
        return {(double(texel % rest_.width) + 0.5) / rest_.width, (double(row) + 0.5) / rest_.height};
    }
    [[nodiscard]] Vec3d direction(size_t texel) const { return sky_direction(place(texel), turns_); }
    [[nodiscard]] double solid_angle(size_t texel) const { return row_angles_[texel / rest_.width]; }

    template <class Visit>
    void for_each_within(size_t centre, double radius, const Visit& visit) const {
        const auto rows = size_t(radius / pi * rest_.height + 1) * rest_.width;
        const size_t row_start = centre - centre % rest_.width;
        const Vec3d axis = direction(centre);
        for (size_t i = row_start - std::min(row_start, rows);
             i < std::min(row_start + rows + rest_.width, rest_.size()); ++i)
            if (const double cosine = dot(direction(i), axis); cosine > std::cos(radius)) visit(i, cosine);
    }

    [[nodiscard]] std::vector<double> row_angles() const {
        std::vector<double> angles(rest_.height);
        for (int row = 0; row < rest_.height; ++row)
            angles[row] =
                2 * pi / rest_.width * (std::cos(pi * row / rest_.height) - std::cos(pi * (row + 1) / rest_.height));
        return angles;
    }

    Texture rest_;
    double turns_;
    std::vector<double> row_angles_ = row_angles();  ///< Of one texel [sr].
    double total_ = 0;
    double left_ = 0;
};

}  // namespace

void add_sky(const SkySpec& sky, Scene& scene) {
    const auto add = [&](const std::shared_ptr<const Texture>& map, SkyRole role) {
        const auto light = std::make_shared<EnvironmentLight>(sky.radiance, map, sky.rotation_degrees, role);
        light->visible_to = sky.visible_to;
        scene.traced_lights.push_back(light);
    };
    if (!sky.map || std::ranges::none_of(scene.materials, &Material::specular)) return add(sky.map, SkyRole::whole);
    SunFinder finder(sky);
    std::vector<Sun> suns;
    for (std::optional<Sun> sun; suns.size() < most_suns && (sun = finder.next());) suns.push_back(*sun);
    if (suns.empty()) return add(sky.map, SkyRole::whole);
    for (const Sun& sun : suns) {
        std::shared_ptr<Lamp> lamp =
            make_sun_lamp(-sun.to_sun, sun.irradiance * sky.radiance, sun.diameter_degrees, Visibility::hidden);
        lamp->setup_index = sky.setup_index;
        lamp->visible_to = sky.visible_to;
        scene.lamps.push_back(std::move(lamp));
    }
    add(std::make_shared<const Texture>(finder.take_rest()), SkyRole::lighting);
    add(sky.map, SkyRole::view);
}

}  // namespace caustic
