#include "render/transport/path_follower.h"

#include <utility>

#include "render/caustic/piece_roulette.h"

namespace caustic {
namespace {

/// Limits of a merge's radius over that for an unbent view. Differentials vanish in a focus, where the pixel's true
/// footprint does not; and a wider disc would only search more cells.
constexpr double least_footprint = 0.125;
constexpr double greatest_footprint = 2;

/// Along a camera ray in a medium, for direct light. A shaft takes up only a part of the ray, and together these cost
/// about as much as the rest of the path.
constexpr double lit_points = 6;
/// Where less of the medium is lit, as under water, they are fewer.
constexpr double often_lit = 0.03;

/// Leaves its receiver in a direction that was drawn with this density. False if the path ends there.
bool bounce(SampledPath& path, const ReceiverBsdf& bsdf, const Vec3d& direction, double pdf) {
    if (!path.bounce(bsdf, direction, pdf)) return false;
    path.lobe = bsdf.lobe_density(direction);
    return true;
}

}  // namespace

bool PathFollower::is_needed() const {
    if (options_.only != Only::caustics) return options_.only == Only::all;
    return !world_.bounds_suffice && finds_lights();
}

void PathFollower::collect_emission(SampledPath& path) const {
    const Lighting& lighting = world_.lighting;
    if (options_.only == Only::bound || !(lighting.has_foreground() || (!path.hit && lighting.has_background())))
        return;
    lighting.for_each_on_ray(path, [&](uint32_t light, const Emission& emission, const Rgb& radiance) {
        add_emission(path, light, emission, radiance);
    });
}

bool PathFollower::is_listed(const SampledPath& path, uint32_t light, const Ending& ending) const {
    return path.receivers > 0 && ending.events > 0 && world_.listing.is_listed(light, ending.chain, ending.events);
}

Rgb* PathFollower::layer_for(SampledPath& path, uint32_t light, const Ending& ending) const {
    const bool listed = is_listed(path, light, ending);
    if (listed && path.receivers == 1) return &path.value.caustics;
    if ((ending.depth > options_.max_depth && !listed) || options_.only != Only::all) return nullptr;
    if (path.receivers == 0 || (path.receivers == 1 && ending.events == 0)) return &path.value.direct;
    return listed || ending.events == 0 || scene_.light(light).has_extent() ? &path.value.rest : nullptr;
}

void PathFollower::add_emission(SampledPath& path, uint32_t light, const Emission& emission,
                                const Rgb& radiance) const {
    if (!path.has_met_surface() && path.scatterings == 0 &&
        (scene_.light(light).hidden || (scene_.camera.transparent && std::isinf(emission.distance))))
        return;
    if (!path.has_met_surface()) path.value.alpha = 1;
    const Ending ending{path.chain, path.events, path.depth};
    if (Rgb* layer = layer_for(path, light, ending))
        *layer += radiance * hit_weight(path, light, emission, is_listed(path, light, ending));
}

HighlightSide PathFollower::highlight_on(const SampledPath& path, const SpecularVertex& vertex) const {
    if (vertex.is_flattened()) return {};
    if (!path.through_specular)
        return vertex.is_rough() ? estimator_.highlight_seen_directly(vertex.hit(), path.direction) : HighlightSide{};
    HighlightSide side = estimator_.highlight_seen_through_specular(vertex.hit());
    side.earlier = path.highlight.earlier + (path.event_lobe > 0 ? squared(path.highlight.area / path.event_lobe) : 0);
    return side;
}

void PathFollower::light_event(SampledPath& path, const SpecularVertex& vertex) const {
    if (options_.only == Only::bound || (path.receivers == 0 && options_.only != Only::all)) return;
    const HighlightSide highlight = path.receivers == 0 ? highlight_on(path, vertex) : HighlightSide{};
    const bool disperses = path.dispersed || vertex.interface().disperses();
    const Rgb throughput = disperses ? path.throughput * path.wavelength.colour() : path.throughput;
    const auto collect = [&](uint32_t light, const Incidence& incidence, const Rgb& radiance) {
        const RoughEvent way = vertex.toward(incidence.to_light);
        const Chain chain = path.events < max_chain_length ? path.chain.after(way.event) : path.chain;
        Rgb* layer = layer_for(path, light, {chain, path.events + 1, path.depth + 1});
        if (layer == nullptr) return;
        FirstVertex first(light, vertex.hit(), incidence);
        first.rough_lobe = way.lobe;
        const LightSide side = estimator_.light_side(first, false);
        const double weight = path.receivers == 0 ? highlight.hit(side) : Weights(path.side, side, path.lobe).hit();
        *layer += throughput * radiance * (weight * side.by_event);
    };
    world_.lighting.sample(vertex, path, std::cref(collect));
    if (path.receivers > 0 || !path.through_specular || light_pass_ == nullptr || vertex.is_flattened()) return;
    const JoinedLight found = light_pass_
                                  ->merge(HighlightQuery{vertex, path, highlight, options_.max_depth - path.depth - 1,
                                                         arrivals_, path.sample})
                                  .scaled(throughput);
    path.value.direct += found.rest;
    path.merged += found;
}

bool PathFollower::scatter(SampledPath& path, const SpecularVertex& vertex, Event event) const {
    if (!scene_.traits.rough || !vertex.is_event(event)) return path.scatter(scene_, vertex, event);
    if (path.receivers == 0) path.highlight = highlight_on(path, vertex);
    if (!path.scatter(scene_, vertex, event)) return false;
    // No light path passes a flattened event, so none is joined on it or on the way there.
    if (path.flattened) path.highlight = {};
    const bool was_rough = vertex.is_rough() && path.flattened == vertex.is_flattened();
    path.event_lobe = was_rough ? vertex.toward(path.direction).lobe : 0;
    return !was_rough || path.event_lobe > 0;
}

double PathFollower::hit_weight(const SampledPath& path, uint32_t light, const Emission& emission, bool listed) const {
    if (path.receivers == 0 && path.through_specular && !world_.glints.all().empty())
        if (const std::optional<Shot> shot = shot_of(scene_.camera, path);
            shot && world_.glints.holds(path.ways, *shot))
            return 0;
    // No other technique sees a light in smooth surfaces alone, or one that cannot be sampled.
    if (!path.is_spread() || !(emission.pdf > 0)) return 1;
    if (listed && light < scene_.lamps.size() && estimator_.solves()) {
        const PathKey key = path.key(scene_, light, emission.on_light);
        if (world_.solves_all) {
            if (world_.ownership->is_owned(key, path.receiver)) return 0;
        } else if (const auto owned = estimator_.owned_light_side(key, path.receiver)) {
            return Weights(path.side, *owned, path.lobe).hit();
        }
    }
    const bool direct = path.events == 0;
    FirstVertex first(light, path.vertex, path.direction, emission);
    first.rough_lobe = direct ? 0 : path.event_lobe;
    const LightSide side = estimator_.light_side(first, direct, !direct || path.side.has_earlier_joins());
    return (1 - side.by_event) *
           (path.receivers == 0 ? path.highlight.hit(side) : Weights(path.side, side, path.lobe).hit());
}

bool PathFollower::may_find_light(const SampledPath& path) const {
    // The events of a listed chain add no depth, except in plain path tracing.
    return finds_lights() &&
           (path.depth < options_.max_depth || (world_.grid != nullptr && path.events < world_.listing.longest()));
}

ReceiverBsdf PathFollower::arrive(SampledPath& path, Hit hit) const {
    const Vec3d back = -path.direction;
    const Vec3d normal = hit.in_medium() ? Vec3d{} : shading_normal(scene_, hit);
    if (path.receivers++ > 0) {
        path.side.bounce(path.lobe, path.events == 0 ? geometry_term(path.receiver, hit) : 0);
        estimator_.arrive(path.side, hit);
        // No light path bounces to below the shading normal's horizon.
        if (!hit.in_medium() && dot(back, normal) <= 0) path.side.forget_earlier_joins();
    } else if (!path.through_specular) {
        path.side = estimator_.seen_directly(hit, path.direction);
    } else {
        const double footprint =
            path.tracks_footprint && !hit.in_medium()
                ? path.footprint.width(path.direction, hit.distance) / scene_.camera.footprint(hit.position)
                : 1;
        path.side = estimator_.seen_through_specular(
            hit, footprint < greatest_footprint ? std::max(footprint, least_footprint) : greatest_footprint);
    }
    path.receiver = hit;
    path.begin_leg();
    ++path.depth;
    if (hit.in_medium()) return receiver_bsdf(scene_, hit, back);
    const ReceiverLobes lobes = receiver_lobes(scene_, hit.triangle, hit.uv);
    return {lobes, receiver_normal(normal, hit.facing, lobes.alpha, back), back};
}

bool PathFollower::branch_in_medium(const SampledPath& path, const Flight& flight, double random,
                                    SampledPath& branch) const {
    const auto [distance, pdf] = world_.distances.sample(flight, random);
    branch.branch_from(path);
    branch.throughput = path.throughput * flight.scattered(distance) / pdf;
    branch.stop_at(flight.point(distance));
    branch.receiver = *branch.hit;
    return mean(branch.throughput) > 0;
}

bool PathFollower::light_medium(SampledPath& path, const Flight& flight) const {
    const double wanted =
        lit_points * estimator_.counts.medium_effort * std::min(world_.viewed.haze.lit / often_lit, 1.0);
    const int points = options_.only == Only::all ? int(wanted) : 0;
    const double offset = path.sequence.next();
    SampledPath branch;
    for (int i = 0; i < points; ++i) {
        if (branch_in_medium(path, flight, (i + offset) / points, branch)) {
            light_receiver(branch, arrive(branch, branch.receiver));
            path.value.add_light(branch.value, 1.0 / points);
            path.medium_light += mean(branch.value.radiance()) / points;
        }
        // The next branch takes other numbers.
        path.sequence.next_seed();
    }
    return points > 0;
}

ReceiverQuery PathFollower::query_at(const SampledPath& path, const ReceiverBsdf& bsdf) const {
    return {path.receiver, bsdf, path, path.side, options_.max_depth - path.depth, arrivals_, path.sample};
}

void PathFollower::merge(SampledPath& path, const ReceiverBsdf& bsdf, bool near_edge, MergeMemory* memory) const {
    const JoinedLight found = light_pass_->merge(query_at(path, bsdf), near_edge, memory);
    (path.receivers == 1 ? path.value.caustics : path.value.rest) += found.caustics;
    path.value.rest += found.rest;
    path.merged += found;
}

void PathFollower::follow(SampledPath& path, const ReceiverBsdf& bsdf) const {
    if (estimator_.connects()) {
        path.connected = light_pass_->cache().connect(query_at(path, bsdf), path.sequence);
        path.value.rest += path.connected.rest;
    }
    const double chance = estimator_.bounce_chance(path.side.view);
    if (!path.is_lit) light_receiver(path, bsdf);
    if (!may_bounce(path) || (chance < 1 && path.sequence.next() >= chance)) return;
    // Through the share, since the roulettes to come go by the throughput.
    const SampleValue before = std::exchange(path.value, {});
    const JoinedLight merged = std::exchange(path.merged, {});
    const float share = std::exchange(path.share, path.share / float(chance));
    bounce_first(path, bsdf);
    path.has_bounced = true;
    path.share = share;
    path.bounced = path.value.radiance() / chance;
    const SampleValue bounced = std::exchange(path.value, before);
    path.value.add_light(bounced, 1 / chance);
    path.merged = path.merged.scaled(grey(1 / chance));
    path.merged += merged;
}

// The first bounce has a second ray, toward the specular objects. Whichever of the two meets one is weighted by the
// sum of their densities (the balance heuristic of Veach 1997); any other light is the BRDF's ray's alone.
void PathFollower::bounce_first(SampledPath& path, const ReceiverBsdf& bsdf) const {
    const Hit hit = path.receiver;
    const CasterGuide::View view = world_.guide.view_from(hit);
    const double rays = world_.grid != nullptr ? view.rays() : 0;
    const auto is_caster = [&](const std::optional<Hit>& next) {
        return next && scene_.material_of(next->triangle).is_caster();
    };
    const auto both_densities = [&](const Vec3d& direction) {
        return bsdf.pdf(direction) + rays * view.pdf(direction);
    };
    if (const Vec2d random = rays > 0 ? path.sequence.next_pair() : Vec2d{}; random.x < rays) {
        const Vec3d direction = view.sample({random.x / rays, random.y});
        if (const std::optional<Hit> next =
                hit.cosine(direction) > 0 ? world_.tracer.trace(hit, direction) : std::nullopt;
            is_caster(next)) {
            SampledPath branch = path;
            branch.sequence = path.sequence.branch();
            if (bounce(branch, bsdf, direction, both_densities(direction))) follow_on(branch, hit, next);
            path.value = branch.value;
            path.merged = branch.merged;
            path.surfaces_in_branch = branch.steps() - path.steps();
        }
    }
    const Vec3d direction = bsdf.sample(path.sequence.next_pair());
    const double pdf = bsdf.pdf(direction);
    if (!bounce(path, bsdf, direction, pdf) || !path.survives()) return;
    const std::optional<Hit> next = world_.tracer.trace(hit, direction);
    if (rays > 0 && is_caster(next)) path.throughput = path.throughput * (pdf / both_densities(direction));
    follow_on(path, hit, next);
}

void PathFollower::follow_on(SampledPath& path, Hit from, std::optional<Hit> next) const {
    for (;; next = world_.tracer.trace(from, path.direction)) {
        path.face(next);
        collect_emission(path);
        path.fly(scene_);
        if (!path.hit) return;
        from = *path.hit;
        const bool takes_receivers = options_.only == Only::all && path.depth < options_.max_depth;
        if (!is_receiver(scene_, from)) {
            const bool may_pass =
                scene_.traits.see_through() && scene_.material_of(from.triangle).lobes().transmission && finds_lights();
            if (!(takes_receivers || may_pass || may_find_light(path))) return;
            SpecularVertex vertex(scene_, from, path);
            if (vertex.is_rough()) light_event(path, vertex);
            vertex.draw_microfacet(path.sequence);
            if (!scatter(path, vertex, path.choose(vertex))) return;
        } else {
            if (!takes_receivers) return;
            const ReceiverBsdf bsdf = arrive(path, from);
            if (estimator_.solves()) add_later_point(path, bsdf);
            if (path.side.area.sharp > 0) merge(path, bsdf, true, nullptr);
            light_receiver(path, bsdf);
            if (!may_bounce(path)) return;
            const Vec3d direction = bsdf.sample(path.sequence.next_pair());
            if (!bounce(path, bsdf, direction, bsdf.pdf(direction))) return;
        }
        if (!path.survives()) return;
    }
}

void PathFollower::light_receiver(SampledPath& path, const ReceiverBsdf& bsdf) const {
    if (options_.only != Only::all) return;
    const bool first = path.receivers == 1;
    const bool joins = path.side.has_earlier_joins();
    Rgb sum;
    const auto collect = [&](uint32_t light, const Incidence& incidence, const Rgb& radiance) {
        if (!joins && incidence.pdf == 0) {
            sum += radiance;
            return;
        }
        const LightSide side = estimator_.light_side({light, path.receiver, incidence}, true, joins);
        sum += radiance * Weights(path.side, side, bsdf.lobe_density(incidence.to_light)).shadow();
    };
    world_.lighting.sample(path.receiver, bsdf, path, first, std::cref(collect));
    (first ? path.value.direct : path.value.rest) += path.coloured_throughput() * sum;
}

void PathFollower::add_later_point(SampledPath& path, const ReceiverBsdf& bsdf) const {
    const double chance = estimator_.solve_chance(View::bounced);
    if (chance < 1 && path.sequence.next() >= chance) return;
    PointPacket& points = later_points_.with_room();
    const size_t lane = std::bit_width(points.present);
    if (!points.place(lane, scene_, world_.grid->charts(), path.receiver, bsdf, path, path.share / float(chance)))
        return;
    points.camera[lane] = path.side;
    const Vec2d random = scene_.traits.extended_lamps ? path.sequence.next_pair() : Vec2d{0.5, 0.5};
    points.set_light_point(lane, scene_.traits, random, path.wavelength);
    points.pick[lane] = below_one(path.sequence.next());
    points.seed[lane] = path.sequence.next_seed();
    points.roulette_draw[lane] = PieceRoulette::draw(path.roulette_draw, float(path.sequence.next()));
    points.sample[lane] = path.sample;
    points.present |= lane_bits[lane];
}

}  // namespace caustic
