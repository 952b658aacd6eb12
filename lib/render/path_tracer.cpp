#include "render/path_tracer.h"

namespace caustic {
namespace {

/// Enough to fill the solver's lanes, and few enough for the cache.
constexpr size_t batch_points = 512;
/// The points that chose each part of a rect light need other pieces, and must be enough to make fetching them pay.
constexpr size_t batch_points_with_rects = 8192;
/// Keeps a path's random numbers apart from the others of its pixel.
constexpr uint32_t path_stream = 0x2545f491;

size_t batch_size(const World& world, const TransportOptions& options) {
    // Other samplers may choose every piece over a point, of which there can be thousands.
    if (!options.sampling.is_default() || options.only == Only::bound) return batch_points / 4;
    return world.lighting.has_rects() ? batch_points_with_rects : batch_points;
}

/// The mean, with the largest hundredth held down so that one lucky value cannot decide it.
float typical(std::vector<float>& values) {
    std::sort(values.begin(), values.end());
    float sum = 0;
    for (const float value : values) sum += std::min(value, values[values.size() * 99 / 100]) / float(values.size());
    return sum;
}

}  // namespace

World::World(const Scene& the_scene, const BoundGrid* the_grid, const TransportOptions& the_options)
    : scene(the_scene), grid(the_grid), options(the_options), tracer(scene), lighting(scene, tracer) {
    if (grid == nullptr) return;
    constexpr int probes_across = 48;
    const TransportOptions surveying = survey_options();
    PathTracer probe(*this, surveying, false);
    const auto probe_row = [&](int row) {
        probe.clear();
        for (int column = 0; column < probes_across; ++column)
            probe.start(column * scene.camera.width / probes_across, row * scene.camera.height / probes_across,
                        row * probes_across + column, 1, 1);
    };
    std::vector<float> weights, radiances;
    for (int row = 0; row < probes_across; ++row) probe_row(row), probe.weigh(weights);
    typical_weight = typical(weights);
    if (options.only == Only::bound) return;
    for (int row = 0; row < probes_across; ++row) {
        probe_row(row), probe.finish();
        for (const SampleValue& value : probe.values())
            if (value.caustics != Rgb{}) radiances.push_back(float(mean(value.caustics)));
    }
    typical_radiance = typical(radiances);
}

TransportOptions World::survey_options() const {
    TransportOptions survey;
    survey.seed = 0x5375727665790a00U, survey.only = Only::caustics, survey.max_depth = options.max_depth;
    return survey;
}

PathTracer::PathTracer(const World& world, const TransportOptions& options, bool wants_surfaces)
    : world_(world),
      scene_(world.scene),
      options_(options),
      wants_surfaces_(wants_surfaces),
      follows_paths_(options.only == Only::all || world.grid == nullptr),
      batch_size_(batch_size(world, options)),
      listed_(scene_.chains) {
    if (world.grid == nullptr) return;
    gatherer_.emplace(scene_, world.tracer, *world.grid, options_, tally);
    receivers_.emplace(scene_, world.tracer, world.grid->charts(), options.max_depth);
}

void PathTracer::clear() {
    values_.clear(), surfaces_.clear(), first_points_.clear(), later_points_.clear();
    queued_ = beginning_ = gathering_ = 0;
}

void PathTracer::start(int x, int y, uint32_t first_sample, uint32_t count, uint32_t points) {
    const auto first_value = uint32_t(values_.size());
    values_.resize(values_.size() + count);
    // A sample's points take an aligned run of the sequence, so they are stratified by themselves and with the others.
    const int shift = std::countr_zero(points);
    enqueue({x, y, first_sample, count, 0, first_value, true, gatherer_ && points == 1});
    if (points > 1) enqueue({x, y, uint64_t(first_sample) << shift, count << shift, shift, first_value, false, true});
    tally.samples += count;
}

void PathTracer::enqueue(const Run& run) {
    const uint64_t pixel_key = mix(mix(options_.seed, uint64_t(run.x)), uint64_t(run.y));
    const auto glance_key =
        uint32_t(mix(mix(~options_.seed, uint64_t(run.x) / strip_height), uint64_t(run.y) / strip_height));
    const float share = 1 / float(1U << run.shift);
    for (uint32_t done = 0; done < run.count;) {
        const uint64_t index = run.first_index + done;
        const auto key = uint32_t(mix(pixel_key, index >> 32));
        // Only a whole packet of one pixel is traced together, as its rays are the same in any crop.
        const bool whole = index % packet_size == 0 && run.count - done >= packet_size;
        if (whole) launch(false);
        const uint32_t first = queued_,
                       count = std::min(uint32_t(packet_size - std::max<size_t>(queued_, index % packet_size)),
                                        run.count - done);
        const float glance = below_one(Sequence(glance_key, uint32_t(index / packet_size)).next());
        const auto fill = [&](uint32_t lane, uint32_t i) {
            addresses_.x[lane] = run.x, addresses_.y[lane] = run.y, addresses_.key[lane] = key;
            addresses_.index[lane] = uint32_t(index) + i, addresses_.share[lane] = share;
            samples_[lane] = run.first_value + ((done + i) >> run.shift), addresses_.glance[lane] = glance;
        };
        // The compiler vectorises the loop whose length it knows.
        if (whole)
            for (uint32_t i = 0; i < packet_size; ++i) fill(i, i);
        else
            for (uint32_t i = 0; i < count; ++i) fill(first + i, i);
        const unsigned lanes = ((1U << count) - 1) << first;
        beginning_ |= run.begins ? lanes : 0, gathering_ |= run.gathers ? lanes : 0;
        queued_ += count, done += count;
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
    aim_rays(scene_.camera, world_.lighting.has_rects(), addresses_, rays, points);
    const RoughHits hits = world_.tracer.trace(rays, beginning_ | gathering_);
    if (gathering_ != 0) {
        points.sample = samples_;
        receivers_->find(addresses_, rays, hits, gathering_, points);
    }
    first_points_.drop_last_if_empty();
    const bool sky = world_.lighting.has_sky(), rects = world_.lighting.has_rects();
    for_each_lane(beginning_, [&](size_t lane) {
        const bool met = hits.triangle[lane] != RoughHits::miss;
        values_[samples_[lane]].alpha = met || sky ? 1 : 0;
        if (follows_paths_ || wants_surfaces_ || (rects && !met)) begin(lane, rays, hits);
    });
    queued_ = beginning_ = gathering_ = 0;
}

void PathTracer::gather() {
    if (first_points_.size() > 0) gatherer_->gather(first_points_, true, world_.typical_weight, values_);
    if (later_points_.size() > 0) gatherer_->gather(later_points_, false, world_.typical_weight, values_);
    first_points_.clear(), later_points_.clear();
}

void PathTracer::finish() { launch(false), gather(); }

void PathTracer::weigh(std::vector<float>& totals) {
    launch(false);
    if (gatherer_) gatherer_->weigh(first_points_, totals);
}

void PathTracer::begin(size_t lane, const RayPacket& rays, const RoughHits& hits) {
    Path path{{{addresses_.key[lane] ^ path_stream, addresses_.index[lane]}, rays.origin[lane], rays.direction[lane]},
              samples_[lane],
              addresses_.glance[lane]};
    const std::optional<Hit> hit = world_.tracer.exact(hits, lane, path.origin, path.direction);
    if (wants_surfaces_) surfaces_.push_back(hit ? describe(*hit) : SampleSurface{});
    if (follows_paths_)
        follow(path, hit);
    else
        collect_emission(path, hit);
}

void PathTracer::follow(Path& path, std::optional<Hit> hit) {
    while (true) {
        collect_emission(path, hit);
        if (!hit || path.depth == options_.max_depth) return;
        ++path.depth;
        const bool goes_on = scene_.material_of(hit->triangle).specular()
                                 ? may_go_on(path) && path.scatter(scene_, *hit)
                                 : scatter_on_receiver(path, *hit);
        if (!goes_on || !path.survives()) return;
        hit = world_.tracer.trace(*hit, path.direction);
    }
}

bool PathTracer::may_go_on(const Path& path) const {
    return path.depth < options_.max_depth || world_.lighting.has_rects() || world_.lighting.has_sky();
}

void PathTracer::collect_emission(const Path& path, const std::optional<Hit>& hit) {
    const Lighting& lighting = world_.lighting;
    if (options_.only == Only::bound || !(lighting.has_rects() || (!hit && lighting.has_sky()))) return;
    SampleValue& value = values_[path.sample];
    const bool by_specular = path.receivers > 0 && path.events > 0;
    const bool listed = by_specular && path.events <= max_chain_length && listed_.holds(path.chain);
    const Rgb weight = by_specular ? path.throughput * path.adjoint : path.throughput;
    Rgb& layer = path.receivers > 1 || by_specular ? value.rest : value.direct;
    // A listed chain to a lamp is the bounds' to find, so that no light is counted twice.
    if (!(listed && gatherer_)) {
        const Rgb radiance =
            lighting.from_rects(path.origin, path.direction, hit ? hit->distance : infinity, path.bsdf_pdf);
        if (listed && path.receivers == 1)
            value.caustics += weight * radiance;
        else if (options_.only == Only::all)
            layer += weight * radiance;
        if (path.depth == 0 && radiance != Rgb{}) value.alpha = 1;
    }
    if (!hit && options_.only == Only::all) layer += weight * lighting.from_sky(path.direction, path.bsdf_pdf);
}

bool PathTracer::scatter_on_receiver(Path& path, const Hit& hit) {
    if (options_.only != Only::all && path.receivers > 0) return false;
    const Vec3d back = -path.direction;
    const double alpha = scene_.material_of(hit.triangle).alpha();
    const ReceiverBsdf bsdf(alpha, colour_at(scene_, hit.triangle, hit.uv),
                            receiver_normal(scene_.triangles[hit.triangle], hit, alpha, back), back);
    const bool first = path.receivers++ == 0;
    if (gatherer_ && !first) add_later_point(path, hit, bsdf.colour());
    if (options_.only == Only::all) {
        SampleValue& value = values_[path.sample];
        (first ? value.direct : value.rest) += path.throughput * world_.lighting.sample(hit, bsdf, path.sequence);
    }
    if (!may_go_on(path)) return false;
    path.origin = hit.position, path.direction = bsdf.sample(path.sequence.next_pair());
    path.bsdf_pdf = bsdf.pdf(path.direction);
    if (!(path.bsdf_pdf > 0) || dot(path.direction, hit.facing) <= 0) return false;
    path.throughput = path.throughput * bsdf.shade(path.direction) / path.bsdf_pdf;
    path.events = 0, path.chain = {}, path.adjoint = 1;
    return path.throughput != Rgb{};
}

void PathTracer::add_later_point(Path& path, const Hit& hit, const Rgb& colour) {
    PointPacket& points = later_points_.with_room();
    const size_t lane = std::bit_width(points.present);
    ReceiverTriangle on(scene_, world_.grid->charts(), hit.triangle);
    on.colour = colour;
    points.place(lane, on, hit, -path.direction, path.throughput);
    const Vec2d on_light = world_.lighting.has_rects() ? path.sequence.next_pair() : Vec2d{0.5, 0.5};
    points.light_x[lane] = below_one(on_light.x), points.light_y[lane] = below_one(on_light.y);
    points.pick[lane] = below_one(path.sequence.next()), points.seed[lane] = path.sequence.next_seed();
    points.glance[lane] = Glancing::glance(path.glance, float(path.sequence.next())), points.sample[lane] = path.sample;
    points.present |= lane_bits[lane];
}

SampleSurface PathTracer::describe(const Hit& hit) const {
    const Material& material = scene_.material_of(hit.triangle);
    const Rgb albedo = !material.specular()              ? colour_at(scene_, hit.triangle, hit.uv)
                       : material.allows(Event::refract) ? grey(1)
                                                         : reflectance(material, 1, false);
    return {albedo, shading_normal(scene_, hit),
            dot(hit.position - scene_.camera.position, scene_.camera.forward) * scene_.unit};
}

}  // namespace caustic
