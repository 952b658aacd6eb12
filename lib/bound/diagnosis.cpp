#include "bound/diagnosis.h"

#include <tbb/parallel_for.h>

#include "chain/forward.h"
#include "scene/emission.h"

namespace caustic {
namespace {

constexpr int most_events = 64;
/// A light that seems to reach nothing gets this many paths before that is believed.
constexpr size_t paths_for_doubt = 4096;

/// What some of one light's paths found. Powers are sums, not yet divided by the number of paths.
struct Findings {
    double on_specular = 0, landed_longer = 0, escaped = 0;
    std::map<Chain, double> landed;
    std::map<uint32_t, std::array<double, 2>> on_glass;  ///< By mesh: on the outside, and on the inside.
    std::vector<std::pair<Vec3d, double>> landings;
};

uint32_t mesh_of(const Scene& scene, uint32_t triangle) {
    const auto after = std::upper_bound(scene.meshes.begin(), scene.meshes.end(), triangle,
                                        [](uint32_t t, const Mesh& mesh) { return t < mesh.first; });
    return uint32_t(after - scene.meshes.begin()) - 1;
}

/// Takes one branch at each event, in proportion to its flux.
void walk(const Scene& scene, const RayTracer& tracer, LightPath path, Random& random, Findings& findings) {
    for (int events = 0; events < most_events; ++events) {
        if (!path.hit) {
            findings.escaped += path.flux;
            return;
        }
        const Material& material = scene.material_of(path.hit->triangle);
        if (!material.specular()) {
            (events > max_chain_length ? findings.landed_longer : findings.landed[path.tuple.chain]) += path.flux;
            findings.landings.emplace_back(path.hit->position, path.flux);
            return;
        }
        if (events == 0) findings.on_specular += path.flux;
        if (events == 0 && material.allows(Event::refract))
            findings.on_glass[mesh_of(scene, path.hit->triangle)][size_t(path.hit->inside)] += path.flux;
        const auto reflected = continue_path(scene, tracer, path, Event::reflect),
                   refracted = continue_path(scene, tracer, path, Event::refract);
        const double first = reflected ? reflected->flux : 0, both = first + (refracted ? refracted->flux : 0);
        const std::optional<LightPath>& next = random.uniform() * both < first ? reflected : refracted;
        if (!next) return;
        path = *next, path.flux = both;
    }
}

std::vector<Findings> trace_light(const Scene& scene, const RayTracer& tracer, const Light& light,
                                  const LitTriangles& lit, size_t paths) {
    constexpr size_t run = 512;
    std::vector<Findings> parts((paths + run - 1) / run);
    tbb::parallel_for(size_t(0), parts.size(), [&](size_t part) {
        Random random(mix(light.setup_index, part));
        for (size_t i = part * run; i < std::min((part + 1) * run, paths); ++i)
            if (const auto path =
                    start_path(scene, tracer, light, lit, (double(i) + random.uniform()) / double(paths), random))
                walk(scene, tracer, *path, random, parts[part]);
    });
    return parts;
}

/// Whichever way it looks, it sees the inside of glass. A lamp under open water does not.
bool is_inside_glass(const Scene& scene, const RayTracer& tracer, const Light& light) {
    if (light.type == LightType::directional) return false;
    constexpr int rays = 32;
    int others = 0;
    for (int i = 0; i < rays && others < 3; ++i) {
        const double y = 1 - (2 * i + 1.0) / rays, radius = std::sqrt(1 - y * y), turn = 2 * pi * std::numbers::phi * i;
        const auto hit =
            tracer.trace(Source::of(light, LightCell{}).place, {radius * std::cos(turn), y, radius * std::sin(turn)});
        others += int(!(hit && hit->inside && scene.material_of(hit->triangle).allows(Event::refract)));
    }
    return others < 3;
}

/// A closed surface is inside out if its volume is negative, and an open one if it faces down or away from a sun,
/// as water never does. `sunlit` says whether a directional light is among those that see its inside.
bool faces_the_wrong_way(const Scene& scene, const Mesh& mesh, bool sunlit) {
    Vec3d opening;
    double area = 0, volume = 0;
    for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i) {
        if (!scene.material_of(i).allows(Event::refract)) continue;
        const Vec3d normal = scene.triangles[i].area_normal();
        opening += normal, area += length(normal),
            volume += dot(normal, scene.triangles[i].p[0] - scene.triangles[mesh.first].p[0]);
    }
    return sunlit || (length(opening) < 0.05 * area ? volume < 0 : opening.y < -0.7 * length(opening));
}

Vec3d weighted_median(std::vector<std::pair<Vec3d, double>>& points) {
    Vec3d median;
    double total = 0;
    for (const auto& point : points) total += point.second;
    for (int axis = 0; axis < 3; ++axis) {
        std::sort(points.begin(), points.end(),
                  [&](const auto& a, const auto& b) { return a.first[axis] < b.first[axis]; });
        double sum = 0;
        for (auto point = points.begin(); point != points.end() && sum < total / 2; sum += point++->second)
            median[axis] = point->first[axis];
    }
    return median;
}

}  // namespace

