#include "render/transport/path_follower.h"

#include <utility>

#include "render/caustic/piece_roulette.h"
#include "render/transport/camera_rays.h"
#include "render/transport/costs.h"

namespace caustic {
namespace {

/// A sample follows a reflection at its first dielectric about this many times as often as one random ray would.
constexpr double reflection_boost = 16;

int lit_points_in_medium(const Estimator& estimator, const TransportOptions& options) {
    // A shaft takes up only a part of a ray, and so many points cost about as much as the rest of its path.
    constexpr double points = 6;
    // Where less of the medium is lit, as under water, they are fewer.
    constexpr double often_lit = 0.03;
    const double lit = std::min(estimator.world.viewed.haze.lit / often_lit, 1.0);
    return options.only == Only::all ? int(points * estimator.counts.medium_effort * lit) : 0;
}

/// A copy with no light yet, and with numbers of its own.
SampledPath branch_of(const SampledPath& path, Branch kind) {
    SampledPath branch = path;
    branch.value = {};
    branch.cost = 0;
    branch.sequence = path.sequence.branch();
    branch.branch = kind;
    return branch;
}

/// Leaves its receiver in a direction that was drawn with this density. False if the path ends there.
bool leave_receiver(SampledPath& path, const ReceiverBsdf& bsdf, const Vec3d& direction, double pdf) {
    if (!path.bounce(bsdf, direction, pdf)) return false;
    path.lobe = bsdf.lobe_density(direction);
    return true;
}

}  // namespace

PathFollower::PathFollower(const Estimator& estimator, const TransportOptions& options, const LightPass* light_pass,
                           RenderTally& tally)
    : estimator_(estimator),
      world_(estimator.world),
      scene_(world_.scene),
      options_(options),
      light_pass_(light_pass),
      tally_(tally),
      has_photons_(light_pass != nullptr && light_pass->has_photons()),
      lit_points_(lit_points_in_medium(estimator, options)) {}

bool PathFollower::is_needed() const {
    if (options_.only != Only::caustics) return options_.only == Only::all;
    return !world_.bounds_suffice && finds_lights();
}

void PathFollower::add_to(TracedSamples& samples) {
    samples_ = &samples;
    memory_ = {};
}

void PathFollower::follow(PacketOf<SampledPath>& paths, const PacketOf<std::optional<Hit>>& first_hits, unsigned lanes,
                          bool coherent) {
    for_each_lane(lanes, [&](size_t i) { travel(paths[i], first_hits[i]); });
    walk_together(scene_, world_.tracer, paths, lanes, coherent, std::bind_front(&PathFollower::turn, this),
                  std::bind_front(&PathFollower::travel, this));
    for_each_lane(lanes, [&](size_t i) {
        follow(paths[i]);
        for (SampledPath& branch : paths[i].task->branches) {
            if (!is_receiver(scene_, *branch.hit))
                walk(branch, world_.tracer.trace(*branch.hit, branch.direction, branch.ray_kind));
            follow(branch);
        }
    });
}

// From a receiver on, or from its end.
void PathFollower::follow(SampledPath& path) {
    for (std::optional<Hit> next; path.hit; walk(path, next)) {
        const ReceiverBsdf bsdf = estimator_.arrive(path);
        const bool is_first = path.receivers == 1;
        if (is_first) begin_receivers(path, bsdf);
        if (path.task->is_point || !is_first) {
            queue_solves(path, bsdf);
            merge(path, bsdf);
        }
        if (!path.task->is_path || !is_needed()) break;
        if (is_first) {
            begin_part(path, Part::path);
            connect(path, bsdf);
        }
        if (!(is_first && path.starts_in_medium && lit_points_ > 0)) light_receiver(path, bsdf);
        if (!finds_lights() && path.depth >= options_.max_depth) break;
        if (is_first && !begin_bounces(path)) break;
        if (!bounce(path, bsdf, next)) break;
    }
    if (PixelFindings* found = findings_of(path);
        found != nullptr && path.part == Part::bounce && path.branch != Branch::guided) {
        ++found->bounces;
        found->escapes += int(path.receivers == 1);
    }
    bank(path);
}

void PathFollower::walk(SampledPath& path, const std::optional<Hit>& next) {
    travel(path, next);
    walk_to_receiver(scene_, world_.tracer, path, std::bind_front(&PathFollower::turn, this),
                     std::bind_front(&PathFollower::travel, this));
}

// Moves its light into its sample.
void PathFollower::bank(SampledPath& path) {
    const RayTask& task = *path.task;
    (path.is_caught ? samples_->caught : samples_->values)[task.sample].add_light(path.value, path.share);
    if (PixelFindings* found = findings_of(path)) [[unlikely]] {
        const Rgb light = path.value.radiance() * path.share;
        found->light[size_t(path.part)][task.run] += light * found->emphasis;
        found->light_by_view[size_t(path.part)][size_t(path.first_view)] += path.receivers > 0 ? mean(light) : 0;
        found->in_medium += path.starts_in_medium ? mean(light) : 0;
        found->costs[size_t(path.part)] += path.cost;
        const Rgb emphasised = light * found->emphasis;
        if (path.first_bounce)
            samples_->bounces[*path.first_bounce].first.square += float(mean(emphasised) / world_.unit);
        if (path.is_survivor) {
            found->survivors.squares += mean(emphasised * emphasised);
            found->survivors.cost += path.cost;
        }
    }
    path.value = {};
    path.cost = 0;
}

// Only findings tell the parts apart.
void PathFollower::begin_part(SampledPath& path, Part part) {
    if (findings_of(path) != nullptr) bank(path);
    path.part = part;
}

bool PathFollower::survives(SampledPath& path) {
    const Rgb before = path.throughput;
    if (!path.survives(estimator_.counts.patience)) return false;
    if (path.receivers > 1 && !path.is_survivor && path.throughput != before) {
        begin_part(path, path.part);
        path.is_survivor = true;
    }
    return true;
}

void PathFollower::travel(SampledPath& path, const std::optional<Hit>& next) {
    path.face(scene_, next);
    path.cost += path.depth > 0 ? cost::ray : cost::first_ray;
    if (path.task->is_path) add_emission(path);
    const bool in_sight = path.receivers == 0;
    if (in_sight && path.depth >= options_.max_depth) return path.hit.reset();
    const auto flight = in_sight && scene_.traits.scatters ? path.flight(scene_, Flight::By::extinction) : std::nullopt;
    if (flight)
        cross_medium_in_sight(path, *flight);
    else
        path.fly(scene_);
    if (!in_sight && path.hit && !may_pass(path)) path.hit.reset();
}

// After its first receiver, a path goes on only as far as light that counts can come from.
bool PathFollower::may_pass(const SampledPath& path) const {
    if (options_.only == Only::all && path.depth < options_.max_depth) return true;
    if (is_receiver(scene_, *path.hit) || !finds_lights()) return false;
    // The events of a listed chain add no depth, except in plain path tracing. Nor does passing a pane.
    return path.depth < options_.max_depth || (world_.grid != nullptr && path.events < world_.listing.longest()) ||
           (scene_.traits.see_through() && scene_.material_of(path.hit->triangle).lobes().transmission);
}

void PathFollower::add_emission(SampledPath& path) const {
    const Lighting& lighting = world_.lighting;
    if (options_.only == Only::bound || !(lighting.has_foreground() || (!path.hit && lighting.has_background())))
        return;
    lighting.for_each_on_ray(path, [&](uint32_t light, const Emission& emission, const Rgb& radiance) {
        if (path.ray_kind == RayKind::camera) {
            if (scene_.camera.transparent && std::isinf(emission.distance)) return;
            path.task->is_covered = true;
        }
        const Ending ending{path.chain, path.events, path.depth};
        if (Rgb* layer = layer_for(path, light, ending))
            *layer += radiance * hit_weight(path, light, emission, is_listed(path, light, ending));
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

// Makes `branch` the path as it is scattered on its flight. False if it is dark.
bool PathFollower::branch_in_medium(const SampledPath& path, const Flight& flight, double random,
                                    SampledPath& branch) const {
    const auto [distance, pdf] = world_.distances.sample(flight, random);
    branch = branch_of(path, Branch::scattered);
    branch.throughput = path.throughput * flight.scattered(distance) / pdf;
    branch.stop_at(flight.point(distance));
    return mean(branch.throughput) > 0;
}

void PathFollower::cross_medium_in_sight(SampledPath& path, const Flight& flight) const {
    SampledPath branch;
    const double offset = path.sequence.next();
    for (int i = 0; i < lit_points_ && path.task->is_path; ++i) {
        if (branch_in_medium(path, flight, (i + offset) / lit_points_, branch)) {
            light_receiver(branch, estimator_.arrive(branch));
            path.value.add_light(branch.value, 1.0 / lit_points_);
            path.cost += branch.cost;
            if (PixelFindings* found = findings_of(path))
                found->in_medium += mean(branch.value.radiance()) * path.share / lit_points_;
        }
        // The next branch takes other numbers.
        path.sequence.next_seed();
    }
    if (path.branch != Branch::own || std::exchange(path.task->has_split_in_medium, true)) return path.fly(scene_);
    const double chance = std::max(estimator_.counts.medium_effort, flight.chance());
    if (const double random = path.sequence.next() / chance;
        random < 1 && branch_in_medium(path, flight, random, branch)) {
        branch.throughput = branch.throughput / chance;
        path.task->branches.push_back(branch);
    }
    path.reach(scene_);
}

bool PathFollower::turn(SampledPath& path, SpecularVertex& vertex) {
    if (vertex.is_rough() && path.task->is_path) light_event(path, vertex);
    vertex.draw_microfacet(path.sequence);
    const double reflected = vertex.reflected_share();
    const bool splits =
        path.receivers == 0 && reflected > 0 && reflected < 1 && !std::exchange(path.task->has_split_at_surface, true);
    if (!splits) return scatter(path, vertex, path.choose(vertex)) && survives(path);
    const double chance = std::min(reflected * std::max(reflection_boost * path.share, 1.0), 1.0);
    path.choice.renew_if_spent(path.sequence);
    if (path.choice.take(chance)) {
        SampledPath branch = branch_of(path, Branch::reflected);
        branch.throughput = branch.throughput * (reflected / chance);
        if (scatter(branch, vertex, Event::reflect)) path.task->branches.push_back(branch);
    }
    path.throughput = path.throughput * (1 - reflected);
    return scatter(path, vertex, Event::refract) && survives(path);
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

HighlightSide PathFollower::highlight_on(const SampledPath& path, const SpecularVertex& vertex) const {
    if (vertex.is_flattened()) return {};
    if (!path.through_specular)
        return vertex.is_rough() ? estimator_.highlight_seen_directly(vertex.hit(), path.direction) : HighlightSide{};
    HighlightSide side = estimator_.highlight_seen_through_specular(vertex.hit());
    side.earlier = path.highlight.earlier + (path.event_lobe > 0 ? squared(path.highlight.area / path.event_lobe) : 0);
    return side;
}

// What shadow rays and photons bring to a rough event.
void PathFollower::light_event(SampledPath& path, const SpecularVertex& vertex) {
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
    path.cost += cost::rough_event + cost::shadow_ray * world_.lighting.sample(vertex, path, std::cref(collect));
    if (path.receivers > 0 || !path.through_specular || !has_photons_ || vertex.is_flattened()) return;
    const JoinedLight found =
        light_pass_->merge({vertex, path, highlight, options_.max_depth - path.depth - 1}).scaled(throughput);
    if (note_photons(path, found)) path.value.direct += found.rest;
}

// What it has found on its way there lies before any catcher.
void PathFollower::begin_receivers(SampledPath& path, const ReceiverBsdf& bsdf) {
    if (PixelFindings* found = findings_of(path)) found->approach_cost += std::exchange(path.cost, 0);
    path.first_view = path.side.view;
    begin_part(path, Part::point);
    if (path.task->meets_catcher) bank(path);
    path.starts_in_medium = path.receiver.in_medium();
    path.is_caught = path.task->meets_catcher && !path.starts_in_medium;
    if (samples_->surfaces.empty() || !path.task->is_path || path.starts_in_medium) return;
    SampleGuide& guide = samples_->surfaces[path.task->sample].guide;
    const Rgb seen = min(path.throughput, grey(1)) * path.share;
    guide.albedo += bsdf.lobes().colour * seen;
    guide.normal += bsdf.normal() * mean(seen);
}

void PathFollower::queue_solves(SampledPath& path, const ReceiverBsdf& bsdf) {
    if (!estimator_.solves()) return;
    const RayTask& task = *path.task;
    const bool is_first = path.receivers == 1;
    const double chance = estimator_.counts.solve_chance[size_t(path.side.view)];
    if (chance < 1 && (is_first ? draw(task.key, task.index, Stream::chance) : path.sequence.next()) >= chance) return;
    PointPacket& points = (is_first ? first_points : later_points).with_room();
    const size_t lane = std::bit_width(points.present);
    if (!points.place(lane, scene_, world_.grid->charts(), path.receiver, bsdf, path, float(path.share / chance)))
        return;
    points.present |= lane_bits[lane];
    points.camera[lane] = path.side;
    points.destination[lane] = {task.sample, task.run, path.is_caught};
    if (is_first) {
        points.pick[lane] = task.draws->pick[task.lane];
        points.seed[lane] = task.draws->seed[task.lane];
        points.roulette_draw[lane] = task.draws->roulette_draw[task.lane];
        points.set_light_point(lane, scene_.traits, task.draws->on_light(task.lane).as<double>(), path.wavelength);
    } else {
        const Vec2d on_light = scene_.traits.extended_lamps ? path.sequence.next_pair() : Vec2d{0.5, 0.5};
        points.set_light_point(lane, scene_.traits, on_light, path.wavelength);
        points.pick[lane] = below_one(path.sequence.next());
        points.seed[lane] = path.sequence.next_seed();
        points.roulette_draw[lane] = PieceRoulette::draw(task.roulette_draw, float(path.sequence.next()));
    }
}

void PathFollower::merge(SampledPath& path, const ReceiverBsdf& bsdf) {
    const bool is_first = path.receivers == 1;
    if (!has_photons_ || (is_first ? path.side.splat_share == 1 : path.side.area.sharp == 0)) return;
    if (is_first) memory_.turn_to(path.task->sample);
    const JoinedLight found =
        light_pass_->merge(query_at(path, bsdf), path.task->near_edge || !is_first, is_first ? &memory_ : nullptr);
    path.cost += path.receiver.in_medium() ? cost::photon_lookup_in_media : cost::photon_lookup;
    if (PixelFindings* findings = findings_of(path); findings != nullptr && is_first) {
        ++findings->lookups;
        findings->rough_photons += found.rough_photons;
        findings->near_edge = findings->near_edge || found.is_cut;
    }
    if (!note_photons(path, found)) return;
    (is_first ? path.value.caustics : path.value.rest) += found.caustics;
    path.value.rest += found.rest;
}

// Where photons are forbidden, those without any rival are still counted, as the light that is missing.
bool PathFollower::note_photons(const SampledPath& path, const JoinedLight& found) {
    const double light = mean(found.caustics + found.rest) * path.share;
    PixelFindings* findings = findings_of(path);
    if (findings != nullptr) findings->merged += light;
    if (!estimator_.merges()) return false;
    tally_.photon_light += light;
    if (findings != nullptr && found.squares != Rgb{})
        samples_->arrivals.push_back({mean(found.scaled(findings->emphasis * path.share).squares), path.task->sample,
                                      found.origin, path.part, Arrival::Kind::photons});
    return true;
}

void PathFollower::connect(SampledPath& path, const ReceiverBsdf& bsdf) {
    if (!estimator_.connects()) return;
    const JoinedLight found = light_pass_->cache().connect(query_at(path, bsdf), path.sequence);
    const double its_cost = cost::connection * estimator_.counts.connections + cost::shadow_ray * found.rays;
    path.value.rest += found.rest;
    path.cost += its_cost;
    if (PixelFindings* findings = findings_of(path)) {
        const double squares = mean(found.scaled(findings->emphasis * path.share).squares);
        findings->connections.squares += squares;
        findings->connections.cost += its_cost;
        if (squares > 0)
            samples_->arrivals.push_back(
                {squares, path.task->sample, found.origin, path.part, Arrival::Kind::connections});
    }
}

// The direct light.
void PathFollower::light_receiver(SampledPath& path, const ReceiverBsdf& bsdf) const {
    if (options_.only != Only::all) return;
    const bool is_first = path.receivers == 1;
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
    const int rays = world_.lighting.sample(path.receiver, bsdf, path, is_first, std::cref(collect));
    path.cost += cost::receiver + cost::shadow_ray * rays;
    (is_first ? path.value.direct : path.value.rest) += path.coloured_throughput() * sum;
}

// False unless it is one of the pixel's paths that bounce. Those count through a sequence of their own, so they are
// stratified among themselves. Their share grows and not their throughput, by which the roulettes to come go.
bool PathFollower::begin_bounces(SampledPath& path) {
    const RayTask& task = *path.task;
    const uint32_t spacing = 1U << task.thinning;
    if ((task.index + task.key) % spacing != 0) return false;
    if (spacing > 1) bank(path);
    begin_part(path, Part::bounce);
    path.share *= spacing;
    path.sequence = {key_of(task.key + uint32_t(path.branch), Stream::bounce), task.index / spacing};
    return true;
}

// Sets what its next ray meets. False if the path ends here.
//
// The first bounce has a second ray, toward the specular objects. Whichever of the two meets one is weighted by the
// sum of their densities (the balance heuristic of Veach 1997); any other light is the first ray's alone.
bool PathFollower::bounce(SampledPath& path, const ReceiverBsdf& bsdf, std::optional<Hit>& next) {
    const Hit& hit = path.receiver;
    const bool is_first = path.receivers == 1;
    const CasterGuide::View view =
        is_first && world_.grid != nullptr ? world_.guide.view_from(hit) : CasterGuide::View{};
    const double rays = view.rays();
    Sequence numbers = path.sequence.branch();
    const BounceGuide::Mixture mixture = estimator_.guides.camera.at(hit, bsdf, is_first);
    const auto meets_caster = [&] { return next && scene_.material_of(next->triangle).is_caster(); };
    const auto note = [&](SampledPath& leaving, double caster_density) {
        if (!is_first || samples_->findings.empty()) return;
        leaving.first_bounce = samples_->bounces.size();
        samples_->bounces.emplace_back(mixture.sample_for(hit, leaving.direction, caster_density), path.task->sample);
    };
    if (const Vec2d random = rays > 0 ? numbers.next_pair() : Vec2d{}; random.x < rays) {
        const Vec3d direction = view.sample({random.x / rays, random.y});
        next = hit.cosine(direction) > 0 ? world_.tracer.trace(hit, direction) : std::nullopt;
        path.cost += cost::bounce;
        if (meets_caster()) {
            SampledPath branch = branch_of(path, Branch::guided);
            branch.sequence = numbers;
            const double caster_density = rays * view.pdf(direction);
            if (leave_receiver(branch, bsdf, direction, mixture.pdf(direction) + caster_density)) {
                note(branch, caster_density);
                walk(branch, next);
                follow(branch);
            }
        }
    }
    const Vec3d direction = mixture.sample(path.sequence.next_pair());
    const double pdf = mixture.pdf(direction);
    path.cost += cost::bounce;
    if (!leave_receiver(path, bsdf, direction, pdf) || !survives(path)) return false;
    next = world_.tracer.trace(hit, direction);
    const double caster_density = rays > 0 && meets_caster() ? rays * view.pdf(direction) : 0;
    path.throughput = path.throughput * (pdf / (pdf + caster_density));
    note(path, caster_density);
    return true;
}

}  // namespace caustic
