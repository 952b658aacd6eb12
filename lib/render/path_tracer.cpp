#include "render/path_tracer.h"

namespace caustic {
namespace {

/// From the pixel's corner. Samples are drawn by the filter and weigh alike, so each belongs to one pixel alone.
Vec2d filter_offset(PixelFilter filter, Vec2d random) {
    if (filter == PixelFilter::box) return random;
    // A Gaussian of 0.45 pixels, cut off at three times that.
    constexpr double deviation = 0.45, kept = 1 - 0.011108996538242306;
    const double radius = deviation * std::sqrt(-2 * std::log(1 - kept * random.x));
    return {0.5 + radius * std::cos(2 * pi * random.y), 0.5 + radius * std::sin(2 * pi * random.y)};
}

/// Stays below 1, which rounding to the nearest float would not.
float below_one(double random) { return std::min(float(random), 1 - 0x1p-24F); }

/// The mean, with the largest hundredth held down so that one lucky value cannot decide it.
float typical(std::vector<float>& values) {
    std::sort(values.begin(), values.end());
    float sum = 0;
    for (const float value : values) sum += std::min(value, values[values.size() * 99 / 100]) / float(values.size());
    return sum;
}

}  // namespace

struct PathTracer::Path {
    Sequence sequence;
    uint32_t sample;
    float glance;
    Only only;
    bool extra;          ///< It adds a point to a sample that another path began.
    double point_share;  ///< Its first receiver's part in the sample's caustic.
    Vec3d origin{}, direction{};
    Rgb throughput = grey(1);
    int depth = 0;           ///< Surfaces so far.
    int receivers = 0;       ///< Of them.
    double bsdf_pdf = 0;     ///< Of the direction, if it left a receiver.
    double compression = 1;  ///< The part of the throughput that comes from indices of refraction.
    /// The specular events since the last receiver, and what turns their weight into that of a path from the light.
    int events = 0;
    Chain chain{};
    double adjoint = 1;
};

World::World(const Scene& the_scene, const BoundGrid* the_grid, const TransportOptions& the_options)
    : scene(the_scene), grid(the_grid), options(the_options), tracer(scene), lighting(scene, tracer) {
    if (grid == nullptr) return;
    constexpr int probes_across = 48;
    const TransportOptions surveying = survey_options();
    PathTracer probe(*this, surveying, false);
    for (int row = 0; row < probes_across; ++row)
        for (int column = 0; column < probes_across; ++column)
            probe.start(column * scene.camera.width / probes_across, row * scene.camera.height / probes_across,
                        row * probes_across + column, 1, 1);
    std::vector<float> found;
    probe.weigh(found);
    typical_weight = typical(found);
    if (options.only == Only::bound) return;
    probe.finish(), found.clear();
    for (const SampleValue& value : probe.values())
        if (value.caustics != Rgb{}) found.push_back(float(mean(value.caustics)));
    typical_radiance = typical(found);
}

TransportOptions World::survey_options() const {
    TransportOptions survey;
    survey.seed = 0x5375727665790a00U, survey.only = Only::caustics, survey.max_depth = options.max_depth;
    return survey;
}

PathTracer::PathTracer(const World& world, const TransportOptions& options, bool wants_surfaces)
    : world_(world), scene_(world.scene), options_(options), wants_surfaces_(wants_surfaces), listed_(scene_.chains) {
    if (world.grid != nullptr) gatherer_.emplace(scene_, world.tracer, *world.grid, options_, tally);
}

void PathTracer::start(int x, int y, uint32_t first_sample, uint32_t count, uint32_t points) {
    const uint32_t run = first_sample / packet_size;
    const float glance =
        below_one(Sequence(mix(mix(~options_.seed, uint64_t(x) / packet_size), uint64_t(y)), run).next());
    Path model{{0, 0}, uint32_t(values_.size()), glance, options_.only, false, 1.0 / points};
    values_.resize(values_.size() + count);
    // Each point takes a run of the sequence to itself, so that the samples are stratified with and without the extras.
    for (uint32_t point = 0; point < points; ++point) {
        launch(x, y, (run * std::bit_ceil(points) + point) * packet_size + first_sample % packet_size, count, model);
        model.only = Only::caustics, model.extra = true;
    }
    tally.samples += count;
}

void PathTracer::launch(int x, int y, uint32_t first_index, uint32_t count, const Path& model) {
    const Camera& camera = scene_.camera;
    const uint64_t key = mix(mix(options_.seed, uint64_t(x)), uint64_t(y));
    const double pixel = camera.view_width / camera.width;
    std::array<Vec3d, packet_size> origins, directions;
    std::array<std::optional<Hit>, packet_size> hits;
    for (uint32_t i = 0; i < count; ++i) {
        const Vec2d within = filter_offset(camera.filter, Sequence(mix(key), first_index + i).next_pair());
        const Vec3d offset = camera.right * ((x + within.x - camera.width / 2.0) * pixel) +
                             camera.up * ((camera.height / 2.0 - y - within.y) * pixel);
        origins[i] = camera.perspective ? camera.position : camera.position + offset;
        directions[i] = camera.perspective ? normalized(camera.forward + offset) : camera.forward;
    }
    if (count > 2)
        world_.tracer.trace({origins.data(), count}, directions, hits);
    else
        for (uint32_t i = 0; i < count; ++i) hits[i] = world_.tracer.trace(origins[i], directions[i]);
    for (uint32_t i = 0; i < count; ++i) {
        if (model.extra && !hits[i]) continue;
        Path path = model;
        path.sequence = {key, first_index + i}, path.sample += i, path.origin = origins[i],
        path.direction = directions[i];
        if (!model.extra) {
            values_[path.sample].alpha = hits[i] || world_.lighting.has_sky() ? 1 : 0;
            if (wants_surfaces_) surfaces_.push_back(hits[i] ? describe(*hits[i]) : SampleSurface{});
        }
        follow(path, hits[i]);
    }
}

void PathTracer::finish() {
    if (!gatherer_) return;
    if (world_.lighting.has_rects()) {
        // The grid keeps a rect light's parts apart, so points that chose the same part are looked up together.
        const auto part = [](const ReceiverPoint& point) {
            return 4 * int(4 * point.on_light.y) + int(4 * point.on_light.x);
        };
        sorted_points_.clear();
        for (int wanted = 0; wanted < 16; ++wanted)
            std::copy_if(first_points_.begin(), first_points_.end(), std::back_inserter(sorted_points_),
                         [&](const ReceiverPoint& point) { return part(point) == wanted; });
        std::swap(first_points_, sorted_points_);
    }
    gatherer_->gather(first_points_, true, world_.typical_weight, values_);
    if (!later_points_.empty()) gatherer_->gather(later_points_, false, world_.typical_weight, values_);
    first_points_.clear(), later_points_.clear();
}

void PathTracer::weigh(std::vector<float>& totals) {
    if (gatherer_) gatherer_->weigh(first_points_, totals);
}

void PathTracer::follow(Path& path, std::optional<Hit> hit) {
    while (true) {
        collect_emission(path, hit);
        if (!hit || path.depth == options_.max_depth) return;
        ++path.depth;
        const Material& material = scene_.material_of(hit->triangle);
        if (!(material.specular() ? scatter_on_specular(path, *hit, material)
                                  : scatter_on_receiver(path, *hit, material)))
            return;
        if (path.depth > 2 && (path.receivers > 0 || path.depth > 8)) {
            // Below 1 in the end, so that light between perfect mirrors stops.
            const double survival =
                std::min(max_component(path.throughput) / path.compression, path.depth > 32 ? 0.98 : 1.0);
            if (path.sequence.next() >= survival) return;
            path.throughput = path.throughput / survival;
        }
        path.origin = hit->position;
        hit = world_.tracer.trace(*hit, path.direction);
    }
}

void PathTracer::collect_emission(const Path& path, const std::optional<Hit>& hit) {
    const Lighting& lighting = world_.lighting;
    if (path.only == Only::bound || path.extra || !(lighting.has_rects() || (!hit && lighting.has_sky()))) return;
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
        else if (path.only == Only::all)
            layer += weight * radiance;
        if (path.depth == 0 && radiance != Rgb{}) value.alpha = 1;
    }
    if (!hit && path.only == Only::all) layer += weight * lighting.from_sky(path.direction, path.bsdf_pdf);
}

