#include "render/caustic/shadows.h"

#include "chain/optics.h"
#include "scene/material/layers.h"
#include "scene/transmittance.h"

namespace caustic {
namespace {

/// Those in which the light travels along a segment.
MediumStack media_on(const Scene& scene, const ShadowQueue::Entry& entry, int segment) {
    MediumStack media = entry.path.lamp->media;
    for_each_interface(scene, entry.piece->chain.prefix(segment), entry.path.faces,
                       entry.path.lamp->source(entry.path.on_light),
                       [&](int, const Interface&, const MediumStack& beyond) { media = beyond; });
    return media;
}

void attenuate(const Scene& scene, const RayTracer& tracer, ShadowQueue::Entry& entry, int index,
               const Segment& segment, bool blocked) {
    if (!scene.traits.attenuates && !(blocked && scene.traits.see_through())) {
        entry.blocked = blocked;
        return;
    }
    const auto passed = transmittance(scene, tracer, segment, blocked, media_on(scene, entry, index), Leg::from_light);
    entry.blocked = !passed || !passed->is_boundable;
    if (passed) entry.contribution.scale(passed->factor);
}

/// By the masks and colour maps at its vertices.
void dim(const Scene& scene, const RayTracer& tracer, ShadowQueue::Entry& entry) {
    for (int i = 0; i < entry.piece->chain.length(); ++i) {
        const Hit hit = entry.path.vertex(tracer, i);
        entry.contribution.scale(mapped_tint(scene, hit.triangle, hit.uv, entry.piece->chain[i]) *
                                 presence(scene, hit.triangle, hit.uv));
    }
}

/// Follows the first segment to the emitting mesh.
void find_emission(const Scene& scene, const RayTracer& tracer, ShadowQueue::Entry& entry) {
    const Lamp& lamp = *entry.path.lamp;
    const Hit first = entry.path.vertex(tracer, 0);
    const Vec3d to_light = -normalized(entry.path.first_ray(scene));
    const auto may_pass = [&](const Material& material) {
        return material.leaks || (scene.traits.see_through() && material.lobes().transmission);
    };
    std::optional<Hit> hit = tracer.first_surface(first, to_light);
    int passed = 0;
    for (; hit && may_pass(scene.material_of(hit->triangle)) && passed < most_passed; ++passed)
        hit = tracer.first_surface(*hit, to_light);
    const std::optional<Emission> found = hit ? lamp.along(scene, first.position, to_light, &*hit) : std::nullopt;
    entry.blocked = !found;
    if (!found) return;
    const Rgb most = max(lamp.strength, grey(1e-300));
    entry.contribution.scale({found->radiance.x / most.x, found->radiance.y / most.y, found->radiance.z / most.z});
    attenuate(scene, tracer, entry, 0, Segment::between(first.leaving(to_light), hit->leaving(-to_light)), passed > 0);
}

}  // namespace

Segment PathView::segment(const RayTracer& tracer, int i, const Vec3d& offset_end) const {
    if (i == 0) {
        const Vec3d place = lamp->source(on_light).place;
        if (lamp->is_parallel()) return {offset_end, -normalized(place), infinity};
        return Segment::between(offset_end, lamp->shadow_end(place, normalized(place - offset_end)));
    }
    const Hit start = vertex(tracer, i - 1);
    return Segment::between(offset_end, start.leaving(offset_end - start.position));
}

uint64_t ShadowQueue::resolve(const Scene& scene, const RayTracer& tracer, const PointBatch& points,
                              std::span<RgbContribution> sums) {
    PacketOf<Segment> segments;
    PacketOf<Entry*> owners;
    size_t waiting = 0;
    uint64_t rays = 0;
    const auto trace = [&](int from_end) {
        const unsigned blocked = tracer.blocked({segments.data(), waiting});
        for (size_t i = 0; i < waiting; ++i)
            attenuate(scene, tracer, *owners[i], owners[i]->piece->chain.length() - from_end, segments[i],
                      (blocked & lane_bits[i]) != 0);
        rays += waiting;
        waiting = 0;
    };
    int longest = -1;
    for (Entry& entry : entries_) {
        longest = std::max(longest, entry.piece->chain.length());
        if (scene.traits.varied_casters) dim(scene, tracer, entry);
        if (!scene.traits.unboundable_lamps || entry.path.lamp->follows_profile()) continue;
        const Lamp& lamp = *entry.path.lamp;
        const Vec3d ray = entry.path.first_ray(scene);
        const double mask = lamp.mask(entry.path.on_light, normalized(ray)) * lamp.fade(length(ray));
        entry.contribution.scale(lamp.tint(entry.path.on_light.as<double>(), normalized(ray)) * mask);
        entry.blocked = mask == 0;
    }
    // Segments as far from the receiver lie close together.
    for (int from_end = 0; from_end <= longest; ++from_end) {
        for (Entry& entry : entries_) {
            const int segment = entry.piece->chain.length() - from_end;
            if (entry.blocked || segment < 0 || (entry.piece->is_clear(segment) && !scene.traits.attenuates)) continue;
            if (segment == 0 && entry.path.lamp->body_radius() > 0) {
                find_emission(scene, tracer, entry);
                ++rays;
                continue;
            }
            const auto [packet, lane] = points[entry.point];
            segments[waiting] = from_end == 0 ? entry.path.segment(tracer, segment, packet.offset_position(lane))
                                              : entry.path.segment(tracer, segment);
            if (entry.piece->is_clear(segment)) {
                attenuate(scene, tracer, entry, segment, segments[waiting], false);
                continue;
            }
            owners[waiting] = &entry;
            if (++waiting == packet_size) trace(from_end);
        }
        if (waiting > 0) trace(from_end);
    }
    for (const Entry& entry : entries_)
        if (!entry.blocked) sums[entry.point] += entry.contribution;
    entries_.clear();
    return rays;
}

}  // namespace caustic
