#include "render/transport/path_tracer.h"

#include <utility>

#include "render/transport/wavelengths.h"

namespace caustic {
namespace {

/// Enough to fill the solver's lanes, and few enough for the cache.
constexpr size_t batch_points = 512;
/// The points that chose each part of a rect light need other pieces, and must be enough to make fetching them pay.
constexpr size_t batch_points_with_rects = 8192;
/// Keeps a path's random numbers apart from the others of its pixel.
constexpr uint32_t path_stream = 0x2545f491;
constexpr uint32_t wavelength_stream = 0x5bd1e995;
constexpr uint32_t chance_stream = 0x1b873593;
constexpr uint32_t layer_stream = 0x27d4eb2f;

/// A sample follows a reflection at its first dielectric about this many times as often as one random ray would.
constexpr double reflection_boost = 16;
/// Fewer are faster one by one.
constexpr int least_coherent_rays = 6;

size_t batch_size(const World& world, const TransportOptions& options) {
    // Other samplers may choose every piece over a point, of which there can be thousands.
    if (!options.sampling.is_default() || options.only == Only::bound) return batch_points / 4;
    return world.scene.traits.has_light_cells() ? batch_points_with_rects : batch_points;
}

}  // namespace

PathTracer::PathTracer(const Estimator& estimator, const TransportOptions& options, Record record,
                       const LightPass* light_pass, bool splits_catchers)
    : estimator_(estimator),
      world_(estimator.world),
      scene_(world_.scene),
      options_(options),
      record_(record),
      catcher_shift_(uint32_t(splits_catchers)),
      merges_(light_pass != nullptr && light_pass->has_photons()),
      batch_size_(batch_size(world_, options)),
      main_(estimator, options, light_pass, record == Record::arrivals ? &arrivals_ : nullptr),
      reflected_(estimator, options, light_pass, record == Record::arrivals ? &arrivals_ : nullptr),
      scattered_(estimator, options, light_pass, record == Record::arrivals ? &arrivals_ : nullptr),
      follows_paths_(main_.follower.is_needed()),
      gathers_(estimator_.solves() || merges_) {
    if (estimator_.solves()) gatherer_.emplace(estimator, options_, tally);
}

void PathTracer::Branch::clear() {
    first_points.clear();
    later_points.clear();
    traced.clear();
    solved.clear();
    guides.clear();
    memory.count = 0;
}

void PathTracer::clear() {
    main_.clear();
    reflected_.clear();
    scattered_.clear();
    surfaces_.clear();
    probes_.clear();
    arrivals_.clear();
    for (std::vector<GatherProbe>& probes : gather_probes_) probes.clear();
    queued_ = 0;
    beginning_ = 0;
    gathering_ = 0;
}

void PathTracer::start(int x, int y, uint32_t first_sample, uint32_t count, const PixelEffort& effort) {
    const auto first_value = uint32_t(main_.traced.size() >> catcher_shift_);
    const size_t samples = size_t(first_value + count) << catcher_shift_;
    main_.traced.resize(samples);
    if (record_ == Record::surfaces) surfaces_.resize(samples);
    if (record_ >= Record::probes) {
        probes_.resize(samples);
        for (std::vector<GatherProbe>& probes : gather_probes_) probes.resize(samples);
    }
    // A sample's rays take an aligned run of the sequence, so they are stratified by themselves and with the others.
    const auto add = [&](uint32_t rays, bool begins, bool gathers) {
        const int shift = std::countr_zero(rays);
        enqueue({x, y, uint64_t(first_sample) << shift, count << shift, shift, first_value, begins, gathers,
                 effort.near_edge});
    };
    const bool apart = gathers_ && effort.points > effort.paths;
    add(effort.paths, true, gathers_ && !apart);
    if (apart) add(effort.points, false, true);
    tally.samples += count;
}

void PathTracer::enqueue(const Run& run) {
    const uint64_t pixel_key = mix(mix(options_.seed, uint64_t(run.x)), uint64_t(run.y));
    const auto roulette_key =
        uint32_t(mix(mix(~options_.seed, uint64_t(run.x) / strip_height), uint64_t(run.y) / strip_height));
    const float share = 1 / float(1U << run.shift);
    for (uint32_t done = 0; done < run.count;) {
        const uint64_t index = run.first_index + done;
        const auto key = uint32_t(mix(pixel_key, index >> 32));
        // Only a whole packet of one pixel is traced together, as its rays are the same in any crop.
        const bool whole = index % packet_size == 0 && run.count - done >= packet_size;
        if (whole) launch(false);
        const uint32_t first = queued_;
        const uint32_t count =
            std::min(uint32_t(packet_size - std::max<size_t>(queued_, index % packet_size)), run.count - done);
        const float roulette_draw = below_one(Sequence(roulette_key, uint32_t(index / packet_size)).next());
        const auto fill = [&](uint32_t lane, uint32_t i) {
            addresses_.x[lane] = run.x;
            addresses_.y[lane] = run.y;
            addresses_.key[lane] = key;
            addresses_.index[lane] = uint32_t(index) + i;
            addresses_.share[lane] = share;
            samples_[lane] = run.first_value + ((done + i) >> run.shift);
            addresses_.roulette_draw[lane] = roulette_draw;
            sample_indices_[lane] = uint32_t(run.first_index >> run.shift) + ((done + i) >> run.shift);
        };
        // The compiler vectorises the loop whose length it knows.
        if (whole)
            for (uint32_t i = 0; i < packet_size; ++i) fill(i, i);
        else
            for (uint32_t i = 0; i < count; ++i) fill(first + i, i);
        const unsigned lanes = ((1U << count) - 1) << first;
        beginning_ |= run.begins ? lanes : 0;
        gathering_ |= run.gathers ? lanes : 0;
        near_edges_ = run.near_edge ? near_edges_ | lanes : near_edges_ & ~lanes;
        queued_ += count;
        done += count;
        if (queued_ < packet_size) continue;
        launch(whole);
        for (Branch* branch : {&main_, &reflected_, &scattered_})
            if (std::max(branch->first_points.size(), branch->later_points.size()) >= batch_size_) gather(*branch);
    }
}

void PathTracer::launch(bool together) {
    if (queued_ == 0) return;
    PointPacket& points = main_.first_points.append();
    RayPacket rays;
    rays.together = together;
    aim_rays(scene_.camera, scene_.traits.extended_lamps, addresses_, rays, points);
    PacketOf<double> picks;
    for_each_lane(scene_.traits.masks ? beginning_ | gathering_ : 0, [&](size_t lane) {
        picks[lane] = Sequence(addresses_.key[lane] ^ layer_stream, addresses_.index[lane]).next();
    });
    rays.picks = &picks;
    const RoughHits hits = trace_from_camera(world_.tracer, scene_.camera, rays, beginning_ | gathering_);
    rays.picks = nullptr;
    const RoughHits seen = first_seen(rays, hits);
    for_each_lane(catcher_shift_ != 0 ? beginning_ | gathering_ : 0, [&](size_t lane) {
        const bool caught = seen.triangle[lane] != RoughHits::miss && scene_.material_of(seen.triangle[lane]).catcher;
        samples_[lane] = 2 * samples_[lane] + uint32_t(caught);
    });
    points.sample = samples_;
    const bool background = world_.lighting.has_background() && !scene_.camera.transparent;
    const unsigned missed = lanes_where([&](size_t i) { return hits.triangle[i] == RoughHits::miss; });
    const unsigned empty = lanes_where([&](size_t i) { return seen.triangle[i] == RoughHits::miss; });
    // Most rays of a render of caustics alone need no more than their points.
    unsigned walking = follows_paths_ || record_ != Record::nothing ? beginning_
                       : world_.lighting.has_foreground()           ? beginning_ & empty
                                                                    : 0;
    const unsigned unplaced = gathering_ & ~walking & (scene_.traits.scatters ? ~0U : ~missed);
    const unsigned others = place_on_plain_receivers(rays, hits, unplaced, points);
    if (!world_.solves_all)
        for_each_lane(points.present, [&](size_t lane) {
            points.camera[lane] =
                estimator_.seen_directly(points.position[lane], rays.direction[lane], points.facing[lane].as<double>());
        });
    // With a depth of 1 and no textures, those are all rays that end on specular surfaces.
    const bool may_matter = options_.max_depth > 1 || scene_.traits.see_through() ||
                            !scene_.texture_coordinates.empty() || !has_plain_points();
    walking |= may_matter ? others : 0;
    for_each_lane(beginning_ & ~walking, [&](size_t lane) {
        if (background || (empty & lane_bits[lane]) == 0) main_.traced[samples_[lane]].alpha += addresses_.share[lane];
    });
    for_each_lane(walking, [&](size_t lane) {
        begin(lane, rays, hits);
        main_.paths[lane].value.alpha = (empty & lane_bits[lane]) == 0 || background ? 1 : 0;
    });
    for_each_lane(record_ == Record::surfaces ? beginning_ & ~empty : 0, [&](size_t lane) {
        describe(*world_.tracer.exact(seen, lane, rays.origin[lane], rays.direction[lane]), main_.paths[lane]);
    });
    split_ = 0;
    scattering_ = 0;
    if (walking != 0) trace(main_, rays, hits, walking, points);
    if (split_ != 0) trace_reflections(points);
    if (scattering_ != 0) conclude_scatterings(points);
    finish_points(main_, points);
    main_.first_points.drop_last_if_empty();
    queued_ = 0;
    beginning_ = 0;
    gathering_ = 0;
}

RoughHits PathTracer::first_seen(const RayPacket& rays, RoughHits hits) const {
    for_each_lane(scene_.traits.has_voids() ? beginning_ | gathering_ : 0, [&](size_t lane) {
        if (hits.triangle[lane] == RoughHits::miss || !scene_.material_of(hits.triangle[lane]).is_solid()) return;
        const CameraRay ray{rays.origin[lane], rays.direction[lane]};
        hits.set(lane,
                 past_voids(scene_, world_.tracer, ray, *world_.tracer.exact(hits, lane, ray.origin, ray.direction)));
    });
    return hits;
}

void PathTracer::trace(Branch& branch, const RayPacket& rays, const RoughHits& hits, unsigned lanes,
                       PointPacket& points) {
    const unsigned on_receivers = walk(branch, rays, hits, lanes, points);
    // In the order of the lanes, so that no sum depends on where a packet ends.
    for_each_lane(lanes, [&](size_t lane) { conclude(branch, lane, (on_receivers & lane_bits[lane]) != 0, points); });
}

void PathTracer::trace_reflections(const PointPacket& main_points) {
    reflected_.traced.resize(main_.traced.size());
    PointPacket& points = reflected_.first_points.append();
    points.copy_draws(main_points);
    RayPacket rays;
    for_each_lane(split_, [&](size_t lane) {
        const SampledPath& path = reflected_.paths[lane];
        rays.origin.set(lane, path.vertex.leaving(path.direction));
        rays.direction.set(lane, path.direction);
    });
    trace(reflected_, rays, world_.tracer.trace(rays, split_), split_, points);
    finish_points(reflected_, points);
    reflected_.first_points.drop_last_if_empty();
}

void PathTracer::conclude_scatterings(const PointPacket& main_points) {
    scattered_.traced.resize(main_.traced.size());
    PointPacket& points = scattered_.first_points.append();
    points.copy_draws(main_points);
    for_each_lane(scattering_, [&](size_t lane) {
        // A medium before a catcher belongs to the image.
        points.sample[lane] = scattered_.paths[lane].sample &= ~catcher_shift_;
        conclude(scattered_, lane, true, points);
    });
    finish_points(scattered_, points);
    scattered_.first_points.drop_last_if_empty();
}

void PathTracer::fly(SampledPath& path, size_t lane, std::optional<Hit>& next) {
    const std::optional<Flight> flight =
        scene_.traits.scatters ? path.flight(scene_, Flight::By::extinction) : std::nullopt;
    if (!flight) return path.fly(scene_);
    const bool is_lit = (beginning_ & lane_bits[lane]) != 0 && main_.follower.light_medium(path, *flight);
    if (path.crossed_medium) {
        path.fly(scene_);
        path.is_lit = is_lit && next && next->in_medium();
        return;
    }
    path.crossed_medium = true;
    SampledPath& other = scattered_.paths[lane];
    const double chance = std::max(estimator_.counts.medium_effort, flight->chance());
    if (const double random = path.sequence.next() / chance;
        random < 1 && main_.follower.branch_in_medium(path, *flight, random, other)) {
        other.throughput = other.throughput / chance;
        scattering_ |= lane_bits[lane];
    }
    other.is_lit = is_lit;
    path.reach(scene_);
}

void PathTracer::finish_points(const Branch& branch, PointPacket& points) const {
    if (!world_.solves_all)
        for_each_lane(points.present, [&](size_t lane) {
            const double chance = estimator_.solve_chance(points.camera[lane].view);
            if (chance == 1) return;
            if (Sequence(addresses_.key[lane] ^ chance_stream, addresses_.index[lane]).next() >= chance)
                points.present &= ~lane_bits[lane];
            points.weight.set(lane, points.weight[lane] / float(chance));
        });
    if (scene_.traits.round_lamps || scene_.traits.disperses)
        for_each_lane(points.present, [&](size_t lane) {
            points.set_light_point(lane, scene_.traits, points.on_light(lane).as<double>(),
                                   branch.paths[lane].wavelength);
        });
}

unsigned PathTracer::place_on_plain_receivers(const RayPacket& rays, const RoughHits& hits, unsigned lanes,
                                              PointPacket& points) const {
    if (!has_plain_points()) return lanes;
    const Charts& charts = world_.grid->charts();
    unsigned others = 0;
    for (unsigned left = lanes; left != 0;) {
        const uint32_t triangle = hits.triangle[std::countr_zero(left)];
        const unsigned same = left & lanes_where([&](size_t i) { return hits.triangle[i] == triangle; });
        left &= ~same;
        if (charts.of_triangle[triangle] == no_chart ||
            (!scene_.texture_coordinates.empty() && scene_.material_of(triangle).is_textured())) {
            others |= same;
            continue;
        }
        const ReceiverTriangle on(scene_, charts, triangle);
        if (points.present == 0 && std::popcount(same) > 2)
            place_points(on, rays, hits, addresses_.share, points);
        else
            for_each_lane(same, [&](size_t i) { place_point(i, on, rays, hits, addresses_.share, points); });
        points.present |= same;
    }
    return others;
}

void PathTracer::begin(size_t lane, const RayPacket& rays, const RoughHits& hits) {
    SampledPath& path = main_.paths[lane];
    const CameraRay ray{rays.origin[lane], rays.direction[lane]};
    path.restart(ray, start_of_sight(scene_, world_.tracer, ray),
                 {addresses_.key[lane] ^ path_stream, addresses_.index[lane]});
    path.tracks_footprint = merges_;
    path.value = {};
    path.merged = {};
    path.connected = {};
    path.bounced = {};
    path.event_lobe = 0;
    path.has_bounced = false;
    path.is_lit = false;
    path.medium_light = 0;
    path.crossed_medium = false;
    path.surfaces_in_branch = 0;
    path.sample = samples_[lane];
    path.share = addresses_.share[lane];
    path.roulette_draw = addresses_.roulette_draw[lane];
    if (!scene_.traits.disperses) return;
    const double random = Sequence(addresses_.key[lane] ^ wavelength_stream, addresses_.index[lane]).next();
    // A path that first meets a diffuse surface joins no light path once it is dispersed.
    const uint32_t first = hits.triangle[lane];
    const bool may_join =
        estimator_.traces_light() &&
        (scene_.traits.scatters || (first != RoughHits::miss && (scene_.material_of(first).specular() ||
                                                                 scene_.material_of(first).lobes().microfacet)));
    path.wavelength = may_join ? WavelengthLattice(options_.seed, sample_indices_[lane]).choose(random)
                               : WavelengthLattice::any(random);
}

bool PathTracer::scatter(Branch& branch, size_t lane, const Hit& hit) {
    SampledPath& path = branch.paths[lane];
    const PathFollower& follower = branch.follower;
    SpecularVertex vertex(scene_, hit, path);
    if (vertex.is_rough() && (beginning_ & lane_bits[lane]) != 0) follower.light_event(path, vertex);
    vertex.draw_microfacet(path.sequence);
    if (!path.may_split || vertex.interface().eta() == 0) return follower.scatter(path, vertex, path.choose(vertex));
    const double reflected = vertex.reflected_share();
    if (reflected == 0 || reflected == 1)
        return follower.scatter(path, vertex, reflected == 1 ? Event::reflect : Event::refract);
    path.may_split = false;
    const double chance = std::min(reflected * std::max(reflection_boost * path.share, 1.0), 1.0);
    path.choice.renew_if_spent(path.sequence);
    if (path.choice.take(chance)) {
        SampledPath& other = reflected_.paths[lane];
        other.branch_from(path);
        other.throughput = other.throughput * (reflected / chance);
        if (follower.scatter(other, vertex, Event::reflect)) split_ |= lane_bits[lane];
    }
    path.throughput = path.throughput * (1 - reflected);
    return follower.scatter(path, vertex, Event::refract);
}

unsigned PathTracer::walk(Branch& branch, RayPacket rays, RoughHits hits, unsigned lanes, PointPacket& points) {
    unsigned on_receivers = 0;
    while (true) {
        for_each_lane(lanes, [&](size_t i) {
            SampledPath& path = branch.paths[i];
            std::optional<Hit>& hit = path.hit = world_.tracer.exact(hits, i, path.origin, path.direction);
            lanes &= ~lane_bits[i];
            if ((beginning_ & lane_bits[i]) != 0) branch.follower.collect_emission(path);
            if (path.depth >= options_.max_depth) return;
            fly(path, i, hit);
            if (!hit) return;
            if (is_receiver(scene_, *hit)) {
                // So does all other light that the ray has found on its way there.
                if ((path.sample & catcher_shift_) != 0) {
                    branch.traced[path.sample - 1].add_light(path.value, path.share);
                    path.value = {.caustics{}, .direct{}, .rest{}, .alpha = path.value.alpha};
                }
                path.receiver = *hit;
                on_receivers |= lane_bits[i];
            } else if (scatter(branch, i, *hit) && path.survives()) {
                rays.origin.set(i, hit->leaving(path.direction));
                rays.direction.set(i, path.direction);
                lanes |= lane_bits[i];
            }
        });
        if (lanes == 0) return on_receivers;
        rays.together = rays.together && std::popcount(lanes) >= least_coherent_rays;
        hits = world_.tracer.trace(rays, lanes);
        if (!merges_ && record_ == Record::nothing && world_.solves_all)
            lanes &= ~place_behind_specular(branch, rays, hits,
                                            lanes & gathering_ & (follows_paths_ ? ~beginning_ : ~0U), points);
    }
}

unsigned PathTracer::place_behind_specular(const Branch& branch, RayPacket& rays, const RoughHits& hits, unsigned lanes,
                                           PointPacket& points) const {
    const PacketOf<SampledPath>& paths = branch.paths;
    lanes &= lanes_where([&](size_t i) {
        return hits.triangle[i] != RoughHits::miss && paths[i].through_specular && paths[i].depth < options_.max_depth;
    });
    // The exact hit is that of the ray from the vertex itself. The next round sets the origins anew.
    for_each_lane(lanes, [&](size_t i) { rays.origin.set(i, paths[i].origin); });
    const unsigned placed = lanes & ~place_on_plain_receivers(rays, hits, lanes, points);
    for_each_lane(placed, [&](size_t i) { points.weight.set(i, paths[i].throughput * paths[i].share); });
    return placed;
}

void PathTracer::gather_at_receiver(Branch& branch, size_t lane, const ReceiverBsdf& bsdf, PointPacket& points) {
    SampledPath& path = branch.paths[lane];
    if (gatherer_ && points.place(lane, scene_, world_.grid->charts(), path.receiver, bsdf, path, path.share)) {
        points.camera[lane] = path.side;
        points.present |= lane_bits[lane];
    }
    if (!merges_ || path.side.splat_share == 1) return;
    if (std::exchange(branch.remembered_sample, path.sample) != path.sample) branch.memory.count = 0;
    branch.follower.merge(path, bsdf, (near_edges_ & lane_bits[lane]) != 0, &branch.memory);
}

void PathTracer::conclude(Branch& branch, size_t lane, bool on_receiver, PointPacket& points) {
    SampledPath& path = branch.paths[lane];
    const bool begins = (beginning_ & lane_bits[lane]) != 0;
    SampleProbe* probe = record_ >= Record::probes ? &probes_[path.sample] : nullptr;
    const int surfaces_before = path.steps();
    if (on_receiver) {
        const ReceiverBsdf bsdf = branch.follower.arrive(path, path.receiver);
        if ((gathering_ & lane_bits[lane]) != 0) gather_at_receiver(branch, lane, bsdf, points);
        if (probe != nullptr) {
            probe->merged += path.merged;
            probe->lookups += int(merges_ && path.side.splat_share < 1);
            if (!probe->receiver) {
                probe->receiver = path.receiver;
                probe->side = path.side;
            }
        }
        if (begins && record_ == Record::surfaces) add_guide(branch, path, bsdf);
        if (begins && follows_paths_) branch.follower.follow(path, bsdf);
    }
    tally.photon_light += mean(path.merged.caustics + path.merged.rest) * path.share;
    if (probe != nullptr) {
        probe->connected += path.connected;
        probe->bounced += path.bounced;
        probe->medium_light += path.medium_light;
        probe->bounces += int(path.has_bounced);
        probe->escapes += int(path.has_bounced && path.receivers == 1);
        probe->surfaces_before += surfaces_before;
        probe->surfaces_after += path.steps() + path.surfaces_in_branch - surfaces_before;
    }
    SampleValue& value = branch.traced[path.sample];
    value.add_light(path.value, path.share);
    value.alpha += begins ? path.value.alpha * path.share : 0;
}

void PathTracer::gather(Branch& branch) {
    if (branch.first_points.size() + branch.later_points.size() == 0) return;
    branch.solved.resize(main_.traced.size());
    if (branch.first_points.size() > 0) gatherer_->gather(branch.first_points, true, branch.solved, gather_probes_[0]);
    if (branch.later_points.size() > 0) gatherer_->gather(branch.later_points, false, branch.solved, gather_probes_[1]);
    branch.first_points.clear();
    branch.later_points.clear();
}

void PathTracer::finish() {
    launch(false);
    gather(main_);
    gather(reflected_);
    gather(scattered_);
    for (const std::vector<SampleValue>* part :
         {&main_.solved, &reflected_.traced, &reflected_.solved, &scattered_.traced, &scattered_.solved})
        for (size_t i = 0; i < part->size(); ++i) main_.traced[i].add_light((*part)[i]);
    for (const std::vector<SampleValue>* part : {&scattered_.traced, &scattered_.solved})
        for (size_t i = 0; i < std::min(part->size(), probes_.size()); ++i)
            probes_[i].medium_light += mean((*part)[i].radiance());
    for (const Branch* branch : {&main_, &reflected_})
        for (size_t i = 0; i < branch->guides.size(); ++i) {
            surfaces_[i].guide.albedo += branch->guides[i].albedo;
            surfaces_[i].guide.normal += branch->guides[i].normal;
        }
    if (catcher_shift_ != 0) split_off_catchers();
}

void PathTracer::split_off_catchers() {
    caught_.resize(main_.traced.size() / 2);
    for (size_t i = 0; i < caught_.size(); ++i) {
        caught_[i] = main_.traced[2 * i + 1];
        main_.traced[i] = main_.traced[2 * i];
        if (record_ != Record::surfaces) continue;
        const SampleSurface a = surfaces_[2 * i];
        const SampleSurface b = surfaces_[2 * i + 1];
        surfaces_[i] = {a.albedo + b.albedo,
                        a.normal + b.normal,
                        a.depth + b.depth,
                        {a.guide.albedo + b.guide.albedo, a.guide.normal + b.guide.normal}};
    }
    main_.traced.resize(caught_.size());
}

void PathTracer::add_guide(Branch& branch, const SampledPath& path, const ReceiverBsdf& bsdf) const {
    branch.guides.resize(main_.traced.size());
    const Rgb seen = min(path.throughput, grey(1)) * path.share;
    branch.guides[path.sample].albedo += bsdf.lobes().colour * seen;
    branch.guides[path.sample].normal += bsdf.normal() * mean(seen);
}

void PathTracer::describe(const Hit& hit, const SampledPath& path) {
    const Rgb albedo = scene_.material_of(hit.triangle).specular()
                           ? Interface(scene_, hit.triangle, false, {}, {}).tint(Event::reflect, 1) *
                                 mapped_tint(scene_, hit.triangle, hit.uv, Event::reflect)
                           : receiver_lobes(scene_, hit.triangle, hit.uv).colour;
    SampleSurface& surface = surfaces_[path.sample];
    surface.albedo += albedo * path.share;
    surface.normal += shading_normal(scene_, hit) * path.share;
    surface.depth += dot(hit.position - scene_.camera.position, scene_.camera.forward) * scene_.unit * path.share;
}

}  // namespace caustic
