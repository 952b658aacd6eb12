#include "scene/transmittance.h"

#include "scene/material/layers.h"
#include "scene/material/surface.h"

namespace caustic {
namespace {

/// Whether light may pass its surface unbent, and so come into another medium.
bool may_be_void(const Material& material) {
    return material.medium.priority > 0 || material.body || material.may_match;
}

/// Takes the light through one layer, and returns what is left of it.
Rgb pass_layer(const Scene& scene, const Hit& hit, const Vec3d& direction, bool reversed, Transmittance& light) {
    if (!scene.material_of(hit.triangle).lobes().transmission) return {};
    const Interface interface(scene, hit.triangle, hit.inside != reversed, light.media, {});
    if (!interface.is_see_through()) return {};
    interface.cross(light.media);
    light.crosses_pane = light.crosses_pane || !interface.is_void();
    light.is_boundable = light.is_boundable && interface.is_plain_pane();
    if (interface.is_absent()) return grey(1);
    const double cosine = std::abs(dot(direction, shading_normal(scene, hit)));
    return interface.tint(Event::refract, cosine) * interface.share(Event::refract, cosine) *
           mapped_tint(scene, hit.triangle, hit.uv, Event::refract);
}

/// The same through a whole surface.
Rgb pass_surface(const Scene& scene, Hit hit, const Vec3d& direction, bool reversed, Transmittance& light) {
    if (!scene.material_of(hit.triangle).is_masked()) return pass_layer(scene, hit, direction, reversed, light);
    // The layers may lead into different media, so one of them has to stand for all.
    if (may_be_void(scene.material_of(hit.triangle))) {
        const auto layer = choose_layer(scene, hit.triangle, hit.uv, random_of(hit.position, direction).uniform());
        if (!layer) return grey(1);
        hit.triangle = *layer;
        return pass_layer(scene, hit, direction, reversed, light);
    }
    Rgb passed = grey(1);
    for (std::optional layer = hit.triangle; layer; layer = next_layer(scene, *layer)) {
        hit.triangle = *layer;
        passed += (pass_layer(scene, hit, direction, reversed, light) - grey(1)) * presence(scene, *layer, hit.uv);
    }
    return max(passed, Rgb{});
}

/// Keeps those of a segment's hits that a camera path meets from its far end. False if it ends on a holdout.
bool keep_seen(const Scene& scene, std::vector<Hit>& hits) {
    RayKind kind = RayKind::camera;
    for (size_t i = hits.size(); i-- > 0;) {
        const Material& material = scene.material_of(hits[i].triangle);
        if (!material.visible_to.has(kind)) {
            hits.erase(hits.begin() + ptrdiff_t(i));
            continue;
        }
        if (kind == RayKind::camera && material.holdout) return false;
        if (material.is_pane()) kind = RayKind::specular;
    }
    return true;
}

}  // namespace

MediumStack media_left_by(const Scene& scene, const RayTracer& tracer, const Vec3d& origin, const Vec3d& direction,
                          RayKind kind) {
    std::vector<uint32_t> met;
    std::vector<uint32_t> inside;
    auto hit = tracer.first_surface(origin, origin, direction, kind);
    for (int i = 0; hit && i < most_passed; ++i, hit = tracer.first_surface(*hit, direction, kind)) {
        const uint32_t material =
            scene.material_of(hit->triangle).body.value_or(scene.triangles[hit->triangle].material);
        if (!scene.materials[material].is_solid() || std::ranges::count(met, material) > 0) continue;
        met.push_back(material);
        if (hit->inside) inside.push_back(material);
    }
    MediumStack media;
    std::for_each(inside.rbegin(), inside.rend(), [&](uint32_t material) { media.enter(material); });
    return media;
}

MediumStack media_around(const Scene& scene, const RayTracer& tracer, const Vec3d& point, RayKind kind) {
    // Modelled edges and vertices often lie exactly above a lamp, and a ray may slip through those.
    return media_left_by(scene, tracer, point, normalized(Vec3d{3.1e-4, 1, 1.7e-4}), kind);
}

std::optional<Transmittance> transmittance_through(const Scene& scene, const RayTracer& tracer, const Segment& segment,
                                                   const MediumStack& media, Leg leg) {
    const bool reversed = leg == Leg::from_light;
    Transmittance result{.media = media};
    double reached = reversed ? segment.length : 0;
    const auto advance = [&](double distance) {
        const Segment part{segment.origin + segment.direction * std::min(distance, reached), segment.direction,
                           std::abs(distance - reached)};
        result.factor = result.factor * transmittance_in(scene, result.media, part);
        reached = distance;
    };
    const auto passes = [&](const Hit& hit) {
        advance(hit.distance);
        result.factor = result.factor * pass_surface(scene, hit, segment.direction, reversed, result);
        return result.factor != Rgb{};
    };
    const auto may_pass = [&](const Hit& hit) {
        const Material& material = scene.material_of(hit.triangle);
        return material.leaks || material.is_pane() || may_be_void(material);
    };
    const bool is_sifted = segment.kind == RayKind::in_sight;
    thread_local std::vector<Hit> hits;
    hits.clear();
    const double end = segment.length * (1 - 4 * relative_ray_offset);
    for (auto hit = tracer.first_surface(segment.origin, segment.origin, segment.direction, segment.kind); hit;
         hit = tracer.first_surface(*hit, segment.direction, segment.kind)) {
        hit->distance = dot(hit->position - segment.origin, segment.direction);
        if (hit->distance >= end) break;
        if (segment.kind == RayKind::camera && scene.material_of(hit->triangle).holdout) return {};
        if (!may_pass(*hit) && (!is_sifted || scene.material_of(hit->triangle).visible_to.has_all())) return {};
        // A ray that lies in a face or along an edge, to rounding, finds the same few triangles again and again.
        if (std::ranges::find(hits, hit->placed(), &Hit::placed) != hits.end()) return {};
        // Most such rays end at their first surface.
        if (!reversed && !is_sifted && !passes(*hit)) return {};
        hits.push_back(*hit);
    }
    if (is_sifted &&
        !(keep_seen(scene, hits) && std::ranges::all_of(hits, may_pass) && std::ranges::all_of(hits, passes)))
        return {};
    if (reversed && !std::all_of(hits.rbegin(), hits.rend(), passes)) return {};
    advance(reversed ? 0 : segment.length);
    result.factor = result.factor * (result.media.gain(leg) / media.gain(leg));
    return result;
}

}  // namespace caustic
