#include "chain/forward.h"

#include <tbb/parallel_for.h>
#include <utility>

#include "math/statistics.h"
#include "scene/material/layers.h"

namespace caustic {

double flux_through(const Source& source, const Triangle& triangle, const Region& region) {
    const Vec3d normal = triangle.area_normal();
    const Vec3d ray = source.toward(triangle.point(region.hull.point(region.polygon.centre())));
    const double jacobian = length(normal);
    const double distance2 = dot(ray, ray) + 1e-24;
    const double area = jacobian * region.area();
    const double cosine = std::max(std::abs(dot(ray, normal)) / (jacobian * std::sqrt(distance2)), 0.1);
    return area * cosine / (source.parallel ? 1 : distance2 + area / 6);
}

LitTriangles lit_triangles(const Scene& scene, const Lamp& lamp, Mapped mapped) {
    struct Part {
        std::vector<std::pair<uint32_t, double>> fluxes;
        double area = 0;
    };
    constexpr size_t run = 1 << 13;
    const size_t count = scene.surface_count() + (mapped == Mapped::facets ? scene.texels.facets.size() : 0);
    std::vector<Part> parts((count + run - 1) / run);
    const Source source = lamp.source();
    tbb::parallel_for(size_t(0), parts.size(), [&](size_t index) {
        Part& part = parts[index];
        const Region whole;
        for (auto i = uint32_t(index * run); i < std::min((index + 1) * run, count); ++i) {
            if (!scene.material_of(i).casts_caustics() || (mapped == Mapped::facets && scene.has_mapped_normals(i)))
                continue;
            const auto& [a, b, c] = scene.triangle(i).p;
            if (!lamp.profile().is_uniform() &&
                !lamp.may_reach(a, std::sqrt(std::max(dot(b - a, b - a), dot(c - a, c - a)))))
                continue;
            part.fluxes.emplace_back(i, flux_through(source, scene.triangle(i), whole));
            part.area += length(scene.triangle(i).area_normal()) / 2;
        }
    });
    LitTriangles all;
    for (const Part& part : parts) {
        for (const auto& [triangle, flux] : part.fluxes) {
            all.triangles.push_back(triangle);
            all.fluxes.add(flux);
        }
        all.area += part.area;
    }
    return all;
}

void add_lit_placements(const Scene& scene, const Lamp& lamp, LitTriangles& lit) {
    std::vector<uint32_t> casters;
    for (const Mesh& mesh : scene.meshes)
        for (uint32_t i = mesh.first; mesh.model && i < mesh.first + mesh.count; ++i)
            if (scene.material_of(i).casts_caustics()) casters.push_back(i);
    lit.parts =
        parts_of_models(scene, casters, [&](uint32_t i) { return length(scene.triangles[i].area_normal()) / 2; });
    for (const auto& [model, part] : lit.parts)
        for (const uint32_t placement : scene.models[model].placements()) {
            const Box box = scene.box_of_placement(placement);
            if (scene.index_of({part.triangles[0], placement}) || !lamp.may_reach(box.centre(), length(box.size()) / 2))
                continue;
            const Vec3d ray = lamp.source().toward(box.centre());
            const double area = part.weights.total() * scene.placements[placement].transform.area_factor();
            lit.placements.push_back(placement);
            // The mean cosine is a half.
            lit.fluxes.add(area / 2 / (lamp.is_parallel() ? 1 : dot(ray, ray) + area / 6));
        }
}

double apparent_solid_angle(const Scene& scene, const Light& light) {
    if (!light.has_extent()) return 0;
    if (!light.is_sampled()) return 4 * pi;
    const size_t per_mesh = std::clamp<size_t>(16384 / (scene.meshes.size() + 1), 1, 64);
    std::vector<float> angles;
    Random random(0);
    for (const Mesh& mesh : scene.meshes)
        for (uint32_t i = 0; i < per_mesh && mesh.count > 0; ++i) {
            const uint32_t triangle = mesh.first + uint32_t(random.bits() % mesh.count);
            if (!scene.material_of(triangle).is_caster()) continue;
            Placed placed{triangle};
            if (const Model* model = mesh.model ? &scene.models[*mesh.model] : nullptr)
                placed.placement = model->first_placement + uint32_t(random.bits() % model->placement_count);
            const Incidence incidence = light.sample(scene, scene.triangle(placed).point(random.in_triangle()),
                                                     {random.uniform(), random.uniform()});
            if (incidence.falloff > 0 && incidence.pdf > 0) angles.push_back(float(1 / incidence.pdf));
        }
    return quantile(angles, 0.5);
}

std::optional<Segment> LightPath::aim(const Scene& scene, uint32_t light, Placed triangle, Vec2d uv, Vec2d random,
                                      Wavelength its_wavelength) {
    const Triangle& first = scene.triangle(triangle);
    incidence = scene.light(light).sample(scene, first.point(uv), random);
    const double projected_area = dot(incidence.to_light, first.area_normal()) / 2;
    weight = incidence.falloff * std::abs(projected_area);
    if (!(weight > 0)) return {};
    static_cast<Walk&>(*this) = {-incidence.to_light, grey(1), scene.light(light).media, its_wavelength};
    key = {};
    key.uv = uv;
    key.set_light(scene, light, incidence.on_light, wavelength);
    events = 0;
    aimed = !(scene.light(light).is_background() && scene.materials[first.material].is_whole_pane());
    emission = incidence.emission;
    hit = RayTracer::surface_point(scene, triangle, uv, projected_area < 0);
    if (scene.traits.masks && !((weight *= presence(scene, hit->triangle, hit->uv)) > 0)) return {};
    return Segment::toward(hit->leaving(incidence.to_light), incidence);
}

bool LightPath::arrive(const Scene& scene, const RayTracer& tracer, const Segment& way, bool blocked) {
    const std::optional<Transmittance> passed = transmittance(scene, tracer, way, blocked, media, Leg::from_light);
    if (!passed) return false;
    throughput = passed->factor;
    media = passed->media;
    key.boundable = key.boundable && passed->is_boundable;
    return true;
}

void LightPath::leave(const Scene& scene, uint32_t light, const EmittedRay& ray, Wavelength its_wavelength) {
    static_cast<Walk&>(*this) = {ray.direction, grey(1), scene.light(light).media, its_wavelength};
    key = {};
    key.light = light;
    events = 0;
    aimed = false;
    emission = ray.flux;
    weight = 1;
    hit = Hit{Hit::no_triangle, false, {}, 0, ray.origin, {}};
}

bool LightPath::scatter(const SpecularVertex& vertex, Event event) {
    // Light that passes its first face unbent is direct light, or has its first event on another.
    if (!vertex.is_event(event) && aimed) return false;
    aimed = false;
    key.boundable = key.boundable && vertex.is_boundable(event);
    if (vertex.is_event(event)) {
        if (events == 0) key.uv = vertex.face().uv;
        if (events < max_chain_length) {
            key.tuple.faces[events] = Face::of(vertex.face().index, hit->inside);
            key.tuple.chain = key.tuple.chain.then(event);
        }
        key.boundable = key.boundable && events < max_chain_length;
        ++events;
    }
    return vertex.take(event, *this);
}

double LightPath::scatter_randomly(const SpecularVertex& vertex, NestedChoice& choice) {
    const double reflected = vertex.reflected_share();
    const bool must_reflect = aimed && vertex.interface().is_see_through();
    if (must_reflect) weight *= reflected;
    const Event event = must_reflect ? Event::reflect : vertex.choose(choice);
    if (!scatter(vertex, event)) return 0;
    return event == Event::reflect ? reflected : 1 - reflected;
}

std::optional<LightPath> start_path(const Scene& scene, const RayTracer& tracer, uint32_t lamp, const LitTriangles& lit,
                                    double pick, Random& random) {
    if (lit.empty()) return {};
    Distribution::Choice choice = lit.fluxes.choose(pick);
    Placed first;
    if (choice.index < lit.triangles.size()) {
        first.triangle = lit.triangles[choice.index];
    } else {
        first.placement = lit.placements[choice.index - lit.triangles.size()];
        const ModelPart& part = lit.parts.at(scene.placements[first.placement].model);
        const Distribution::Choice within = part.weights.choose(choice.within);
        first.triangle = part.triangles[within.index];
        choice.probability *= within.probability;
    }
    const Vec2d on_light{random.uniform(), random.uniform()};
    const Vec2d uv = random.in_triangle();
    const Wavelength wavelength{below_one(Wavelength::uniform(random.uniform()).share)};
    LightPath path;
    const std::optional<Segment> way = path.aim(scene, lamp, first, uv, on_light, wavelength);
    if (!way || !path.arrive(scene, tracer, *way, tracer.blocked(*way))) return {};
    path.weight /= choice.probability;
    return path;
}

}  // namespace caustic
