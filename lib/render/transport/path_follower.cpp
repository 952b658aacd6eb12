#include "render/transport/path_follower.h"

#include <utility>

#include "render/caustic/piece_roulette.h"

namespace caustic {
namespace {

/// Limits of a merge's radius over that for an unbent view. Differentials vanish in a focus, where the pixel's true
/// footprint does not; and a wider disc would only search more cells.
constexpr double least_footprint = 0.125;
constexpr double greatest_footprint = 2;

/// Leaves its receiver in a direction that was drawn with this density. False if the path ends there.
bool bounce(SampledPath& path, const ReceiverBsdf& bsdf, const Vec3d& direction, double pdf) {
    if (!path.scatter(path.receiver, bsdf, direction, pdf)) return false;
    path.lobe = bsdf.lobe_density(direction);
    return true;
}

}  // namespace

bool PathFollower::is_needed() const {
    if (options_.only != Only::caustics) return options_.only == Only::all;
    return !world_.bounds_suffice && world_.lighting.can_be_found();
}

void PathFollower::collect_emission(SampledPath& path, const Hit* end) const {
    const Lighting& lighting = world_.lighting;
    if (options_.only == Only::bound || !(lighting.has_foreground() || (end == nullptr && lighting.has_background())))
        return;
    lighting.for_each_on_ray(path, end, [&](uint32_t light, const Emission& emission, const Rgb& radiance) {
        add_emission(path, light, emission, radiance);
    });
}

void PathFollower::add_emission(SampledPath& path, uint32_t light, const Emission& emission,
                                const Rgb& radiance) const {
    if (path.surfaces == 0) path.value.alpha = 1;
    const bool by_specular = path.receivers > 0 && path.events > 0;
    const bool listed = by_specular && world_.listing.is_listed(light, path.chain, path.events);
    if (path.depth > options_.max_depth && !listed) return;
    const bool caustic = listed && path.receivers == 1;
    if (!caustic && options_.only != Only::all) return;
    Rgb& layer = caustic                             ? path.value.caustics
                 : path.receivers > 1 || by_specular ? path.value.rest
                                                     : path.value.direct;
    layer += radiance * hit_weight(path, light, emission, listed);
}

double PathFollower::hit_weight(const SampledPath& path, uint32_t light, const Emission& emission, bool listed) const {
    if (path.receivers == 0 && path.through_specular && !world_.glints.all().empty())
        if (const std::optional<Shot> shot = shot_of(scene_.camera, path);
            shot && world_.glints.holds(path.ways, *shot))
            return 0;
    // No other technique sees a light without a receiver, or one that cannot be sampled.
    if (path.receivers == 0 || !(emission.pdf > 0)) return 1;
    if (listed && light < scene_.lamps.size() && estimator_.solves()) {
        const PathKey key = path.key(scene_, light, emission.on_light);
        if (world_.solves_all) {
            if (world_.ownership->is_owned(key, path.receiver)) return 0;
        } else if (const auto owned = estimator_.owned_light_side(key, path.receiver)) {
            return Weights(path.side, *owned, path.lobe).hit();
        }
    }
    const bool direct = path.events == 0;
    const LightSide side = estimator_.light_side({light, path.vertex, path.direction, emission}, direct,
                                                 !direct || path.side.has_earlier_joins());
    return Weights(path.side, side, path.lobe).hit();
}

bool PathFollower::may_find_light(const SampledPath& path) const {
    // The events of a listed chain add no depth, except in plain path tracing.
    return world_.lighting.can_be_found() &&
           (path.depth < options_.max_depth || (world_.grid != nullptr && path.events < world_.listing.longest()));
}

ReceiverBsdf PathFollower::arrive(SampledPath& path, Hit hit) const {
    const Vec3d back = -path.direction;
    const Vec3d normal = shading_normal(scene_, hit);
    if (path.receivers++ > 0) {
        path.side.bounce(path.lobe, path.events == 0 ? geometry_term(path.receiver, hit) : 0);
        estimator_.arrive(path.side, hit.position);
        // No light path bounces to below the shading normal's horizon.
        if (dot(back, normal) <= 0) path.side.forget_earlier_joins();
    } else if (!path.through_specular) {
        path.side = estimator_.seen_directly(hit.position, path.direction, hit.facing);
    } else {
        const double footprint = path.tracks_footprint ? path.footprint.width(path.direction, hit.distance) /
                                                             scene_.camera.footprint(hit.position)
                                                       : 1;
        path.side = estimator_.seen_through_specular(
            hit.position, footprint < greatest_footprint ? std::max(footprint, least_footprint) : greatest_footprint);
    }
    path.receiver = hit;
    ++path.depth;
    const ReceiverLobes lobes = receiver_lobes(scene_, hit.triangle, hit.uv);
    return {lobes, receiver_normal(normal, hit.facing, lobes.alpha, back), back};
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
    if (!light_receiver(path, bsdf) || (chance < 1 && path.sequence.next() >= chance)) return;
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
        return next && scene_.material_of(next->triangle).specular();
    };
    const auto both_densities = [&](const Vec3d& direction) {
        return bsdf.pdf(direction) + rays * view.pdf(direction);
    };
    if (const Vec2d random = rays > 0 ? path.sequence.next_pair() : Vec2d{}; random.x < rays) {
        const Vec3d direction = view.sample({random.x / rays, random.y});
        if (const std::optional<Hit> next =
                dot(direction, hit.facing) > 0 ? world_.tracer.trace(hit, direction) : std::nullopt;
            is_caster(next)) {
            SampledPath branch = path;
            branch.sequence = path.sequence.branch();
            if (bounce(branch, bsdf, direction, both_densities(direction))) follow_on(branch, hit, next);
            path.value = branch.value;
            path.merged = branch.merged;
            path.surfaces_in_branch = branch.surfaces - path.surfaces;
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
        if (next) next->distance += path.passed;
        collect_emission(path, next ? &*next : nullptr);
        if (!next) return;
        from = *next;
        path.reach(scene_, from);
        const Material& material = scene_.material_of(from.triangle);
        const bool takes_receivers = options_.only == Only::all && path.depth < options_.max_depth;
        if (material.specular()) {
            const bool may_pass =
                scene_.traits.see_through() && material.lobes().transmission && world_.lighting.can_be_found();
            if (!(takes_receivers || may_pass || may_find_light(path)) || !path.scatter(scene_, from)) return;
        } else {
            if (!takes_receivers) return;
            const ReceiverBsdf bsdf = arrive(path, from);
            if (estimator_.solves()) add_later_point(path, bsdf);
            if (path.side.area.sharp > 0) merge(path, bsdf, true, nullptr);
            if (!light_receiver(path, bsdf)) return;
            const Vec3d direction = bsdf.sample(path.sequence.next_pair());
            if (!bounce(path, bsdf, direction, bsdf.pdf(direction))) return;
        }
        if (!path.survives()) return;
    }
}

bool PathFollower::light_receiver(SampledPath& path, const ReceiverBsdf& bsdf) const {
    if (options_.only == Only::all) {
        const auto weigh = [&](uint32_t light, const Incidence& incidence) {
            const bool joins = path.side.has_earlier_joins();
            if (!joins && incidence.pdf == 0) return 1.0;
            const LightSide side = estimator_.light_side({light, path.receiver, incidence}, true, joins);
            return Weights(path.side, side, bsdf.lobe_density(incidence.to_light)).shadow();
        };
        const bool first = path.receivers == 1;
        (first ? path.value.direct : path.value.rest) +=
            path.coloured_throughput() *
            world_.lighting.sample(path.receiver, bsdf, path.media, first, std::cref(weigh), path.sequence);
    }
    return world_.lighting.can_be_found() || path.depth < options_.max_depth;
}

void PathFollower::add_later_point(SampledPath& path, const ReceiverBsdf& bsdf) const {
    const double chance = estimator_.solve_chance(View::bounced);
    if (chance < 1 && path.sequence.next() >= chance) return;
    PointPacket& points = later_points_.with_room();
    const size_t lane = std::bit_width(points.present);
    points.place(lane, ReceiverTriangle(scene_, world_.grid->charts(), path.receiver.triangle), path.receiver, bsdf,
                 path, path.share / float(chance));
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
