#include "render/bare_catchers.h"

namespace caustic {
namespace {

Scene only_catchers(const Scene& whole) {
    Scene scene;
    scene.name = whole.name;
    scene.materials = whole.materials;
    scene.camera = whole.camera;
    scene.fog = whole.fog;
    scene.traits = whole.traits;
    scene.default_chains = true;
    for (const Mesh& mesh : whole.meshes) {
        Mesh kept{mesh.name, uint32_t(scene.triangles.size())};
        for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i) {
            if (!whole.material_of(i).catcher) continue;
            scene.triangles.push_back(whole.triangles[i]);
            if (!whole.texture_coordinates.empty()) scene.texture_coordinates.push_back(whole.texture_coordinates[i]);
            if (!whole.corners.empty()) scene.corners.push_back(whole.corners[i]);
            ++kept.count;
        }
        if (kept.count == 0) continue;
        scene.meshes.push_back(kept);
        std::vector<Transform> repeats;
        for (const uint32_t i : whole.placements_of(mesh)) repeats.push_back(whole.placements[i].transform);
        add_model(scene, uint32_t(scene.meshes.size() - 1), repeats);
    }
    measure_models(scene);
    // Emitting meshes go with the other objects, and so does the glass around a lamp.
    for (const auto& lamp : whole.lamps) {
        if (lamp->body_radius() > 0) continue;
        const auto copy = std::static_pointer_cast<Lamp>(lamp->rescaled({}, 1));
        copy->media = {};
        scene.lamps.push_back(copy);
    }
    for (const auto& light : whole.traced_lights)
        if (light->is_background()) scene.traced_lights.push_back(light);
    if (scene.light_count() == 0) scene.lamps.push_back(make_directional_lamp({0, -1, 0}, {}));
    return scene;
}

TransportOptions without_bounds(TransportOptions options) {
    options.sampling = {};
    options.sampling.sampler = Sampler::none;
    options.only = Only::all;
    return options;
}

}  // namespace

BareCatchers::BareCatchers(const Scene& whole, const TransportOptions& transport)
    : scene(only_catchers(whole)),
      options(without_bounds(transport)),
      world(scene, nullptr, options),
      emitter(world),
      estimator(world, emitter, guides, {}) {}

}  // namespace caustic
