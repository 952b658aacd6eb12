#include "bound/diagnosis/diagnosis.h"

#include <tbb/parallel_for.h>

#include <set>

#include "bound/diagnosis/unseen.h"

namespace caustic {
namespace {

constexpr int most_events = 64;
/// Of a lamp's light on specular surfaces. Less may come to the inside of glass through a crack.
constexpr double least_inside_share = 0.05;
/// A light that seems to reach nothing gets this many paths before that is believed.
constexpr size_t paths_for_darkness = 4096;

/// What some of one light's paths found. Powers are sums, not yet divided by the number of paths.
struct Findings {
    double on_specular = 0;
    double landed_longer = 0;
    double escaped = 0;
    bool only_panes = true;
    std::map<Chain, double> landed;
    std::map<uint32_t, std::array<double, 2>> on_glass;  ///< By mesh: on the outside, and on the inside.
    std::vector<LandedPath> paths;
};

/// Takes one branch at each event, in proportion to its flux.
void walk(const Scene& scene, const RayTracer& tracer, LightPath path, Random& random, Findings& findings) {
    findings.on_specular += path.weight;
    if (scene.material_of(path.hit->triangle).is_solid())
        findings.on_glass[scene.mesh_of(path.hit->triangle)][size_t(path.hit->inside)] += path.weight;
    findings.only_panes = findings.only_panes && scene.material_of(path.hit->triangle).is_pane();
    double fresnel = 1;
    int surfaces = 0;
    const auto flux = [&] { return mean(path.emission * path.throughput) * path.weight; };
    const auto turn = [&](LightPath&, SpecularVertex& vertex) {
        NestedChoice choice(random.uniform());
        vertex.draw_microfacet(random);
        fresnel *= path.scatter_randomly(vertex, choice);
        return fresnel > 0 && ++surfaces < most_events;
    };
    walk_to_receiver(scene, tracer, path, turn, [&](LightPath&, const std::optional<Hit>& next) {
        path.advance(scene, next);
        if (!next) findings.escaped += flux();
    });
    if (!path.hit) return;
    (path.events > max_chain_length ? findings.landed_longer : findings.landed[path.key.tuple.chain]) += flux();
    findings.paths.push_back({path.key, *path.hit, flux(), fresnel});
}

std::vector<Findings> trace_light(const Scene& scene, const RayTracer& tracer, uint32_t lamp, const LitTriangles& lit,
                                  size_t paths) {
    constexpr size_t run = 512;
    std::vector<Findings> parts((paths + run - 1) / run);
    tbb::parallel_for(size_t(0), parts.size(), [&](size_t part) {
        Random random(mix(lamp, part));
        for (size_t i = part * run; i < std::min((part + 1) * run, paths); ++i)
            if (const auto path =
                    start_path(scene, tracer, lamp, lit, (double(i) + random.uniform()) / double(paths), random))
                walk(scene, tracer, *path, random, parts[part]);
    });
    return parts;
}

/// Whichever way it looks, it sees the inside of glass. A lamp under open water does not.
bool is_inside_glass(const Scene& scene, const RayTracer& tracer, const Lamp& light) {
    if (light.is_parallel()) return false;
    constexpr int rays = 32;
    int others = 0;
    for (int i = 0; i < rays && others < 3; ++i) {
        const double y = 1 - (2 * i + 1.0) / rays;
        const double radius = std::sqrt(1 - y * y);
        const double turn = 2 * pi * std::numbers::phi * i;
        const auto hit = tracer.trace(light.source().place, {radius * std::cos(turn), y, radius * std::sin(turn)});
        others += int(!(hit && hit->inside && scene.material_of(hit->triangle).is_solid() &&
                        !scene.material_of(hit->triangle).is_border));
    }
    return others < 3;
}

struct GlassShape {
    Vec3d opening;  ///< The summed area normals; zero if it is closed.
    double area = 0;
    double volume = 0;
    uint32_t material = 0;

