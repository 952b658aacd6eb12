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

/// Fewer are faster one by one.
constexpr int least_coherent_rays = 6;

size_t batch_size(const World& world, const TransportOptions& options) {
    // Other samplers may choose every piece over a point, of which there can be thousands.
    if (!options.sampling.is_default() || options.only == Only::bound) return batch_points / 4;
    return world.scene.traits.has_light_cells() ? batch_points_with_rects : batch_points;
}

}  // namespace

PathTracer::PathTracer(const World& world, const TransportOptions& options, Record record, const LightPass* light_pass)
    : world_(world),
      scene_(world.scene),
      options_(options),
      record_(record),
      light_pass_(world.routing.uses_photons() ? light_pass : nullptr),
      batch_size_(batch_size(world, options)),
      follower_(world, options, later_points_),
      follows_paths_(follower_.is_needed()),
      gathers_(world.solves() || light_pass_ != nullptr) {
    if (world.solves()) gatherer_.emplace(scene_, world.tracer, *world.grid, options_, tally);
}

void PathTracer::clear() {
    values_.clear();
    gathered_.clear();
    surfaces_.clear();
    probes_.clear();
    bounce_memory_.count = 0;
    first_points_.clear();
    later_points_.clear();
    queued_ = beginning_ = gathering_ = 0;
}

void PathTracer::start(int x, int y, uint32_t first_sample, uint32_t count, const PixelEffort& effort) {
    const auto first_value = uint32_t(values_.size());
    values_.resize(first_value + count);
    if (gatherer_) gathered_.resize(values_.size());
    if (record_ == Record::surfaces) surfaces_.resize(values_.size());
    if (record_ == Record::probes) probes_.resize(values_.size());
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
        if (first_points_.size() >= batch_size_ || later_points_.size() >= batch_size_) gather();
    }
}

