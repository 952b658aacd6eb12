#include "compat/earlier_checkpoint.h"

#include "scene/transmittance.h"

namespace caustic {
namespace {

/// Release 0.2 started all light of an emitting material in the media at the centre of its bounding box.
bool misplaces_emitters(const Scene& scene) {
    if (!scene.traits.attenuates && !scene.traits.nested) return false;
    const RayTracer tracer(scene, RayTracer::Build::quick);
    return std::ranges::any_of(scene.traced_lights, [&](const auto& light) {
        const std::optional<Box> box = light->bounding_box();
        return box && media_around(scene, tracer, box->centre()) != light->media;
    });
}

/// Release 0.1 did not read these from an MTL file, and its name for a picture does not tell them.
bool has_later_appearance(const Material& material) {
    const TextureMap& colours = material.maps[Material::colour_map];
    return material.medium.transmittance != grey(1) || material.body ||
           std::ranges::any_of(material.maps, [&](const TextureMap& map) { return map && &map != &colours; }) ||
           colours.scale != Vec2d{1, 1} || colours.offset != Vec2d{} || colours.wrap_code() != 0 || colours.base != 0 ||
           colours.gain != 1;
}

}  // namespace

std::optional<EarlierPicture> earlier_picture(const Scene& scene, const CheckpointClaim& claim) {
    // Up to 0.3, rays started in the camera's own media, and went through those before the near plane.
    if (scene.traits.cutaway || (scene.camera.near > 0 && scene.traits.attenuates)) return {};
    if (const uint64_t third_id = claim.render_id(3); claim.identity == claim.identity_of(third_id))
        return EarlierPicture{3, third_id, claim.identity};
    const uint64_t second_id = claim.render_id(2);
    if (claim.identity == claim.identity_of(second_id) && !misplaces_emitters(scene))
        return EarlierPicture{2, second_id, claim.identity};
    // Saved again, a checkpoint of release 0.1 names the bounds too.
    const uint64_t first_id = claim.render_id(1);
    const uint64_t continued = claim.identity_of(~second_id);
    if (std::ranges::none_of(scene.materials, has_later_appearance) &&
        claim.identity == (claim.format_version == 1 ? claim.identity_of(first_id) : continued))
        return EarlierPicture{1, first_id, continued};
    return {};
}

}  // namespace caustic
