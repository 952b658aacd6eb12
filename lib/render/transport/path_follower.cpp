#include "render/transport/path_follower.h"

#include "render/caustic/piece_roulette.h"

namespace caustic {

bool PathFollower::is_needed() const {
    if (options_.only != Only::caustics) return options_.only == Only::all;
    const Routing& routing = world_.routing;
    return !routing.bounds_suffice()
               ? routing.has_wide_lights() || (options_.unbiased && world_.lighting.can_be_found())
               : std::ranges::any_of(scene_.traced_lights, [](const auto& light) { return !light->is_background(); });
}

void PathFollower::collect_emission(SampledPath& path, const Hit* end) const {
    const Lighting& lighting = world_.lighting;
    if (options_.only == Only::bound || !(lighting.has_foreground() || (end == nullptr && lighting.has_background())))
        return;
    lighting.for_each_on_ray(path.origin, path.direction, end, path.receivers > 0,
                             [&](uint32_t light, const Emission& emission) {
                                 if (emission.distance > path.passed) add_emission(path, light, emission);
                             });
}

void PathFollower::add_emission(SampledPath& path, uint32_t light, const Emission& emission) const {
    if (path.surfaces == 0 && emission.radiance != Rgb{}) path.value.alpha = 1;

    const bool by_specular = path.receivers > 0 && path.events > 0;
    const bool listed = by_specular && world_.routing.is_listed(light, path.chain, path.events);
    if (by_specular && is_served_forward(path) && world_.routing.is_forward(light)) return;
    if (path.receivers > 1 && is_served_forward(path) && world_.routing.bounces_forward(light)) return;
    if (path.depth > options_.max_depth && !listed) return;
    const bool caustic = listed && path.receivers == 1;
    if (!caustic && options_.only != Only::all) return;
    if (listed && (caustic || !is_served_forward(path)) && light < scene_.lamps.size() &&
        world_.is_owned(path.key(scene_, light, emission.on_light), path.receiver))
        return;
    const double weight = path.bsdf_pdf > 0 ? power_heuristic(path.bsdf_pdf, emission.pdf) : 1;
    Rgb& layer = caustic                             ? path.value.caustics
                 : path.receivers > 1 || by_specular ? path.value.rest
                                                     : path.value.direct;
    layer += path.coloured_throughput() * emission.radiance *
             transmittance_in(scene_, path.media, emission.distance - path.passed) * weight;
}

bool PathFollower::may_find_light(const SampledPath& path) const {
    if (!(is_served_forward(path) ? world_.routing.has_wide_lights() : world_.lighting.can_be_found())) return false;
    // The events of a listed chain add no depth, except in plain path tracing.
    return path.depth < options_.max_depth || (world_.grid != nullptr && path.events < world_.routing.longest_listed());
}

// The first bounce has a second ray, toward the specular objects. Whichever of the two meets one is weighted by the
// sum of their densities (the balance heuristic of Veach 1997); any other light is the BRDF's ray's alone.
void PathFollower::follow(SampledPath& path) const {
    const Hit hit = path.receiver;
    const ReceiverBsdf bsdf = receiver_bsdf(scene_, hit, -path.direction);
    if (!light_receiver(path, bsdf)) return;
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
            if (branch.scatter(hit, bsdf, direction, both_densities(direction))) follow_on(branch, hit, next);
            path.value = branch.value;
            path.surfaces_in_branch = branch.surfaces - path.surfaces;
        }
    }
    if (!path.scatter(hit, bsdf) || !path.survives()) return;
    const std::optional<Hit> next = world_.tracer.trace(hit, path.direction);
    if (rays > 0 && is_caster(next))
        path.throughput = path.throughput * (path.bsdf_pdf / both_densities(path.direction));
    follow_on(path, hit, next);
}

void PathFollower::follow_on(SampledPath& path, Hit from, std::optional<Hit> next) const {
    const bool wants_receivers =
        options_.only == Only::all && !(is_served_forward(path) && world_.routing.all_bounces_forward());
    for (;; next = world_.tracer.trace(from, path.direction)) {
        if (next) next->distance += path.passed;
        collect_emission(path, next ? &*next : nullptr);
        if (!next) return;
        from = *next;
        path.reach(scene_, from);
        const Material& material = scene_.material_of(from.triangle);
        const bool takes_receivers = wants_receivers && path.depth < options_.max_depth;
        if (material.specular()) {
            const bool may_pass =
                scene_.traits.see_through() && material.lobes().transmission && world_.lighting.can_be_found();
            if (!(takes_receivers || may_pass || may_find_light(path)) || !path.scatter(scene_, from)) return;
        } else {
            if (!takes_receivers) return;
            path.receiver = from;
            const ReceiverBsdf bsdf = receiver_bsdf(scene_, from, -path.direction);
            if (!light_receiver(path, bsdf) || !path.scatter(from, bsdf)) return;
        }
        if (!path.survives()) return;
    }
}

bool PathFollower::light_receiver(SampledPath& path, const ReceiverBsdf& bsdf) const {
    const bool first = path.receivers++ == 0;
    ++path.depth;
    const bool forward = is_served_forward(path);
    if (!first && world_.has_pieces() && !forward) add_later_point(path, bsdf);
    if (options_.only == Only::all) {
        const Lighting::Wanted wanted{first, !first && forward ? &world_.routing : nullptr};
        (first ? path.value.direct : path.value.rest) +=
            path.coloured_throughput() * world_.lighting.sample(path.receiver, bsdf, path.media, wanted, path.sequence);
    }
    return world_.lighting.can_be_found() ||
           (path.depth < options_.max_depth && !(forward && world_.routing.all_bounces_forward()));
}

void PathFollower::add_later_point(SampledPath& path, const ReceiverBsdf& bsdf) const {
    PointPacket& points = later_points_.with_room();
    const size_t lane = std::bit_width(points.present);
    points.place(lane, ReceiverTriangle(scene_, world_.grid->charts(), path.receiver.triangle), path.receiver, bsdf,
                 path, path.share);
    const Vec2d random = scene_.traits.extended_lamps ? path.sequence.next_pair() : Vec2d{0.5, 0.5};
    points.set_light_point(lane, scene_.traits, random, path.wavelength);
    points.pick[lane] = below_one(path.sequence.next());
    points.seed[lane] = path.sequence.next_seed();
    points.roulette_draw[lane] = PieceRoulette::draw(path.roulette_draw, float(path.sequence.next()));
    points.sample[lane] = path.sample;
    points.present |= lane_bits[lane];
}

}  // namespace caustic
