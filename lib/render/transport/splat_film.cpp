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

SplatFilm::SplatFilm(const Camera& camera, const BlockSet& blocks, bool layers, bool catchers)
    : camera_(camera),
      blocks_(blocks),
      band_height_((camera.height / int(light_bins * BlockSet::side) + 1) * BlockSet::side),
      light_layers_(layers ? 3 : 1),
      layers_(light_layers_ + size_t(catchers)) {
    for (std::vector<Vec3f>& layer : layers_) resize_large(layer, blocks.size() * BlockSet::area);
}

std::pair<int, int> SplatFilm::pixels_at(float coordinate, int begin, int end) const {
    const double reach = camera_.filter == PixelFilter::gaussian ? filter_radius : 0.5;
    return {std::max(int(std::floor(coordinate + 0.5 - reach)), begin),
            std::min(int(std::floor(coordinate + 0.5 + reach)), end)};
}

bool SplatFilm::reaches(Vec2d raster, Vec2d margin) const {
    const auto between = [&](double middle, double reach, int size) {
        const auto held = [&](double coordinate) { return float(std::clamp(coordinate, -9.0, size + 9.0)); };
        return std::pair{pixels_at(held(middle - reach), 0, size).first,
                         pixels_at(held(middle + reach), 0, size).second};
    };
    const auto [left, right] = between(raster.x, margin.x, camera_.width);
    const auto [top, bottom] = between(raster.y, margin.y, camera_.height);
    const auto next_block = [](int pixel) { return (pixel / BlockSet::side + 1) * BlockSet::side; };
    for (int y = top; y < bottom; y = next_block(y))
        for (int x = left; x < right; x = next_block(x))
            if (blocks_.number_of({x, y})) return true;
    return false;
}

void SplatFilm::sort_in(const Splat& splat, Binned<Splat>::Unsorted& list) const {
    const auto [top, bottom] = pixels_at(splat.raster.y, 0, camera_.height);
    for (int band = top / band_height_; band * band_height_ < bottom; ++band) list.emplace_back(splat, band);
}

void SplatFilm::add(std::span<const Binned<Splat>* const> lists, bool anew) {
    if (anew)
        for (std::vector<Vec3f>& layer : layers_)
            tbb::parallel_for(tbb::blocked_range(layer.begin(), layer.end(), 1 << 16),
                              [](const auto& range) { std::fill(range.begin(), range.end(), Vec3f{}); });
    run_tasks("splats", size_t(camera_.height + band_height_ - 1) / band_height_, [&](size_t band) {
        const int top = int(band) * band_height_;
        for (const Binned<Splat>* list : lists)
            for (const Splat& splat : (*list)[band]) add(splat, top, std::min(top + band_height_, camera_.height));
    });
}

void SplatFilm::add(const Splat& splat, int top, int bottom) {
    const auto [x0, x1] = pixels_at(splat.raster.x, 0, camera_.width);
    const auto [y0, y1] = pixels_at(splat.raster.y, top, bottom);
    const auto weight = [&](int pixel, float coordinate) {
        return camera_.filter == PixelFilter::gaussian ? gaussian_density(coordinate - (float(pixel) + 0.5F)) : 1.0F;
    };
    std::array<float, 3> across{};
    for (int x = x0; x < x1; ++x) across[x - x0] = weight(x, splat.raster.x);
    std::vector<Vec3f>& layer =
        layers_[splat.on_catcher ? light_layers_ : std::min(size_t(splat.layer), light_layers_ - 1)];
    for (int y = y0; y < y1; ++y) {
        const Vec3f value = splat.value * weight(y, splat.raster.y);
        for (int x = x0; x < x1; ++x)
            if (const std::optional<size_t> number = blocks_.number_of({x, y}))
                layer[*number] += value * across[x - x0];
    }
}

Rgb SplatFilm::in_layer(size_t layer, Pixel pixel) const {
    const std::optional<size_t> number = blocks_.number_of(pixel);
    return number ? layers_[layer][*number].as<double>() : Rgb{};
}

SampleValue SplatFilm::at(Pixel pixel) const {
    const auto in = [&](Layer layer) { return size_t(layer) < light_layers_ ? in_layer(size_t(layer), pixel) : Rgb{}; };
    return {in(Layer::caustics), in(Layer::direct), in(Layer::rest)};
}

}  // namespace caustic