void PathTracer::launch(bool together) {
    if (queued_ == 0) return;
    PointPacket& points = first_points_.append();
    RayPacket rays;
    rays.together = together;
    aim_rays(scene_.camera, scene_.traits.extended_lamps, addresses_, rays, points);
    points.sample = samples_;
    const RoughHits hits = world_.tracer.trace(rays, beginning_ | gathering_);
    const bool background = world_.lighting.has_background();
    const unsigned missed = lanes_where([&](size_t i) { return hits.triangle[i] == RoughHits::miss; });
    // Most rays of a render of caustics alone need no more than their points.
    unsigned walking = follows_paths_ || record_ != Record::nothing ? beginning_
                       : world_.lighting.has_foreground()           ? beginning_ & missed
                                                                    : 0;
    const unsigned unplaced = gathering_ & ~walking & ~missed;
    const unsigned others =
        world_.routing.solving.seen_directly < 1 ? unplaced : place_on_plain_receivers(rays, hits, unplaced, points);
    // With a depth of 1 and no textures, those are all rays that end on specular surfaces.
    const bool may_matter = options_.max_depth > 1 || scene_.traits.see_through() ||
                            !scene_.texture_coordinates.empty() || !has_plain_points() ||
                            world_.routing.solving.seen_directly < 1;
    walking |= may_matter ? others : 0;
    for_each_lane(beginning_ & ~walking, [&](size_t lane) {
        if (background || (missed & lane_bits[lane]) == 0) values_[samples_[lane]].alpha += addresses_.share[lane];
    });
    for_each_lane(walking, [&](size_t lane) {
        const bool met = (missed & lane_bits[lane]) == 0;
        begin(lane, rays, met && !scene_.material_of(hits.triangle[lane]).specular());
        paths_[lane].value.alpha = met || background ? 1 : 0;
    });
    const unsigned on_receivers = walking != 0 ? walk(rays, hits, walking, points) : 0;
    // In the order of the lanes, so that no sum depends on where a packet ends.
    for_each_lane(walking, [&](size_t lane) { conclude(lane, (on_receivers & lane_bits[lane]) != 0, points); });
    if (scene_.traits.round_lamps || scene_.traits.bounds_wavelengths)
        for_each_lane(points.present, [&](size_t lane) {
            points.set_light_point(lane, scene_.traits, points.on_light(lane).as<double>(), paths_[lane].wavelength);
        });
    first_points_.drop_last_if_empty();
    queued_ = beginning_ = gathering_ = 0;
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

void PathTracer::begin(size_t lane, const RayPacket& rays, bool meets_receiver) {
    SampledPath& path = paths_[lane];
    path.restart(rays.origin[lane], rays.direction[lane], scene_.camera_media,
                 {addresses_.key[lane] ^ path_stream, addresses_.index[lane]});
    path.value = {};
    path.surfaces_in_branch = 0;
    path.sample = samples_[lane];
    path.share = addresses_.share[lane];
    path.roulette_draw = addresses_.roulette_draw[lane];
    if (!scene_.traits.disperses) return;
    const double random = Sequence(addresses_.key[lane] ^ wavelength_stream, addresses_.index[lane]).next();
    path.wavelength = light_pass_ != nullptr && !meets_receiver
                          ? WavelengthLattice(options_.seed, sample_indices_[lane]).choose(random)
                          : WavelengthLattice::any(random);
}

unsigned PathTracer::walk(RayPacket rays, RoughHits hits, unsigned lanes, PointPacket& points) {
    unsigned on_receivers = 0;
    while (true) {
        for_each_lane(lanes, [&](size_t i) {
            SampledPath& path = paths_[i];
            const std::optional<Hit> hit = world_.tracer.exact(hits, i, path.origin, path.direction);
            lanes &= ~lane_bits[i];
            if ((beginning_ & lane_bits[i]) != 0) {
                follower_.collect_emission(path, hit ? &*hit : nullptr);
                if (record_ == Record::surfaces && hit && path.surfaces == 0) describe(*hit, path);
            }
            if (!hit || path.depth >= options_.max_depth) return;
            path.reach(scene_, *hit);
            if (!scene_.material_of(hit->triangle).specular()) {
                path.receiver = *hit;
                on_receivers |= lane_bits[i];
            } else if (path.scatter(scene_, *hit) && path.survives()) {
                rays.origin.set(i, hit->leaving(path.direction));
                rays.direction.set(i, path.direction);
                lanes |= lane_bits[i];
            }
        });
        if (lanes == 0) return on_receivers;
        rays.together = rays.together && std::popcount(lanes) >= least_coherent_rays;
        hits = world_.tracer.trace(rays, lanes);
        if (light_pass_ == nullptr && record_ == Record::nothing && world_.routing.solving.seen_through_specular == 1)
            lanes &=
                ~place_behind_specular(rays, hits, lanes & gathering_ & (follows_paths_ ? ~beginning_ : ~0U), points);
    }
}

unsigned PathTracer::place_behind_specular(RayPacket& rays, const RoughHits& hits, unsigned lanes,
                                           PointPacket& points) const {
    lanes &= lanes_where([&](size_t i) {
        return hits.triangle[i] != RoughHits::miss && paths_[i].through_specular &&
               paths_[i].depth < options_.max_depth;
    });
    // The exact hit is that of the ray from the vertex itself. The next round sets the origins anew.
    for_each_lane(lanes, [&](size_t i) { rays.origin.set(i, paths_[i].origin); });
    const unsigned placed = lanes & ~place_on_plain_receivers(rays, hits, lanes, points);
    for_each_lane(placed, [&](size_t i) { points.weight.set(i, paths_[i].throughput * paths_[i].share); });
    return placed;
}

void PathTracer::gather_at_receiver(size_t lane, PointPacket& points) {
    SampledPath& path = paths_[lane];
    const Hit& hit = path.receiver;
    const bool photons = light_pass_ != nullptr && path.through_specular;
    const auto solved_share = float(world_.routing.solving.at(path.through_specular));
    const bool solves = gatherer_ && solved_share > 0;
    if (!solves && !photons) return;
    const ReceiverBsdf bsdf = receiver_bsdf(scene_, hit, -path.direction);
    if (solves) {
        points.place(lane, ReceiverTriangle(scene_, world_.grid->charts(), hit.triangle), hit, bsdf, path,
                     path.share * solved_share);
        points.present |= lane_bits[lane];
    }
    if (!photons) return;
    if (std::exchange(remembered_sample_, path.sample) != path.sample) bounce_memory_.count = 0;
    const PhotonEstimate estimate =
        light_pass_->estimate(hit, bsdf, path, path.depth + 1, (near_edges_ & lane_bits[lane]) != 0, bounce_memory_);
    path.value.caustics += estimate.caustics;
    path.value.rest += estimate.rest;
    tally.photon_light += mean(estimate.caustics + estimate.rest) * path.share;
}

void PathTracer::conclude(size_t lane, bool on_receiver, PointPacket& points) {
    SampledPath& path = paths_[lane];
    const bool begins = (beginning_ & lane_bits[lane]) != 0;
    SampleProbe* probe = record_ == Record::probes ? &probes_[path.sample] : nullptr;
    if (probe != nullptr) *probe = {{}, 0, path.through_specular, 0, path.surfaces};
    if (probe != nullptr && on_receiver) {
        probe->receiver = path.receiver;
        probe->response =
            mean(path.throughput * receiver_lobes(scene_, path.receiver.triangle, path.receiver.uv).colour) / pi;
    }
    if (on_receiver && (gathering_ & lane_bits[lane]) != 0) gather_at_receiver(lane, points);
    if (on_receiver && begins && follows_paths_) follower_.follow(path);
    if (probe != nullptr) {
        probe->surfaces_after = path.surfaces + path.surfaces_in_branch - probe->surfaces_before;
        probe->receivers = path.receivers;
    }
    SampleValue& value = values_[path.sample];
    value.caustics += path.value.caustics * path.share;
    value.direct += path.value.direct * path.share;
    value.rest += path.value.rest * path.share;
    value.alpha += begins ? path.value.alpha * path.share : 0;
}

void PathTracer::gather() {
    if (first_points_.size() > 0) gatherer_->gather(first_points_, true, world_.typical_weight, gathered_);
    if (later_points_.size() > 0) gatherer_->gather(later_points_, false, world_.typical_weight, gathered_);
    first_points_.clear();
    later_points_.clear();
}

void PathTracer::finish() {
    launch(false);
    gather();
    for (size_t i = 0; i < gathered_.size(); ++i) {
        values_[i].caustics += gathered_[i].caustics;
        values_[i].rest += gathered_[i].rest;
        if (record_ == Record::probes) probes_[i].gathered = mean(gathered_[i].caustics);
    }
}

void PathTracer::weigh(std::vector<float>& totals) {
    launch(false);
    if (gatherer_) gatherer_->weigh(first_points_, totals);
}

void PathTracer::describe(const Hit& hit, const SampledPath& path) {
    const Rgb albedo = scene_.material_of(hit.triangle).specular()
                           ? Interface(scene_, hit.triangle, false, {}, {}).tint(Event::reflect, 1)
                           : receiver_lobes(scene_, hit.triangle, hit.uv).colour;
    SampleSurface& surface = surfaces_[path.sample];
    surface.albedo += albedo * path.share;
    surface.normal += shading_normal(scene_, hit) * path.share;
    surface.depth += dot(hit.position - scene_.camera.position, scene_.camera.forward) * scene_.unit * path.share;
}

}  // namespace caustic
