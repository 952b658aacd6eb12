#include "view/light_probe.h"

#include "io/tasks.h"
#include "scene/material/surface.h"
#include "view/footprint.h"

namespace caustic {
namespace {

constexpr uint32_t run = 512;
constexpr int most_probed_surfaces = 32;
/// If fewer paths land, the receivers are small. The others then count where they pass the view, and so lead there.
constexpr size_t enough_landings = 32;

struct Outcome {
    std::optional<Hit> end;
    Vec3d position;  ///< Of that, or else of the last vertex.
    double fresnel = 1;
    double spacing = 0;  ///< Between neighbouring paths there.
};

/// A point of a medium, for all that it scatters of one ray.
struct ScatteredPath {
    LandedPath path;  ///< Its power is for a unit of étendue.
    double spacing;
};

/// Leaves a glossy caster. Returns the width of its lobe [radians].
double bounce(const Scene& scene, LightPath& path, Random& random) {
    const ReceiverBsdf bsdf = receiver_bsdf(scene, *path.hit, -path.direction);
    path.direction = bsdf.sample({random.uniform(), random.uniform()});
    const double pdf = bsdf.pdf(path.direction);
    const bool leaves = pdf > 0 && dot(path.direction, path.hit->facing) > 0;
    path.throughput = leaves ? path.throughput * bsdf.shade(path.direction) / pdf : Rgb{};
    path.aimed = false;
    return bsdf.lobes().clearcoat ? bsdf.lobes().clearcoat.alpha : bsdf.lobes().alpha;
}

/// None if its light ends on a caster.
std::optional<Outcome> walk(const Scene& scene, const RayTracer& tracer, LightPath& path, double spacing,
                            Random& random, std::vector<Vec3d>& on_maps, std::vector<ScatteredPath>& scatterings) {
    Outcome outcome;
    Footprint footprint;
    footprint.start(path.direction, spacing, spacing / path.incidence.distance);
    int surfaces = 0;
    bool escapes = false;
    const auto turn = [&](LightPath&, SpecularVertex& vertex) {
        const Vec3d before = path.direction;
        vertex.draw_microfacet(random);
        NestedChoice choice(random.uniform());
        outcome.fresnel *= path.scatter_randomly(vertex, choice);
        if (outcome.fresnel == 0 || ++surfaces == most_probed_surfaces) return false;
        footprint.scatter(vertex, before, path.direction);
        if (scene.has_mapped_normals(path.hit->triangle) && path.events <= max_chain_length)
            on_maps.push_back(path.hit->position);
        return true;
    };
    const auto travel = [&](LightPath&, const std::optional<Hit>& next) {
        outcome.position = path.hit->position;
        if (const Segment way = path.way_to(outcome.position, next); scene.traits.scatters && path.events > 0)
            if (const Stretch stretch(scene, path.media, way); stretch.scatters()) {
                const Flight flight(way, stretch, path.throughput, Flight::By::extinction);
                const double distance = flight.sample(random.uniform());
                const double power =
                    mean(path.emission * path.throughput * flight.scattered(distance)) / flight.pdf(distance);
                if (power > 0)
                    scatterings.push_back({{path.key, flight.point(distance), power, outcome.fresnel}, spacing});
            }
        path.advance(scene, next);
        escapes = !next;
    };
    if (is_receiver(scene, *path.hit)) {
        const double width = bounce(scene, path, random);
        if (path.throughput == Rgb{}) return {};
        footprint.start(path.direction, spacing, width);
        travel(path, tracer.trace(*path.hit, path.direction));
    }
    walk_to_receiver(scene, tracer, path, turn, travel);
    outcome.spacing = spacing;
    if (!path.hit) return escapes ? std::optional(outcome) : std::nullopt;
    outcome.end = path.hit;
    outcome.position = path.hit->position;
    outcome.spacing = std::max(footprint.width(path.direction, path.hit->distance), spacing);
    return outcome;
}

void see(LightProbe::Launch& launch, const Viewed* viewed, const Vec3d& place, double spacing, double flux) {
    const Cloud::Reading view = viewed != nullptr ? viewed->points.at(place, spacing) : Cloud::Reading{{1, 1}};
    launch.seen = view.densities * flux;
    // What a lens adds to the spacing is no fault of the aim.
    const double blob = view.fill * squared(spacing);
    launch.fill = blob / (blob + (1 - view.fill) * launch.area);
}

/// Adds to what the launch has, and returns that part.
Vec2d see_in_medium(LightProbe::Launch& launch, const Viewed* viewed, const LandedPath& path, double spacing) {
    const Vec2d seen =
        (viewed != nullptr ? viewed->in_media.at(path.end.position, spacing).densities : Vec2d{1, 1}) * path.power;
    if (seen.x > 0) launch.fill = (launch.fill * launch.seen.x + seen.x) / (launch.seen.x + seen.x);
    launch.seen = launch.seen + seen;
    return seen;
}

/// What a run of paths finds, besides their launches.
struct Findings {
    LightProbe probe;
    size_t landed = 0;
    struct Escape {
        uint32_t index;
        Vec3d nearest;  ///< To the middle of the view.
        double spacing;
        double flux;
    };
    std::vector<Escape> escapes;
};

}  // namespace

LightProbe probe_light(const Scene& scene, const RayTracer& tracer, const CasterCurve& curve,
                       const CurveDensity& density, const Viewed* viewed, uint32_t paths, uint32_t number,
                       LightProbe::Keep keep) {
    LightProbe all;
    all.launches.resize(curve.empty() ? 0 : paths);
    std::vector<Findings> parts((all.launches.size() + run - 1) / run);
    run_tasks("importance", parts.size(), [&](uint32_t part) {
        Findings& found = parts[part];
        Random random(mix(number, part));
        CasterCurve::Hint hint;
        std::vector<Vec3d> on_maps;
        std::vector<ScatteredPath> scatterings;
        for (uint32_t i = part * run; i < std::min((part + 1) * run, paths); ++i) {
            const Distribution::Choice segment = density.masses().choose((i + random.uniform()) / paths);
            const CasterCurve::Point point =
                density.point(curve, segment, paths, {random.uniform(), random.uniform()}, hint);
            const Triangle& triangle = scene.triangle(point.triangle);
            LightProbe::Launch& launch = all.launches[i] = {
                point, triangle.point(point.uv), length(triangle.area_normal()) / (2 * point.share * paths),
                density.width(segment.index) / (segment.probability * paths)};
            LightPath path;
            const Vec2d on_light{random.uniform(), random.uniform()};
            const Wavelength wavelength{below_one(Wavelength::sample(random.uniform()).share)};
            const auto way = path.aim(scene, point.light, point.triangle, point.uv, on_light, wavelength);
            if (!way || !path.arrive(scene, tracer, *way, tracer.blocked(*way))) continue;
            on_maps.clear();
            scatterings.clear();
            const std::optional<Outcome> outcome =
                walk(scene, tracer, path, std::sqrt(launch.area), random, on_maps, scatterings);
            const double etendue = path.weight / (point.share * paths);
            const double flux = mean(path.emission * path.throughput) * etendue;
            const size_t known = found.landed;
            const auto land = [&](const LightProbe::Landing& landing) {
                ++found.landed;
                launch.flux += landing.path.power;
                found.probe.seen = found.probe.seen + landing.seen;
                if (keep == LightProbe::Keep::landings) found.probe.landings.push_back(landing);
            };
            if (outcome && outcome->end) {
                see(launch, viewed, outcome->position, outcome->spacing, flux);
                if (viewed != nullptr)
                    launch.bounced = viewed->bounced.at(outcome->position, outcome->spacing).densities.x * flux;
                land({{path.key, *outcome->end, flux, outcome->fresnel}, i, launch.seen, launch.bounced});
            }
            for (auto [scattered, spacing] : scatterings) {
                scattered.power *= etendue;
                land({scattered, i, see_in_medium(launch, viewed, scattered, spacing), 0});
            }
            if (found.landed == known && outcome && viewed != nullptr) {
                const double ahead = std::max(dot(viewed->centre - outcome->position, path.direction), 0.0);
                found.escapes.push_back({i, outcome->position + path.direction * ahead, outcome->spacing, flux});
            }
            if (found.landed == known || keep == LightProbe::Keep::launches) continue;
            for (const Vec3d& position : on_maps)
                found.probe.on_maps.push_back({position, std::sqrt(launch.area), {launch.seen.x, launch.bounced}});
        }
    });
    size_t landed = 0;
    for (const Findings& part : parts) landed += part.landed;
    all.landings.reserve(keep == LightProbe::Keep::landings ? landed : 0);
    for (Findings& part : parts) {
        all.seen = all.seen + part.probe.seen;
        all.landings.insert(all.landings.end(), part.probe.landings.begin(), part.probe.landings.end());
        all.on_maps.insert(all.on_maps.end(), part.probe.on_maps.begin(), part.probe.on_maps.end());
        for (const auto& escape : landed < enough_landings ? part.escapes : decltype(part.escapes){})
            see(all.launches[escape.index], viewed, escape.nearest, escape.spacing, escape.flux);
        part = {};
    }
    return all;
}

}  // namespace caustic
