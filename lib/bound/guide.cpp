#include "bound/guide.h"

namespace caustic {
namespace {

/// They place the edges of one view to about a sixtieth of its width. Further views mostly overlap.
constexpr uint32_t rays_per_view = 16384;
constexpr size_t most_views_apart = 8;
/// Against one that is seen through a surface: a splat costs less than a photon, and does not blur.
constexpr double direct_worth = 0.5;
/// Of the worth, for other cameras.
constexpr double flux_share = 0.1;
/// Of the lamps' unshadowed light. Caustics that bring less are worth less in proportion.
constexpr double faint_caustics = 0.02;
constexpr size_t paths_in_blob = 48;
/// For any view.
constexpr double usual_pixels = 960 * 540;

CasterCurve curve_of_lamps(const Scene& scene) {
    std::vector<double> materials;
    for (const Material& material : scene.materials) materials.push_back(double(material.casts_caustics()));
    std::vector<double> lights(scene.light_count());
    for (size_t i = 0; i < scene.lamps.size(); ++i) lights[i] = double(scene.lamps[i]->visible_to.has(RayKind::light));
    return {scene, materials, std::move(lights)};
}

double flux_of(const Scene& scene, const LightProbe::Launch& launch) {
    constexpr double step = 1e-6;
    const auto& [lamp, index, uv, share] = launch.point;
    const Triangle& triangle = scene.triangle(index);
    const Region around{{{uv, uv + Vec2d{step, 0}, uv + Vec2d{0, step}}}, {}};
    return flux_through(scene.lamps[lamp]->source(), triangle, around) * launch.area /
           (around.area() * length(triangle.area_normal()));
}

}  // namespace

Gain::Reading Gain::over(const Box& box) const {
    if (yield_ == nullptr) return {};
    const Yield::Reading reading = yield_->at(lamp_, box.centre(), length(box.size()) / 2);
    return {reading.ratio * scale_ + floor_, reading.detail};
}

Guide::Guide(const Scene& scene, const RayTracer& tracer, std::span<const Camera> views)
    : has_views_(!views.empty()),
      viewed_(scene, tracer, views, rays_per_view * uint32_t(std::min(views.size(), most_views_apart)), direct_worth),
      curve_(curve_of_lamps(scene)),
      importance_(scene, tracer, curve_, viewed_) {
    pixels = views.empty() ? usual_pixels : 0;
    for (const Camera& view : views) pixels += double(view.width) * view.height;
}

void Guide::probe(const Scene& scene, const RayTracer& tracer, uint32_t count) {
    LightProbe found = probe_light(scene, tracer, curve_, importance_.density, has_views_ ? &viewed_ : nullptr, count,
                                   ~0U, LightProbe::Keep::landings);
    double flux = 0;
    for (const LightProbe::Landing& landing : found.landings) flux += landing.path.power;
    lamps_.assign(scene.lamps.size(), {});
    paths.clear();
    lights.clear();
    double bounced = 0;
    for (const LightProbe::Launch& launch : found.launches) bounced += launch.bounced;
    const double whole = std::max(found.seen.y + bounced, faint_caustics * viewed_.unshadowed_light);
    const double per_light = whole > 0 ? (1 - flux_share) / whole : 0;
    worth_per_light_ = per_light;
    for (size_t i = 0; i < lamps_.size(); ++i) lamps_[i].power = mean(scene.lamps[i]->peak_emission());
    const auto worth_of = [&](const LightProbe::Launch& launch) {
        return (launch.seen.x + launch.bounced) * per_light;
    };
    for (const auto& [path, index, seen, its_bounced] : found.landings) {
        if (!(path.power > 0)) continue;
        const double by_flux = flux_share * path.power / flux;
        lights.push_back({path.power, seen.y});
        paths.emplace_back(path).power = (seen.x + its_bounced) * per_light + by_flux;
        paths.back().first_placement = found.launches[index].point.triangle.placement;
        lamps_[path.key.light].worth += paths.back().power;
        lamps_[path.key.light].flux_worth += by_flux;
    }
    on_maps = std::move(found.on_maps);
    for (Cloud::Point& point : on_maps) point.weights.x = (point.weights.x + point.weights.y) * per_light;
    yield_.emplace(found.launches, scene.lamps.size(), paths_in_blob, [&](const LightProbe::Launch& launch) {
        const double through = flux_of(scene, launch);
        lamps_[launch.point.light].flux += through;
        return Vec2d{worth_of(launch), through};
    });
}

Gain Guide::gain(uint32_t lamp, double flux) const {
    const OfLamp& whole = lamps_[lamp];
    return {*yield_,
            lamp,
            flux / whole.worth,
            whole.flux_worth / whole.worth * std::min(flux / whole.flux, 1.0),
            viewed_.in_media,
            worth_per_light_ * whole.power * flux / whole.worth};
}

}  // namespace caustic
