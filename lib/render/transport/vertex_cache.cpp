#include "render/transport/vertex_cache.h"

#include "io/memory.h"
#include "render/transport/wavelengths.h"
#include "scene/transmittance.h"

namespace caustic {

VertexCache::Vertex::Vertex(const LightVertex& vertex, double chance)
    : hit(vertex.hit),
      bsdf(vertex.bsdf),
      side(vertex.side),
      power(vertex.power / chance),
      wavelength(vertex.path.dispersed ? std::optional(vertex.path.wavelength) : std::nullopt),
      depth(vertex.depth),
      origin(vertex.origin) {}

// By the root of the power: a heavy vertex would be a firefly, and a faint one may lie where the view needs it.
void VertexCache::fill(std::span<const std::vector<Vertex>* const> lists) {
    vertices_.clear();
    size_t count = 0;
    for (const std::vector<Vertex>* list : lists) count += list->size();
    reserve_large(vertices_, count);
    for (const std::vector<Vertex>* list : lists) vertices_.insert(vertices_.end(), list->begin(), list->end());
    chances_ = {};
    for (const Vertex& vertex : vertices_) chances_.add(std::sqrt(mean(vertex.power)));
    chances_.tabulate();
}

VertexCache::Link VertexCache::link(const ReceiverQuery& query, const Vertex& vertex) const {
    const Vec3d gap = vertex.hit.position - query.hit.position;
    const double distance2 = dot(gap, gap);
    const double distance = std::sqrt(distance2);
    const Vec3d to_light = gap / distance;
    if (!(query.hit.cosine(to_light) * distance > query.hit.ray_offset &&
          vertex.hit.cosine(-to_light) * distance > vertex.hit.ray_offset && vertex.bsdf.cosine(-to_light) > 0) ||
        vertex.depth >= query.most_depth)
        return {};
    const Rgb here = query.bsdf.evaluate(to_light);
    const Rgb there = vertex.bsdf.evaluate(-to_light);
    CameraSide camera = query.side;
    estimator_.bounce(camera, query.bsdf.lobes().density(mean(here)), geometry_term(query.hit, vertex.hit), vertex.hit);
    const double weight = Weights(camera, vertex.side, vertex.bsdf.lobes().density(mean(there))).connection();
    const double cosines = std::max(query.bsdf.cosine(to_light), 0.0) * vertex.hit.cosine(-to_light);
    return {WavelengthLattice::joined(vertex.power, vertex.wavelength, query.walk) * here * there *
                (weight * cosines / distance2),
            weight};
}

JoinedLight VertexCache::connect(const ReceiverQuery& query, Sequence& sequence) const {
    JoinedLight found;
    if (!(chances_.total() > 0)) return found;
    const World& world = estimator_.world;
    const double count = estimator_.counts.connections;
    const Rgb factor = query.walk.coloured_throughput() / count;
    // Evenly spaced through the cache, which is in the order of the emitter's strata.
    const double offset = sequence.next();
    thread_local std::vector<Distribution::Choice> choices;
    choices.clear();
    // The vertices lie far apart in memory, so all are fetched before the first is needed.
    for (int i = 0; i + offset < count; ++i)
        prefetch(vertices_[choices.emplace_back(chances_.choose((i + offset) / count)).index]);
    for (const Distribution::Choice& choice : choices) {
        const Vertex& vertex = vertices_[choice.index];
        const auto [unscaled, weight] = link(query, vertex);
        const Rgb light = unscaled * factor / choice.probability;
        if (!(mean(light) > 0)) continue;
        ++found.rays;
        const Segment way =
            Segment::between(query.hit.leaving(query.hit.facing), vertex.hit.leaving(vertex.hit.facing));
        const auto passed = transmittance(world.scene, world.tracer, way, world.tracer.blocked(way), query.walk.media,
                                          Leg::from_receiver);
        if (!passed) continue;
        found.rest += light * passed->factor;
        const Rgb arriving = light * passed->factor;
        found.note(arriving * arriving * marginal_gain(weight), vertex.origin);
    }
    return found;
}

}  // namespace caustic
