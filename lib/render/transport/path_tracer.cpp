#include "render/transport/path_tracer.h"

#include "render/transport/costs.h"
#include "render/transport/wavelengths.h"

namespace caustic {
namespace {

size_t batch_size(const World& world, const TransportOptions& options) {
    // Enough to fill the solver's lanes, and few enough for the cache.
    constexpr size_t usual = 512;
    // Other samplers may choose every piece over a point, of which there can be thousands.
    if (!options.sampling.is_default() || options.only == Only::bound) return usual / 4;
    // The points that chose each part of a rect light need other pieces, and must be enough to make fetching them pay.
    return world.scene.traits.has_light_cells() ? 16 * usual : usual;
}

}  // namespace

PathTracer::PathTracer(const Estimator& estimator, const TransportOptions& options, const TracedLists& lists,
                       const LightPass* light_pass)
    : estimator_(estimator),
      world_(estimator.world),
      scene_(world_.scene),
      options_(options),
      lists_(lists),
      has_photons_(light_pass != nullptr && light_pass->has_photons()),
      batch_size_(batch_size(world_, options)),
      follower_(estimator, options, light_pass, tally),
      queues_{{{plain_points_, true}, {follower_.first_points, true}, {follower_.later_points, false}}} {
    if (estimator_.solves()) gatherer_.emplace(estimator, options_, tally);
}

bool PathTracer::trace(std::span<const PixelTask> pixels, SampleRange range, const std::function<bool()>& stop,
                       TracedSamples& samples) {
    const size_t count = pixels.size() * range.count();
    samples.values.assign(count, {});
    samples.caught.assign(lists_.caught ? count : 0, {});
    samples.surfaces.assign(lists_.surfaces ? count : 0, {});
    samples.findings.assign(lists_.findings ? count : 0, {});
    samples.arrivals.clear();
    samples.bounces.clear();
    samples_ = &samples;
    follower_.add_to(samples);
    lanes_.count = 0;
    for (Queue& queue : queues_) {
        queue.points.clear();
        queue.sums.clear();
    }
    const bool gathers = gatherer_ || has_photons_;
    for (size_t i = 0; i < pixels.size(); ++i) {
        if (stop()) return false;
        if (lists_.findings) samples.findings[i].emphasis = pixels[i].emphasis;
        const bool apart = gathers && pixels[i].effort.points > pixels[i].effort.paths;
        enqueue(pixels[i], range, uint32_t(i * range.count()), true, gathers && !apart);
        if (apart) enqueue(pixels[i], range, uint32_t(i * range.count()), false, true);
    }
    launch(false);
    for (Queue& queue : queues_) {
        solve(queue);
        Rgb SampleValue::*layer = queue.is_first ? &SampleValue::caustics : &SampleValue::rest;
        for (size_t i = 0; i < queue.sums.size(); ++i) {
            samples.values[i].*layer += queue.sums[i][0];
            if (lists_.caught) samples.caught[i].*layer += queue.sums[i][1];
        }
    }
    return true;
}

// A sample's rays take an aligned run of the sequence, so they are stratified by themselves and with the others.
void PathTracer::enqueue(const PixelTask& task, SampleRange range, uint32_t first_value, bool as_paths,
                         bool as_points) {
    const int x = task.pixel.x;
    const int y = task.pixel.y;
    const int exponent = uint8_t(as_paths ? task.effort.paths : task.effort.points);
    const int run_exponent = std::max(exponent - std::countr_zero(PixelFindings::runs), 0);
    const uint32_t rays = range.count() << exponent;
    const uint64_t pixel_key = mix(mix(options_.seed, uint64_t(x)), uint64_t(y));
    const auto block_key =
        uint32_t(mix(mix(~options_.seed, uint64_t(x / BlockSet::side)), uint64_t(y / BlockSet::side)));
    const float share = 1 / float(1U << exponent);
    for (uint32_t done = 0; done < rays;) {
        const uint64_t index = (uint64_t(range.begin) << exponent) + done;
        const auto key = uint32_t(mix(pixel_key, index >> 32));
        // Only a whole packet of one pixel is traced together, as its rays are the same in any crop.
        const bool whole = index % packet_size == 0 && rays - done >= packet_size;
        if (whole) launch(false);
        const uint32_t first = lanes_.count;
        const uint32_t count =
            std::min(uint32_t(packet_size - std::max<size_t>(first, index % packet_size)), rays - done);
        const float roulette_draw = below_one(Sequence(block_key, uint32_t(index / packet_size)).next());
        const auto fill = [&](uint32_t lane, uint32_t i) {
            RayAddresses& addresses = lanes_.addresses;
            addresses.x[lane] = x;
            addresses.y[lane] = y;
            addresses.key[lane] = key;
            addresses.index[lane] = uint32_t(index) + i;
            addresses.share[lane] = share;
            addresses.roulette_draw[lane] = roulette_draw;
            lanes_.pixel[lane] = &task;
            lanes_.sample[lane] = range.begin + ((done + i) >> exponent);
            lanes_.destination[lane] = {first_value + ((done + i) >> exponent), uint8_t((done + i) >> run_exponent),
                                        false};
        };
        // The compiler vectorises the loop whose length it knows.
        if (whole)
            for (uint32_t i = 0; i < packet_size; ++i) fill(i, i);
        else
            for (uint32_t i = 0; i < count; ++i) fill(first + i, i);
        const unsigned before = (1U << first) - 1;
        const unsigned added = ((1U << count) - 1) << first;
        lanes_.paths = (lanes_.paths & before) | (as_paths ? added : 0);
        lanes_.points = (lanes_.points & before) | (as_points ? added : 0);
        lanes_.count += count;
        done += count;
        if (lanes_.count == packet_size) launch(whole);
    }
}

void PathTracer::launch(bool coherent) {
    if (lanes_.count == 0) return;
    const unsigned all = (1U << std::exchange(lanes_.count, 0)) - 1;
    const RayAddresses& addresses = lanes_.addresses;
    PointPacket& points = plain_points_.append();
    RayPacket rays;
    rays.together = coherent;
    aim_rays(scene_.camera, scene_.traits.extended_lamps, addresses, rays, points);
    PacketOf<double> picks;
    for_each_lane(scene_.traits.masks ? all : 0,
                  [&](size_t i) { picks[i] = draw(addresses.key[i], addresses.index[i], Stream::layer); });
    rays.picks = &picks;
    rays.kinds.fill(RayKind::camera);
    const RoughHits hits = trace_from_camera(world_.tracer, scene_.camera, rays, all);
    unsigned held_out = 0;
    const RoughHits seen = first_seen(rays, hits, all, held_out);
    const unsigned met = all & lanes_where([&](size_t i) { return hits.triangle[i] != RoughHits::miss; });
    const unsigned shown = all & lanes_where([&](size_t i) { return seen.triangle[i] != RoughHits::miss; });
    for_each_lane(lists_.caught ? shown : 0,
                  [&](size_t i) { lanes_.destination[i].is_caught = scene_.material_of(seen.triangle[i]).catcher; });

    // Most rays of a render of caustics alone need no more than their points, and their alpha.
    unsigned followed = lanes_.paths & (follower_.is_needed() || lists_.surfaces ? all
                                        : world_.lighting.has_foreground()       ? ~shown
                                                                                 : 0);
    const unsigned placed = lanes_.points & ~followed & (scene_.traits.scatters ? all : met);
    // Their paths find that there is nothing to see.
    followed |= (placed & ~shown) | place_on_plain_receivers(rays, hits, placed & shown, points);
    for_each_lane(followed, [&](size_t i) {
        begin(i, rays, hits);
        tasks_[i].draws = &points;
    });
    follower_.follow(paths_, first_hits_, followed, coherent);

    unsigned covered = world_.lighting.has_backdrop() && !scene_.camera.transparent ? all & ~held_out : shown;
    for_each_lane(followed, [&](size_t i) { covered |= tasks_[i].is_covered ? lane_bits[i] : 0; });
    for_each_lane(covered & lanes_.paths, [&](size_t i) {
        const PointDestination& to = lanes_.destination[i];
        (to.is_caught ? samples_->caught : samples_->values)[to.sample].alpha += addresses.share[i];
    });
    for_each_lane(lists_.surfaces ? lanes_.paths & shown : 0,
                  [&](size_t i) { describe(*world_.tracer.exact(seen, i, rays.origin[i], rays.direction[i]), i); });
    for_each_lane(lists_.findings ? all & ~followed : 0,
                  [&](size_t i) { samples_->findings[lanes_.destination[i].sample].approach_cost += cost::first_ray; });
    plain_points_.drop_last_if_empty();
    for (Queue& queue : queues_)
        if (queue.points.size() >= batch_size_) solve(queue);
}

RoughHits PathTracer::first_seen(const RayPacket& rays, RoughHits hits, unsigned lanes, unsigned& held_out) const {
    for_each_lane(scene_.traits.has_voids() ? lanes : 0, [&](size_t lane) {
        if (hits.triangle[lane] == RoughHits::miss || !scene_.material_of(hits.triangle[lane]).is_solid()) return;
        const CameraRay ray{rays.origin[lane], rays.direction[lane]};
        hits.set(lane,
                 past_voids(scene_, world_.tracer, ray, *world_.tracer.exact(hits, lane, ray.origin, ray.direction)));
    });
    const Camera& camera = scene_.camera;
    for_each_lane(scene_.traits.hides || camera.far < infinity ? lanes : 0, [&](size_t lane) {
        const std::optional<Hit> hit = world_.tracer.exact(hits, lane, rays.origin[lane], rays.direction[lane]);
        if (!hit) return;
        const bool is_beyond = hit->distance > camera.whole_length(rays.direction[lane]);
        if (!is_beyond && !scene_.material_of(hit->triangle).holdout) return;
        held_out |= is_beyond ? 0 : lane_bits[lane];
        hits.set(lane, {});
    });
    return hits;
}

unsigned PathTracer::place_on_plain_receivers(const RayPacket& rays, const RoughHits& hits, unsigned lanes,
                                              PointPacket& points) {
    // Otherwise a point needs more of its path than its hit.
    if (!gatherer_ || scene_.traits.attenuates || scene_.traits.cutaway || scene_.traits.disperses) return lanes;
    const Charts& charts = world_.grid->charts();
    const RayAddresses& addresses = lanes_.addresses;
    // Such a ray can come to a receiver only through a pane.
    const bool ends_on_casters = options_.max_depth == 1 && !scene_.traits.see_through();
    unsigned others = lanes & lanes_where([&](size_t i) { return hits.placement[i] != Placed::as_stored; });
    for (unsigned left = lanes & ~others; left != 0;) {
        const uint32_t triangle = hits.triangle[std::countr_zero(left)];
        const unsigned same = left & lanes_where([&](size_t i) { return hits.triangle[i] == triangle; });
        left &= ~same;
        const bool is_caster = charts.of_triangle[triangle] == no_chart;
        const Material& material = scene_.material_of(triangle);
        if (is_caster || !material.has_plain_lobes() ||
            (!scene_.texture_coordinates.empty() && material.is_textured())) {
            others |= is_caster && ends_on_casters ? 0 : same;
            continue;
        }
        const ReceiverTriangle on(scene_, charts, {triangle});
        if (points.present == 0 && std::popcount(same) > 2)
            place_points(on, rays, hits, addresses.share, points);
        else
            for_each_lane(same, [&](size_t i) { place_point(i, on, rays, hits, addresses.share, points); });
        points.present |= same;
    }
    points.destination = lanes_.destination;
    const double chance = estimator_.counts.solve_chance[size_t(View::direct)];
    for_each_lane(world_.solves_all ? 0 : points.present, [&](size_t i) {
        if (chance < 1 && draw(addresses.key[i], addresses.index[i], Stream::chance) >= chance) {
            points.present &= ~lane_bits[i];
            return;
        }
        points.weight.set(i, points.weight[i] / float(chance));
        points.camera[i] =
            estimator_.seen_directly(points.position[i], rays.direction[i], points.facing[i].as<double>());
    });
    for_each_lane(scene_.traits.round_lamps ? points.present : 0,
                  [&](size_t i) { points.set_light_point(i, scene_.traits, points.on_light(i).as<double>(), {}); });
    return others;
}

void PathTracer::begin(size_t lane, const RayPacket& rays, const RoughHits& hits) {
    const PixelTask& pixel = *lanes_.pixel[lane];
    RayTask& task = tasks_[lane];
    task.key = lanes_.addresses.key[lane];
    task.index = lanes_.addresses.index[lane];
    task.sample = lanes_.destination[lane].sample;
    task.is_path = (lanes_.paths & lane_bits[lane]) != 0;
    task.is_point = (lanes_.points & lane_bits[lane]) != 0;
    task.thinning = pixel.effort.paths - pixel.effort.bounces;
    task.near_edge = pixel.effort.near_edge;
    task.meets_catcher = lanes_.destination[lane].is_caught;
    task.is_covered = false;
    task.run = lanes_.destination[lane].run;
    task.lane = lane;
    task.roulette_draw = lanes_.addresses.roulette_draw[lane];
    task.has_split_at_surface = false;
    task.has_split_in_medium = false;
    task.branches.clear();

    const CameraRay ray{rays.origin[lane], rays.direction[lane]};
    SampledPath& path = paths_[lane];
    path.restart(ray, start_of_sight(scene_, world_.tracer, ray), {key_of(task.key, Stream::path), task.index});
    path.tracks_footprint = has_photons_;
    path.task = &task;
    path.value = {};
    path.cost = 0;
    path.share = lanes_.addresses.share[lane];
    path.part = task.is_path ? Part::path : Part::point;
    path.branch = Branch::own;
    path.is_survivor = false;
    path.first_bounce.reset();
    path.is_caught = false;
    path.starts_in_medium = false;
    path.first_view = View::direct;
    path.event_lobe = 0;
    first_hits_[lane] = world_.tracer.exact(hits, lane, ray.origin + ray.direction * path.passed, ray.direction);
    if (!scene_.traits.disperses) return;
    const double random = draw(task.key, task.index, Stream::wavelength);
    // A path that first meets a diffuse surface joins no light path once it is dispersed.
    const uint32_t first = hits.triangle[lane];
    const bool may_join =
        estimator_.traces_light() &&
        (scene_.traits.scatters || (first != RoughHits::miss && (scene_.material_of(first).specular() ||
                                                                 scene_.material_of(first).lobes().microfacet ||
                                                                 scene_.material_of(first).clearcoat.weight > 0)));
    path.wavelength = may_join ? WavelengthLattice(options_.seed, lanes_.sample[lane]).choose(random)
                               : WavelengthLattice::any(random);
}

void PathTracer::describe(const Hit& hit, size_t lane) {
    const Rgb albedo = scene_.material_of(hit.triangle).specular()
                           ? Interface(scene_, hit.triangle, false, {}, {}).tint(Event::reflect, 1) *
                                 mapped_tint(scene_, hit.triangle, hit.uv, Event::reflect)
                           : receiver_lobes(scene_, hit.triangle, hit.uv).colour;
    const double share = lanes_.addresses.share[lane];
    SampleSurface& surface = samples_->surfaces[lanes_.destination[lane].sample];
    surface.albedo += albedo * share;
    surface.normal += shading_normal(scene_, hit) * share;
    surface.depth += dot(hit.position - scene_.camera.position, scene_.camera.forward) * scene_.unit * share;
}

void PathTracer::solve(Queue& queue) {
    if (queue.points.size() == 0) return;
    queue.sums.resize(samples_->values.size());
    gatherer_->gather(queue.points, queue.is_first, queue.sums, samples_->findings);
    queue.points.clear();
}

}  // namespace caustic
