#include "render/transport/splat_film.h"

#include "io/memory.h"
#include "io/tasks.h"

namespace caustic {
namespace {

/// The density with which camera rays are drawn, at this distance from a pixel's middle.
float gaussian_density(float offset) {
    constexpr double within_radius = 0.99730020;  // erf(3 / sqrt 2)
    constexpr auto peak = float(std::numbers::inv_sqrtpi / (std::numbers::sqrt2 * filter_deviation * within_radius));
    return peak * std::exp(offset * offset * float(-0.5 / (filter_deviation * filter_deviation)));
}

}  // namespace

SplatFilm::SplatFilm(const Camera& camera, const Window& window, bool layers, bool catchers)
    : window_(window),
      gaussian_(camera.filter == PixelFilter::gaussian),
      band_height_(window.height() / int(light_bins) + 4),
      light_layers_(layers ? 3 : 1),
      layers_(light_layers_ + size_t(catchers)) {
    for (std::vector<Vec3f>& layer : layers_) resize_large(layer, window.area());
}

std::pair<int, int> SplatFilm::pixels_at(float coordinate, int begin, int end) const {
    const double reach = gaussian_ ? filter_radius : 0.5;
    return {std::max(int(std::floor(coordinate + 0.5 - reach)), begin),
            std::min(int(std::floor(coordinate + 0.5 + reach)), end)};
}

bool SplatFilm::reaches(Vec2d raster) const {
    const auto [left, right] = pixels_at(float(raster.x), window_.x0, window_.x1);
    const auto [top, bottom] = pixels_at(float(raster.y), window_.y0, window_.y1);
    return left < right && top < bottom;
}

void SplatFilm::sort_in(const Splat& splat, Binned<Splat>::Unsorted& list) const {
    const auto [top, bottom] = pixels_at(splat.raster.y, window_.y0, window_.y1);
    for (int band = (top - window_.y0) / band_height_; band <= (bottom - 1 - window_.y0) / band_height_; ++band)
        list.emplace_back(splat, band);
}

void SplatFilm::add(std::span<const Binned<Splat>* const> lists, bool anew) {
    run_tasks("splats", size_t(window_.height() + band_height_ - 1) / band_height_, [&](size_t band) {
        const int top = window_.y0 + int(band) * band_height_;
        const int bottom = std::min(top + band_height_, window_.y1);
        if (anew)
            for (std::vector<Vec3f>& layer : layers_)
                std::fill_n(&layer[window_.index_of(window_.x0, top)], size_t(bottom - top) * window_.width(), Vec3f{});
        for (const Binned<Splat>* list : lists)
            for (const Splat& splat : (*list)[band]) add(splat, top, bottom);
    });
}

void SplatFilm::add(const Splat& splat, int top, int bottom) {
    const auto [x0, x1] = pixels_at(splat.raster.x, window_.x0, window_.x1);
    const auto [y0, y1] = pixels_at(splat.raster.y, top, bottom);
    const auto weight = [&](int pixel, float coordinate) {
        return gaussian_ ? gaussian_density(coordinate - (float(pixel) + 0.5F)) : 1.0F;
    };
    std::array<float, 3> across{};
    for (int x = x0; x < x1; ++x) across[x - x0] = weight(x, splat.raster.x);
    std::vector<Vec3f>& layer =
        layers_[splat.on_catcher ? light_layers_ : std::min(size_t(splat.layer), light_layers_ - 1)];
    for (int y = y0; y < y1; ++y) {
        const Vec3f value = splat.value * weight(y, splat.raster.y);
        for (int x = x0; x < x1; ++x) layer[window_.index_of(x, y)] += value * across[x - x0];
    }
}

void SplatFilm::add_to(int x, int y, double unit, SampleValue& value) const {
    value.caustics += caustics_at(x, y) * unit;
    if (light_layers_ == 1) return;
    value.direct += layers_[size_t(Layer::direct)][window_.index_of(x, y)].as<double>() * unit;
    value.rest += layers_[size_t(Layer::rest)][window_.index_of(x, y)].as<double>() * unit;
}

}  // namespace caustic
