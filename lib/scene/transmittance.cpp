#include "scene/transmittance.h"

#include "scene/material/surface.h"

namespace caustic {

// A point is inside a dielectric if the nearest surface of it above the point is met from inside.
MediumStack media_around(const Scene& scene, const RayTracer& tracer, const Vec3d& point) {
    // Modelled edges and vertices often lie exactly above a lamp, and a ray may slip through those.
    const Vec3d up = normalized(Vec3d{3.1e-4, 1, 1.7e-4});
    constexpr int most_crossings = 4096;
    std::vector<uint32_t> met;
    std::vector<uint32_t> inside;
    auto hit = tracer.trace(point, up);
    for (int i = 0; hit && i < most_crossings; ++i, hit = tracer.trace(*hit, up)) {
        const uint32_t material = scene.triangles[hit->triangle].material;
        if (!scene.materials[material].allows(Event::refract) || std::ranges::count(met, material) > 0) continue;
        met.push_back(material);
        if (hit->inside) inside.push_back(material);
    }
    MediumStack media;
    std::for_each(inside.rbegin(), inside.rend(), [&](uint32_t material) { media.enter(material); });
    return media;
}

std::optional<Transmittance> transmittance_through(const Scene& scene, const RayTracer& tracer, const Segment& segment,
                                                   const MediumStack& media, KnownEnd known) {
    thread_local std::vector<Hit> hits;
    hits.clear();
    const double end = segment.length * (1 - 4 * relative_ray_offset);
    for (auto hit = tracer.trace(segment.origin, segment.direction); hit; hit = tracer.trace(*hit, segment.direction)) {
        hit->distance = dot(hit->position - segment.origin, segment.direction);
        if (hit->distance >= end) break;
        const Material& material = scene.material_of(hit->triangle);
        if (!material.lobes().transmission || (!material.medium.thin && material.medium.priority == 0)) return {};
        // A ray that lies in a face or along an edge, to rounding, finds the same few triangles again and again.
        if (std::ranges::find(hits, hit->triangle, &Hit::triangle) != hits.end()) return {};
        hits.push_back(*hit);
    }
    const bool reversed = known == KnownEnd::far;
    if (reversed) std::reverse(hits.begin(), hits.end());
    Transmittance result{.media = media};
    double reached = reversed ? segment.length : 0;
    const auto advance = [&](double distance) {
        result.factor = result.factor * transmittance_in(scene, result.media, std::abs(distance - reached));
        reached = distance;
    };
    for (const Hit& hit : hits) {
        const Interface interface(scene, hit.triangle, hit.inside != reversed, result.media, {});
        if (!interface.is_see_through()) return {};
        advance(hit.distance);
        const double cosine = std::abs(dot(segment.direction, shading_normal(scene, hit)));
        result.factor =
            result.factor * interface.tint(Event::refract, cosine) * interface.share(Event::refract, cosine);
        result.crosses_void = result.crosses_void || interface.is_void();
        interface.cross(result.media);
    }
    advance(reversed ? 0 : segment.length);
    return result;
}

}  // namespace caustic
