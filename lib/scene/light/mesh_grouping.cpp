#include "scene/light/mesh_grouping.h"

#include <tbb/parallel_for.h>

#include "scene/light/mesh.h"
#include "scene/transmittance.h"

namespace caustic {
namespace {

struct MediaGroup {
    MediumStack media;
    std::vector<Placed> triangles;
};

std::vector<MediaGroup> by_media(const Scene& scene, const RayTracer* tracer, std::span<const Placed> triangles) {
    std::vector<MediumStack> media(triangles.size());
    if (tracer != nullptr)
        tbb::parallel_for(size_t(0), triangles.size(), [&](size_t i) {
            const Hit front = RayTracer::surface_point(scene, triangles[i], {1.0 / 3, 1.0 / 3}, false);
            media[i] = media_around(scene, *tracer, front.leaving(front.facing));
        });
    std::vector<MediaGroup> groups;
    for (size_t i = 0; i < triangles.size(); ++i) {
        const auto same = std::ranges::find(groups, media[i], &MediaGroup::media);
        (same != groups.end() ? *same : groups.emplace_back(MediaGroup{media[i], {}}))
            .triangles.push_back(triangles[i]);
    }
    return groups;
}

/// The light of some stored triangles, and those of their placements. One triangle tells the media of a placement.
void add_lights(Scene& scene, const RayTracer* tracer, const MediaGroup& stored) {
    std::vector<uint32_t> triangles;
    for (const Placed& placed : stored.triangles) triangles.push_back(placed.triangle);
    const auto add = [&](const MediumStack& media, std::vector<uint32_t> placements) {
        const auto light = std::make_shared<MeshLight>(scene, triangles, std::move(placements));
        light->media = media;
        scene.traced_lights.push_back(light);
    };
    add(stored.media, {});
    std::vector<Placed> repeats;
    for (const auto& [model, part] : parts_of_models(scene, triangles, [](uint32_t) { return 1.0; }))
        for (const uint32_t placement : scene.models[model].placements())
            repeats.push_back({part.triangles[0], placement});
    for (const MediaGroup& group : by_media(scene, tracer, repeats)) {
        std::vector<uint32_t> placements;
        for (const Placed& placed : group.triangles) placements.push_back(placed.placement);
        add(group.media, std::move(placements));
    }
}

}  // namespace

void add_mesh_lights(Scene& scene, const RayTracer* tracer) {
    if (std::ranges::all_of(scene.materials, [](const Material& material) { return material.emission == Rgb{}; }))
        return;
    std::map<uint32_t, std::vector<Placed>> by_material;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (scene.material_of(i).emission != Rgb{}) by_material[scene.material_index(i)].push_back({i});
    for (const auto& entry : by_material)
        for (const MediaGroup& group : by_media(scene, tracer, entry.second)) add_lights(scene, tracer, group);
}

}  // namespace caustic