bool PathTracer::scatter_on_specular(Path& path, const Hit& hit, const Material& material) const {
    const Vec3d back = -path.direction, normal = shading_normal(scene_, hit);
    const double cosine = dot(back, normal);
    if (cosine <= 0 || (path.depth == options_.max_depth && !world_.lighting.has_rects() && !world_.lighting.has_sky()))
        return false;
    const Rgb reflected = reflectance(material, cosine, hit.inside);
    Event event = Event::reflect;
    if (material.type != MaterialType::dielectric) {
        path.throughput = path.throughput * reflected;
    } else if (path.sequence.next() >= reflected.x) {
        event = Event::refract;
    }
    if (event == Event::refract) {
        const double eta = material.relative_index(hit.inside);
        const std::optional<Vec3d> refracted = refract(back, normal, eta);
        if (!refracted) return false;
        path.direction = normalized(*refracted);
        path.throughput = path.throughput * (eta * eta), path.compression *= eta * eta;
    } else {
        path.direction = normalized(reflect(back, normal));
    }
    const double side = dot(path.direction, hit.facing);
    if (event == Event::reflect ? side <= 0 : side >= 0) return false;
    // Flux is conserved through the triangle itself, and étendue about the shading normal (Veach 1997, section 5.3).
    path.adjoint *=
        std::abs(side * cosine) / std::max(std::abs(dot(back, hit.facing) * dot(path.direction, normal)), 1e-30);
    if (++path.events <= max_chain_length) path.chain = path.chain.after(event);
    path.bsdf_pdf = 0;
    return true;
}

