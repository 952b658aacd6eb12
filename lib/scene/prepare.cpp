#include <tbb/parallel_for.h>
#include <tbb/parallel_reduce.h>

#include <map>

#include "scene/light/mesh.h"
#include "scene/rays.h"

namespace caustic {
namespace {

Box extent(const Scene& scene, bool specular_only) {
    return tbb::parallel_reduce(
        tbb::blocked_range<uint32_t>(0, uint32_t(scene.triangles.size()), 1 << 14), Box{},
        [&](const auto& range, Box box) {
            for (uint32_t i = range.begin(); i < range.end(); ++i)
                if (!specular_only || scene.material_of(i).specular())
                    for (const Vec3d& corner : scene.triangles[i].p) box.add(corner);
            return box;
        },
        [](Box a, const Box& b) {
            a.add(b);
            return a;
        });
}

void normalise(Scene& scene) {
    Box box = extent(scene, true);
    if (box.empty()) box = extent(scene, false);
    if (box.empty()) return;
    scene.origin = box.centre();
    scene.unit = std::ldexp(1.0, std::ilogb(max_component(box.size())));
    const double scale = 1 / scene.unit;
    tbb::parallel_for(tbb::blocked_range<size_t>(0, scene.triangles.size(), 1 << 14), [&](const auto& range) {
        for (size_t i = range.begin(); i < range.end(); ++i)
            for (Vec3d& corner : scene.triangles[i].p) corner = (corner - scene.origin) * scale;
    });
    for (Material& material : scene.materials) {
        material.medium.distance *= scale;
        material.bump_height *= scale;
    }
    Camera& camera = scene.camera;
    camera.position = (camera.position - scene.origin) * scale;
    camera.lens_radius *= scale;
    camera.focus_distance *= scale;
    if (!camera.perspective) camera.view_width *= scale;
}

SceneTraits traits_of(const Scene& scene) {
    SceneTraits traits;
    for (const Material& material : scene.materials) {
        traits.specular |= material.specular();

        if (!material.lobes().transmission) continue;
        traits.absorbs |= material.medium.absorbs();
        traits.nested |= material.medium.priority > 0;
        traits.panes |= material.medium.thin;
        traits.disperses |= material.medium.disperses();
    }
    for (uint32_t i = 0; i < scene.triangles.size() && !scene.texture_coordinates.empty(); ++i)
        traits.mapped_casters |= scene.material_of(i).specular() && scene.has_mapped_normals(i);
    for (const auto& lamp : scene.lamps) traits.extended_lamps |= lamp->source().has_reach();
    traits.round_lamps = traits.extended_lamps && std::ranges::all_of(scene.lamps, [](const auto& lamp) {
                             return lamp->is_round() || !lamp->has_extent();
                         });
    for (const auto& lamp : scene.lamps)
        traits.unboundable_lamps |=
            !lamp->is_boundable() || !lamp->follows_profile() || (lamp->is_round() && !traits.round_lamps);
    traits.bounds_wavelengths = traits.disperses && !traits.extended_lamps;
    return traits;
}

/// A point is inside a dielectric if the nearest surface of it above the point is met from inside.
MediumStack media_around(const Scene& scene, const RayTracer& tracer, const Vec3d& point) {
    // Modelled edges and vertices often lie exactly above a lamp, and a ray may slip through those.
    const Vec3d up = normalized(Vec3d{3.1e-4, 1, 1.7e-4});
    constexpr int most_crossings = 4096;
    std::vector<uint32_t> met;
    std::vector<uint32_t> inside;
    auto hit = tracer.trace(point, up);
    for (int i = 0; hit && i < most_crossings; ++i, hit = tracer.trace(*hit, up)) {
        const uint32_t material = scene.triangles[hit->triangle].material;
        if (!scene.materials[material].allows(Event::refract) || std::ranges::count(met, material) > 0) continue;
        met.push_back(material);
        if (hit->inside) inside.push_back(material);
    }
    MediumStack media;
    std::for_each(inside.rbegin(), inside.rend(), [&](uint32_t material) { media.enter(material); });
    return media;
}

std::vector<std::shared_ptr<Light>> mesh_lights(const Scene& scene) {
    if (std::ranges::all_of(scene.materials, [](const Material& material) { return material.emission == Rgb{}; }))
        return {};
    std::map<uint32_t, std::vector<uint32_t>> by_material;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (scene.material_of(i).emission != Rgb{}) by_material[scene.triangles[i].material].push_back(i);
    std::vector<std::shared_ptr<Light>> lights;
    lights.reserve(by_material.size());
    for (auto& entry : by_material) lights.push_back(make_mesh_light(scene, std::move(entry.second)));
    return lights;
}

}  // namespace

void prepare(Scene& scene) {
    normalise(scene);
    scene.traits = traits_of(scene);
    std::optional<RayTracer> tracer;
    if (scene.traits.absorbs || scene.traits.nested) {
        tracer.emplace(scene, RayTracer::Build::quick);
        scene.camera_media = media_around(scene, *tracer, scene.camera.position);
    }
    const auto settled = [&](std::shared_ptr<Light> light) {
        if (const std::optional<Box> box = light->bounding_box(); box && tracer)
            light->media = media_around(scene, *tracer, box->centre());
        return light;
    };
    for (auto& lamp : scene.lamps)
        lamp = std::static_pointer_cast<Lamp>(settled(lamp->rescaled(scene.origin, 1 / scene.unit)));
    for (const auto& light : mesh_lights(scene)) scene.traced_lights.push_back(settled(light));
}

}  // namespace caustic
