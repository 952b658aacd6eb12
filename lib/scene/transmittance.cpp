#include "scene/transmittance.h"

#include "scene/material/surface.h"

namespace caustic {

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