bool PathTracer::scatter_on_receiver(Path& path, const Hit& hit, const Material& material) {
    if (path.only != Only::all && path.receivers > 0) return false;
    const Vec3d back = -path.direction;
    Vec3d normal = shading_normal(scene_, hit);
    // A glossy lobe needs its normal to face the viewer, which an interpolated one may not.
    if (material.type == MaterialType::glossy && dot(normal, back) <= 0) normal = hit.facing;
    const Rgb colour = colour_at(hit, material);
    const bool first = path.receivers++ == 0;
    if (gatherer_) {
        const Vec2d on_light = world_.lighting.has_rects() ? path.sequence.next_pair() : Vec2d{0.5, 0.5};
        // Field by field: a temporary's small stores would stall the wide loads that copy it.
        ReceiverPoint& point = (first ? first_points_ : later_points_).emplace_back(hit);
        point.bsdf = {material, colour, normal, back},
        point.throughput = path.throughput * (first ? path.point_share : 1);
        point.on_light = {below_one(on_light.x), below_one(on_light.y)}, point.pick = below_one(path.sequence.next());
        point.glance = path.glance, point.sample = path.sample, point.seed = path.sequence.next_seed();
        if (path.only != Only::all) return false;
    }
    const ReceiverBsdf bsdf(material, colour, normal, back);
    if (path.only == Only::all) {
        SampleValue& value = values_[path.sample];
        (first ? value.direct : value.rest) += path.throughput * world_.lighting.sample(hit, bsdf, path.sequence);
    }
    if (path.depth == options_.max_depth && !world_.lighting.has_rects() && !world_.lighting.has_sky()) return false;
    path.direction = bsdf.sample(path.sequence.next_pair());
    path.bsdf_pdf = bsdf.pdf(path.direction);
    if (!(path.bsdf_pdf > 0) || dot(path.direction, hit.facing) <= 0) return false;
    path.throughput = path.throughput * bsdf.shade(path.direction) / path.bsdf_pdf;
    path.events = 0, path.chain = {}, path.adjoint = 1;
    return path.throughput != Rgb{};
}

Rgb PathTracer::colour_at(const Hit& hit, const Material& material) const {
    if (!material.texture || scene_.texture_coordinates.empty()) return material.colour;
    return material.colour * material.texture->at(widen(scene_.texture_coordinates[hit.triangle]).point(hit.uv));
}

SampleSurface PathTracer::describe(const Hit& hit) const {
    const Material& material = scene_.material_of(hit.triangle);
    const Rgb albedo = !material.specular()              ? colour_at(hit, material)
                       : material.allows(Event::refract) ? grey(1)
                                                         : reflectance(material, 1, false);
    return {albedo, shading_normal(scene_, hit),
            dot(hit.position - scene_.camera.position, scene_.camera.forward) * scene_.unit};
}

}  // namespace caustic
