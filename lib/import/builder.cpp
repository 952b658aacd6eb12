// From a description to a scene.
#include <fmt/format.h>

#include "import/description.h"
#include "import/mend/mend.h"
#include "import/sky.h"
#include "import/stage/room.h"
#include "io/limits.h"

namespace caustic {
namespace {

std::vector<Chain> chains_allowed_by(const std::vector<Material>& materials) {
    std::vector<Event> events;
    for (const Event event : {Event::reflect, Event::refract})
        if (std::any_of(materials.begin(), materials.end(),
                        [&](const Material& m) { return !m.is_hole && m.allows(event); }))
            events.push_back(event);
    std::vector<Chain> chains;
    for (const Event first : events) {
        chains.push_back(Chain().then(first));
        for (const Event second : events) chains.push_back(Chain().then(first).then(second));
    }
    std::sort(chains.begin(), chains.end());
    return chains;
}

/// After normalising, coordinates have to fit the floats of the ray queries, with room for their products.
void check_range(const Scene& scene, const Box& extent) {
    constexpr double widest_ratio = 1e12;
    if (max_component(extent.size()) > widest_ratio * scene.unit)
        throw Error(Failure::bad_input,
                    fmt::format("{}: the scene is over {:g} times as large as its specular surfaces\n"
                                "  check the meshes' scales, and look for stray vertices",
                                scene.name, widest_ratio));
}

void check_density(const Medium& medium, const Box& box, const std::string& place) {
    const double depth = box.empty() ? 0 : max_component(medium.scattering) * length(box.size());
    if (depth <= limits::optical_depth) return;
    throw Error(Failure::bad_input,
                fmt::format("{}/scattering: makes the medium {:.3g} free paths wide; the limit is {:g}\n  lower it to "
                            "{:.2g} or less; it is per unit of the scene's length. So dense a body looks diffuse",
                            place, depth, limits::optical_depth, 0.9 * limits::optical_depth / length(box.size())));
}

void add_media(const std::optional<FogSpec>& fog, const Box& extent, Scene& scene, const Warn& warn) {
    if (fog && (fog->medium.scatters() || fog->medium.absorbs())) {
        scene.fog = {fog->medium, fog->box.value_or(extent)};
        check_density(fog->medium, scene.fog->box, fog->place);
        if (max_component(-scene.fog->box.size()) == 0)
            warn(fog->place + ": the scene is flat, so its box holds no fog\n  give the fog a \"box\"");
    }
    if (std::ranges::none_of(scene.materials, [](const Material& material) { return material.medium.scatters(); }))
        return;
    std::vector<Box> boxes = boxes_of_materials(scene);
    for (size_t i = 0; i < boxes.size(); ++i) {
        const Material& material = scene.materials[i];
        if (material.prior_layer) boxes[i] = boxes[*material.prior_layer];
        check_density(material.medium, boxes[i], material.source);
    }
}

}  // namespace

Scene build_scene(SceneDescription description, const Warn& warn) {
    Scene scene = place_meshes(description, warn);
    if (description.ceiling < infinity) remove_roof(scene, description.ceiling);
    const Box extent = extent_of(scene);
    scene.lamps = description.lamps;
    for (const SkySpec& sky : description.skies) add_sky(sky, scene);
    join_shells(scene);
    find_open_bodies(scene);
    mend_coincident_faces(scene, warn);
    fit_materials(scene);
    add_media(description.fog, extent, scene, warn);
    scene.camera = place_camera(description.camera, extent);
    for (const CameraSpec& view : description.views) scene.views.push_back(place_camera(view, extent));
    scene.default_chains = !description.chains;
    prepare(scene);
    scene.chains = description.chains ? *description.chains : chains_allowed_by(scene.materials);
    check_range(scene, extent);
    if (scene.light_count() == 0)
        throw Error(Failure::bad_input, scene.name +
                                            ": /lights: expected at least one light, as no material emits any\n  add a "
                                            "light, or give a material \"emission\"");
    return scene;
}

}  // namespace caustic
