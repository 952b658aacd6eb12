#include "render/lighting.h"

#include "scene/emission.h"

namespace caustic {
namespace {

/// A lamp that gives more than 1 / this of a point's unshadowed light always gets a shadow ray.
constexpr double lamp_effort = 3;

double power_heuristic(double chosen, double other) {
    return chosen > 0 ? 1 / (1 + (other / chosen) * (other / chosen)) : 0;
}

double area_of(const Light& rect) { return length(cross(rect.edge1, rect.edge2)); }

}  // namespace

Lighting::Lighting(const Scene& scene, const RayTracer& tracer) : scene_(scene), tracer_(tracer) {
    for (const Light& light : scene.lights)
        if (light.type == LightType::rect) rects_.push_back(&light);
    for (const Environment& environment : scene.environments) skies_.emplace_back(environment);
}

Rgb Lighting::sample_lamps(const Hit& hit, const ReceiverBsdf& bsdf, Sequence& sequence) const {
    struct Offer {
        Arrival arrival;
        Rgb reflected;
    };
    thread_local std::vector<Offer> offers;
    offers.clear();
    const Vec2d on_light = has_rects() ? sequence.next_pair() : Vec2d{};
    double pick = scene_.lights.size() > 1 ? sequence.next() : 0, total = 0;
    for (const Light& light : scene_.lights) {
        const Arrival way = arrival(light, on_light, hit.position);
        if (way.falloff <= 0 || dot(way.to_light, hit.facing) <= 0) continue;
        Rgb reflected = peak_emission(light) * bsdf.shade(way.to_light) * way.falloff;
        if (light.type == LightType::rect)
            reflected = reflected * power_heuristic(1 / (way.falloff * area_of(light)), bsdf.pdf(way.to_light));
        if (mean(reflected) > 0) offers.push_back({way, reflected}), total += mean(reflected);
    }
    Rgb sum;
    for (const auto& [way, reflected] : offers) {
        // A bright lamp may be shadowed, so a dim one keeps a fair chance.
        const double probability = std::min(lamp_effort * mean(reflected) / total + 1 / double(offers.size()), 1.0);
        if ((pick -= probability) >= 0) continue;
        pick += 1;
        const Vec3d from = hit.leaving(way.to_light);
        const bool blocked =
            std::isinf(way.distance)
                ? tracer_.blocked({from, way.to_light, infinity})
                : tracer_.blocked(Segment::between(from, hit.position + way.to_light * (way.distance - 2 * hit.lift)));
        if (!blocked) sum += reflected / probability;
    }
    return sum;
}

Rgb Lighting::sample(const Hit& hit, const ReceiverBsdf& bsdf, Sequence& sequence) const {
    Rgb sum = sample_lamps(hit, bsdf, sequence);
    for (const Sky& sky : skies_) {
        if (!sky.is_sampled()) continue;
        const Vec3d direction = sky.sample(sequence.next_pair());
        const double pdf = sky.pdf(direction);
        if (pdf > 0 && dot(direction, hit.facing) > 0 &&
            !tracer_.blocked({hit.leaving(direction), direction, infinity}))
            sum += sky.radiance(direction) * bsdf.shade(direction) * (power_heuristic(pdf, bsdf.pdf(direction)) / pdf);
    }
    return sum;
}

Rgb Lighting::from_rects(const Vec3d& origin, const Vec3d& direction, double distance, double bsdf_pdf) const {
    Rgb sum;
    for (const Light* rect : rects_) {
        const double cosine = -dot(direction, rect->direction),
                     way = dot(origin - rect->position, rect->direction) / cosine;
        // A light that lies in a surface is seen in front of it.
        if (!(cosine > 0 && way > 0 && way <= distance * (1 + 1e-6))) continue;
        const Vec3d on_plane = origin + direction * way - rect->position;
        const double area = area_of(*rect);
        const double s = dot(cross(on_plane, rect->edge2), rect->direction) / area,
                     t = dot(cross(rect->edge1, on_plane), rect->direction) / area;
        if (s >= 0 && s < 1 && t >= 0 && t < 1)
            sum += rect->strength * (bsdf_pdf > 0 ? power_heuristic(bsdf_pdf, way * way / (cosine * area)) : 1);
    }
    return sum;
}

Rgb Lighting::from_sky(const Vec3d& direction, double bsdf_pdf) const {
    Rgb sum;
    for (const Sky& sky : skies_)
        sum += sky.radiance(direction) * (bsdf_pdf > 0 ? power_heuristic(bsdf_pdf, sky.pdf(direction)) : 1);
    return sum;
}

}  // namespace caustic
