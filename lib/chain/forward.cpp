#include "chain/forward.h"

#include <tbb/parallel_for.h>

#include "scene/bsdf.h"
#include "scene/emission.h"

namespace caustic {

double flux_through(const Source& source, const Triangle& triangle, const Region& region) {
    const Vec3d normal = triangle.area_normal(),
                ray = source.toward(triangle.point(region.hull.point(region.polygon.centre())));
    const double jacobian = length(normal), distance2 = dot(ray, ray) + 1e-24, area = jacobian * region.area();
    const double cosine = std::max(std::abs(dot(ray, normal)) / (jacobian * std::sqrt(distance2)), 0.1);
    return area * cosine / (source.parallel ? 1 : distance2 + area / 6);
}

LitTriangles lit_triangles(const Scene& scene, const Light& light) {
    constexpr size_t run = 1 << 13;
    std::vector<LitTriangles> parts((scene.triangles.size() + run - 1) / run);
    const Source source = Source::of(light, LightCell{});
    const bool aimed = light.type == LightType::spot || light.type == LightType::rect;
    tbb::parallel_for(size_t(0), parts.size(), [&](size_t index) {
        LitTriangles& part = parts[index];
        const Region whole;
        for (auto i = uint32_t(index * run); i < std::min((index + 1) * run, scene.triangles.size()); ++i) {
            if (!scene.material_of(i).specular()) continue;
            const auto& [a, b, c] = scene.triangles[i].p;
            if (aimed && !may_reach(light, a, std::sqrt(std::max(dot(b - a, b - a), dot(c - a, c - a))))) continue;
            part.triangles.push_back(i),
                part.flux_so_far.push_back(part.flux() + flux_through(source, scene.triangles[i], whole));
            part.area += length(scene.triangles[i].area_normal()) / 2;
        }
    });
    LitTriangles all;
    for (const LitTriangles& part : parts) {
        const double before = all.flux();
        all.triangles.insert(all.triangles.end(), part.triangles.begin(), part.triangles.end());
        for (const double flux : part.flux_so_far) all.flux_so_far.push_back(before + flux);
        all.area += part.area;
    }
    return all;
}

std::optional<LightPath> start_path(const Scene& scene, const RayTracer& tracer, const Light& light,
                                    const LitTriangles& lit, double pick, Random& random) {
    if (lit.triangles.empty()) return {};
    const std::vector<double>& sums = lit.flux_so_far;
    const auto index = size_t(std::upper_bound(sums.begin(), sums.end() - 1, pick * lit.flux()) - sums.begin());
    const Triangle& triangle = scene.triangles[lit.triangles[index]];
    LightPath path;
    path.on_light = {float(random.bits() >> 40) * 0x1p-24F, float(random.bits() >> 40) * 0x1p-24F};
    path.uv = random.in_triangle();
    const Arrival way = arrival(light, path.on_light.as<double>(), triangle.point(path.uv));
    const double cosine = dot(way.to_light, triangle.area_normal());
    path.hit = tracer.surface_point(lit.triangles[index], path.uv, cosine < 0);
    if (!(way.falloff > 0) || tracer.blocked({path.hit->leaving(way.to_light), way.to_light, way.distance})) return {};
    path.direction = -way.to_light;
    path.flux = way.falloff * std::abs(cosine) / 2 * lit.flux() / (sums[index] - (index > 0 ? sums[index - 1] : 0));
    return path;
}

std::optional<LightPath> continue_path(const Scene& scene, const RayTracer& tracer, const LightPath& path,
                                       Event event) {
    if (!path.hit) return {};
    const Hit& hit = *path.hit;
    const Material& material = scene.material_of(hit.triangle);
    const Vec3d back = -path.direction, normal = shading_normal(scene, hit);
    const double cosine = dot(back, normal);
    if (cosine <= 0 || !material.allows(event)) return {};
    const std::optional<Vec3d> direction =
        event == Event::reflect ? reflect(back, normal) : refract(back, normal, material.relative_index(hit.inside));
    if (!direction || (dot(*direction, hit.facing) > 0) != (event == Event::reflect)) return {};
    const double reflected = mean(reflectance(material, cosine, hit.inside));
    LightPath next = path;
    if (path.tuple.chain.length() < max_chain_length)
        next.tuple = path.tuple.then(Face::of(hit.triangle, hit.inside), event);
    next.direction = normalized(*direction), next.hit = tracer.trace(hit, next.direction);
    next.flux *= event == Event::reflect ? reflected : 1 - reflected;
    return next;
}

}  // namespace caustic