    GlassShape(const Scene& scene, const Mesh& mesh) {
        for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i) {
            if (!scene.material_of(i).is_solid()) continue;
            const Vec3d normal = scene.triangles[i].area_normal();
            opening += normal;
            area += length(normal);
            volume += dot(normal, scene.triangles[i].p[0] - scene.triangles[mesh.first].p[0]);
            material = scene.triangles[i].material;
        }
    }
    /// One flat sheet that stands about upright, as a window does and water does not.
    [[nodiscard]] bool is_window() const { return length(opening) > 0.999 * area && std::abs(opening.y) < 0.5 * area; }
    /// A closed surface is inside out if its volume is negative, and an open one if it faces down or away from a sun,
    /// as water never does. `sunlit` says whether a directional light is among those that see its inside.
    [[nodiscard]] bool faces_the_wrong_way(bool sunlit) const {
        return sunlit || (length(opening) < 0.05 * area ? volume < 0 : opening.y < -0.7 * length(opening));
    }
};

/// No other glass closes the space behind it, or above that as the water in a tank does.
bool is_lone_sheet(const Scene& scene, const RayTracer& tracer, const Mesh& mesh) {
    uint32_t triangle = mesh.first;
    while (!scene.material_of(triangle).is_solid()) ++triangle;
    const Hit inner = tracer.surface_point(triangle, {0.31, 0.37}, true);
    return std::ranges::none_of(std::array{inner.facing, normalized(inner.facing * 0.2 + Vec3d{0, 1, 0})},
                                [&](const Vec3d& direction) {
                                    const std::optional<Hit> hit = tracer.trace(inner, direction);
                                    return hit && hit->inside && scene.material_of(hit->triangle).is_solid();
                                });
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
    return diagnose(scene, RayTracer(scene, RayTracer::Build::quick), thoroughness);
}

Diagnosis diagnose(const Scene& scene, const RayTracer& tracer, Thoroughness thoroughness) {
    Diagnosis result;
    result.lights.resize(scene.lamps.size());
    result.any_specular = scene.traits.specular;
    if (!result.any_specular) return result;

    std::map<uint32_t, bool> suspects;  // Meshes that some light sees mostly from inside, and whether a sun does.
    std::set<uint32_t> lit_glass;
    double path_power = 0;
    for (uint32_t i = 0; i < scene.lamps.size(); ++i) {
        const Lamp& lamp = *scene.lamps[i];
        result.lights[i].inside_glass = is_inside_glass(scene, tracer, lamp);
        if (!lamp.visible_to.has(RayKind::light)) continue;
        LitTriangles lit = lit_triangles(scene, lamp);
        add_lit_placements(scene, lamp, lit);
        if (lit.empty()) continue;
        size_t paths = std::max<size_t>(size_t(thoroughness) / scene.lamps.size(), 256);
        std::vector<Findings> parts = trace_light(scene, tracer, i, lit, paths);
        if (paths < paths_for_darkness &&
            std::ranges::all_of(parts, [](const Findings& part) { return part.paths.empty(); })) {
            paths = paths_for_darkness;
            parts = trace_light(scene, tracer, i, lit, paths);
        }
        const double scale = 1 / double(paths);
        std::map<uint32_t, double> inside_excess;
        for (const Findings& part : parts) {
            result.lights[i].on_specular += part.on_specular * scale;
            result.landed_longer += part.landed_longer * scale;
            result.escaped += part.escaped * scale;
            result.only_panes = result.only_panes && part.only_panes;
            for (const auto& [chain, flux] : part.landed) result.landed[chain] += flux * scale;
            for (const auto& [mesh, sides] : part.on_glass) inside_excess[mesh] += (sides[1] - 4 * sides[0]) * scale;
            for (const LandedPath& path : part.paths) result.paths.emplace_back(path).power *= scale;
        }
        path_power = std::max(path_power, mean(lamp.peak_emission()) * result.lights[i].on_specular * scale);
        for (const auto& [mesh, excess] : inside_excess) {
            lit_glass.insert(mesh);
            if (excess > least_inside_share * result.lights[i].on_specular) suspects[mesh] |= lamp.is_parallel();
        }
    }
    guess_unseen_paths(scene, tracer, path_power, result);
    for (const uint32_t mesh : lit_glass) {
        const GlassShape shape(scene, scene.meshes[mesh]);
        if (shape.is_window() && is_lone_sheet(scene, tracer, scene.meshes[mesh]))
            result.lone_sheets.push_back(shape.material);
        else if (suspects.contains(mesh) && shape.faces_the_wrong_way(suspects[mesh]))
            result.inside_out.push_back(scene.meshes[mesh].name);
    }
    if (thoroughness != Thoroughness::full) return result;
    std::vector<std::pair<Vec3d, double>> ends;
    ends.reserve(result.paths.size());
    for (const LandedPath& path : result.paths) ends.emplace_back(path.end.position, path.power);
    result.centre = scene.origin + weighted_median(ends) * scene.unit;
    return result;
}

}  // namespace caustic