double Diagnosis::total_landed() const {
    double sum = landed_longer;
    for (const auto& chain : landed) sum += chain.second;
    return sum;
}

Diagnosis diagnose(const Scene& scene, Thoroughness thoroughness) {
    Diagnosis result;
    result.lights.resize(scene.lights.size());
    result.any_specular = std::any_of(scene.triangles.begin(), scene.triangles.end(),
                                      [&](const Triangle& t) { return scene.materials[t.material].specular(); });
    if (!result.any_specular) return result;

    const RayTracer tracer(scene, RayTracer::Build::quick);
    const size_t budget = thoroughness == Thoroughness::full ? 400'000 : 2048;
    std::vector<std::pair<Vec3d, double>> landings;
    std::map<uint32_t, bool> suspects;  // Meshes that some light sees mostly from inside, and whether a sun does.
    for (size_t i = 0; i < scene.lights.size(); ++i) {
        const Light& light = scene.lights[i];
        result.lights[i].inside_glass = is_inside_glass(scene, tracer, light);
        const LitTriangles lit = lit_triangles(scene, light);
        if (lit.triangles.empty()) continue;
        size_t paths = std::max<size_t>(budget / scene.lights.size(), 256);
        std::vector<Findings> parts = trace_light(scene, tracer, light, lit, paths);
        if (paths < paths_for_doubt &&
            std::all_of(parts.begin(), parts.end(), [](const Findings& part) { return part.landings.empty(); }))
            parts = trace_light(scene, tracer, light, lit, paths = paths_for_doubt);
        const double scale = mean(peak_emission(light)) / double(paths);
        std::map<uint32_t, double> inside_excess;
        for (const Findings& part : parts) {
            result.lights[i].on_specular += part.on_specular / double(paths);
            result.landed_longer += part.landed_longer * scale, result.escaped += part.escaped * scale;
            for (const auto& [chain, flux] : part.landed) result.landed[chain] += flux * scale;
            for (const auto& [mesh, sides] : part.on_glass) inside_excess[mesh] += sides[1] - 4 * sides[0];
            if (thoroughness == Thoroughness::full)
                for (const auto& [place, flux] : part.landings) landings.emplace_back(place, flux * scale);
        }
        for (const auto& [mesh, excess] : inside_excess)
            if (excess > 0) suspects[mesh] |= light.type == LightType::directional;
    }
    for (const auto& [mesh, sunlit] : suspects)
        if (faces_the_wrong_way(scene, scene.meshes[mesh], sunlit))
            result.inside_out.push_back(scene.meshes[mesh].name);
    result.centre = scene.origin + weighted_median(landings) * scene.unit;
    return result;
}

}  // namespace caustic
