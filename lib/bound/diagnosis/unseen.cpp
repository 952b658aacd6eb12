#include "bound/diagnosis/unseen.h"

#include "math/warp.h"

namespace caustic {
namespace {

/// So many landed paths name the chains that matter.
constexpr size_t enough_paths = 32;
/// A last ray within 10 degrees of a lamp counts. Of cosine-distributed walks some 2% then do, if the lamp can be seen.
constexpr double least_cosine = 0.985;
constexpr uint32_t walks = 16384;
/// Passing a pane is no event, so a walk may meet more surfaces than a chain has.
constexpr int most_surfaces = 2 * max_chain_length;

bool nearly_meets(const Scene& scene, const RayTracer& tracer, uint32_t lamp, const Hit& from, const Walk& walk) {
    const Incidence incidence = scene.lamps[lamp]->sample(scene, from.position, {0.5, 0.5});
    if (!(incidence.falloff > 0) || dot(walk.direction, incidence.to_light) < least_cosine) return false;
    const Segment way = Segment::toward(from.leaving(incidence.to_light), incidence);
    return transmittance(scene, tracer, way, tracer.blocked(way), walk.media, Leg::from_receiver).has_value();
}

std::optional<LandedPath> walk_to(const Scene& scene, const RayTracer& tracer, uint32_t lamp, const Hit& end,
                                  Random& random) {
    LandedPath path{{}, end, 0, 1, true};
    path.key.light = lamp;
    Tuple& tuple = path.key.tuple;
    Walker walk;
    walk.direction = Frame::around(end.facing).to_world(square_to_cosine({random.uniform(), random.uniform()}));
    walk.hit = tracer.trace(end, walk.direction);
    int surfaces = 0;
    bool meets_lamp = false;
    const auto turn = [&](Walker&, const SpecularVertex& vertex) {
        NestedChoice choice(random.uniform());
        const Event event = vertex.choose(choice);
        path.key.boundable = path.key.boundable && vertex.is_boundable(event);
        path.fresnel *= event == Event::reflect ? vertex.reflected_share() : 1 - vertex.reflected_share();
        if (!vertex.take(event, walk)) return false;
        if (vertex.is_event(event)) {
            std::shift_right(tuple.faces.begin(), tuple.faces.end(), 1);
            tuple.faces[0] = Face::of(vertex.face().index, walk.hit->inside != (event == Event::refract));
            tuple.chain = tuple.chain.after(event);
            meets_lamp = nearly_meets(scene, tracer, lamp, *walk.hit, walk);
        }
        return !meets_lamp && ++surfaces < most_surfaces && tuple.chain.length() < max_chain_length;
    };
    walk_to_receiver(scene, tracer, walk, turn, [&](Walker&, const std::optional<Hit>& next) { walk.hit = next; });
    return meets_lamp ? std::optional(path) : std::nullopt;
}

}  // namespace

void guess_unseen_paths(const Scene& scene, const RayTracer& tracer, double path_power, Diagnosis& diagnosis) {
    const size_t seen = diagnosis.paths.size();
    if (seen >= enough_paths || !(path_power > 0)) return;
    // Each triangle is as likely as any other, which favours small receivers.
    std::vector<uint32_t> receivers;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (!scene.material_of(i).specular()) receivers.push_back(i);
    Random random(0);
    for (uint32_t i = 0; i < walks && !receivers.empty(); ++i) {
        const uint32_t triangle = receivers[random.bits() % receivers.size()];
        const Hit end = tracer.surface_point(triangle, random.in_triangle(), i % 2 == 1);
        if (const auto path = walk_to(scene, tracer, uint32_t(i / 2 % scene.lamps.size()), end, random))
            diagnosis.paths.push_back(*path);
    }
    const std::span guessed = std::span(diagnosis.paths).subspan(seen);
    if (guessed.empty()) return;
    // An event that no trial has shown may still have a mean of 3, at the level of 5%.
    diagnosis.guessed_power = 3 * path_power * (1 - double(seen) / enough_paths);
    for (LandedPath& path : guessed) path.power = diagnosis.guessed_power / double(guessed.size());
}

}  // namespace caustic
