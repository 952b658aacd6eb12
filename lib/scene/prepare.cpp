#include "scene/light/mesh_grouping.h"
#include "scene/light/mesh_lamp.h"
#include "scene/material/indices.h"
#include "scene/material/layers.h"
#include "scene/sight.h"
#include "scene/transmittance.h"

namespace caustic {
namespace {

/// Among more, none has the share of the light that bounds need.
constexpr size_t most_mesh_lamps = 64;

void rescale(Medium& medium, double scale) {
    // Far beyond what lets any light through, and its product with a length of 0 is still 0.
    constexpr double opaque = 1e100;
    medium.distance *= scale;
    medium.scattering = medium.scattering / scale;
    medium.extinction = medium.scattering;
    for (int c = 0; c < 3 && medium.absorbs(); ++c)
        medium.extinction[c] += std::min(-std::log(medium.transmittance[c]) / medium.distance, opaque);
}

void normalise(Scene& scene) {
    Box box = extent_of(scene, true);
    if (box.empty()) box = extent_of(scene, false);
    if (box.empty()) return;
    scene.origin = box.centre();
    scene.unit = std::ldexp(1.0, std::ilogb(max_component(box.size())));
    const double scale = 1 / scene.unit;
    for (Vec3d& position : scene.triangles.positions) position = (position - scene.origin) * scale;
    for (Placement& placement : scene.placements)
        placement.transform.offset = (placement.transform.point(scene.origin) - scene.origin) * scale;
    measure_models(scene);
    for (Material& material : scene.materials) {
        rescale(material.medium, scale);
        material.bump_height *= scale;
    }
    if (scene.fog) {
        rescale(scene.fog->medium, scale);
        scene.fog->box = {(scene.fog->box.low - scene.origin) * scale, (scene.fog->box.high - scene.origin) * scale};
    }
    const auto move = [&](Camera& camera) {
        camera.position = (camera.position - scene.origin) * scale;
        camera.lens_radius *= scale;
        camera.near *= scale;
        camera.far *= scale;
        camera.focus_distance *= scale;
        if (!camera.perspective) camera.view_width *= scale;
    };
    move(scene.camera);
    std::ranges::for_each(scene.views, move);
}

bool parts_worlds(RayKinds kinds) { return kinds.has(RayKind::specular) != kinds.has(RayKind::light); }

SceneTraits traits_of(const Scene& scene) {
    SceneTraits traits;
    traits.attenuates = scene.fog.has_value();
    traits.scatters = scene.fog && scene.fog->medium.scatters();
    for (const Material& material : scene.materials) {
        traits.specular |= material.is_caster();
        traits.rough |= material.is_rough();
        traits.masks |= material.is_masked();
        traits.catchers |= material.catcher;
        traits.translucent |= material.lobes().passing;
        traits.leaks |= material.leaks;
        traits.hides |= material.holdout || !material.visible_to.has_all();
        traits.hides_media |= material.is_solid() && !material.visible_to.has_all();
        traits.passed_receivers |= !material.specular() && material.is_seen_only();
        traits.two_worlds |= parts_worlds(material.visible_to);
        traits.varied_casters |= material.specular() && (material.is_masked() || material.has_varied_colour());
        if (!material.lobes().transmission) continue;
        traits.attenuates |= material.medium.absorbs() || material.medium.scatters();
        traits.scatters |= material.medium.scatters();
        traits.nested |= material.medium.priority > 0;
        traits.matched |= material.may_match;
        traits.skewed |= material.is_skewed;
        traits.panes |= material.is_pane();
        traits.disperses |= material.medium.disperses();
    }
    for (uint32_t i = 0; i < scene.triangles.size() && !scene.texture_coordinates.empty(); ++i)
        traits.mapped_casters |= scene.material_of(i).specular() && scene.has_mapped_normals(i);
    for (const Mesh& mesh : scene.meshes)
        traits.repeated_casters |= mesh.model && scene.any_material(mesh, &Material::casts_caustics);
    for (size_t i = 0; i < scene.light_count(); ++i) traits.two_worlds |= parts_worlds(scene.light(i).visible_to);
    traits.hides_media &= traits.tracks_media();
    return traits;
}

void find_traits_of_lamps(Scene& scene) {
    SceneTraits& traits = scene.traits;
    traits.extended_lamps = std::ranges::any_of(scene.lamps, &Lamp::has_extent);
    traits.round_lamps = traits.extended_lamps && std::ranges::all_of(scene.lamps, [](const auto& lamp) {
                             return lamp->draws_from_disc() || !lamp->has_extent();
                         });
    traits.unboundable_lamps = false;
    for (size_t i = 0; i < scene.lamps.size(); ++i)
        traits.unboundable_lamps |= !scene.can_bound(i) || !scene.lamps[i]->follows_profile();
    traits.bounds_wavelengths = traits.disperses && !traits.extended_lamps;
    traits.bands_wavelengths = traits.disperses && traits.extended_lamps;
}

void make_lamps_of_small_meshes(Scene& scene) {
    const size_t before = scene.lamps.size();
    std::erase_if(scene.traced_lights, [&](const auto& light) {
        const auto* mesh = dynamic_cast<const MeshLight*>(light.get());
        if (mesh == nullptr || scene.lamps.size() - before >= most_mesh_lamps) return false;
        const std::vector<std::shared_ptr<Lamp>> lamps = lamps_of(scene, *mesh);
        scene.lamps.insert(scene.lamps.end(), lamps.begin(), lamps.end());
        return !lamps.empty();
    });
}

/// For round lamps beside others.
void share_one_domain(Scene& scene) {
    for (auto& lamp : scene.lamps) {
        if (scene.traits.round_lamps || !lamp->is_round()) continue;
        const auto copy = std::static_pointer_cast<Lamp>(lamp->rescaled({}, 1));
        copy->media = lamp->media;
        copy->share_square();
        lamp = copy;
    }
}

}  // namespace

std::vector<Box> boxes_of_materials(const Scene& scene) {
    std::vector<Box> boxes(scene.materials.size());
    for (const Triangle& triangle : scene.triangles)
        for (const Vec3d& corner : triangle.p) boxes[triangle.material].add(corner);
    for (const Mesh& mesh : scene.meshes)
        for (uint32_t i = mesh.first; mesh.model && i < mesh.first + mesh.count; ++i)
            boxes[scene.material_index(i)].add(scene.models[*mesh.model].extent);
    return boxes;
}

Box extent_of(const Scene& scene, bool specular_only) {
    const std::vector<Box> boxes = boxes_of_materials(scene);
    Box extent;
    for (size_t i = 0; i < boxes.size(); ++i)
        if (!specular_only || scene.materials[i].is_caster()) extent.add(boxes[i]);
    return extent;
}

void prepare(Scene& scene) {
    measure_models(scene);
    add_layers(scene);
    compare_indices(scene);
    normalise(scene);
    scene.traits = traits_of(scene);
    scene.traits.cutaway = is_cutaway(scene);
    std::optional<RayTracer> tracer;
    if (scene.traits.tracks_media()) {
        tracer.emplace(scene, RayTracer::Build::quick);
        scene.camera_media = media_around(scene, *tracer, scene.camera.position, RayKind::camera);
    }
    // A plane that cuts nothing away leaves the picture as it is, and so its name.
    if (!hides_anything(scene)) scene.camera.near = 0;
    for (auto& lamp : scene.lamps) {
        const auto rescaled = std::static_pointer_cast<Lamp>(lamp->rescaled(scene.origin, 1 / scene.unit));
        if (const std::optional<Box> box = rescaled->bounding_box(); box && tracer)
            rescaled->media = media_around(scene, *tracer, box->centre());
        lamp = rescaled;
    }
    add_mesh_lights(scene, tracer ? &*tracer : nullptr);
    make_lamps_of_small_meshes(scene);
    find_traits_of_lamps(scene);
    share_one_domain(scene);
    find_traits_of_lamps(scene);
}

}  // namespace caustic
