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
    if (!scene.as_first_released &&
        claim.identity == (claim.format_version == 1 ? claim.identity_of(first_id) : continued))
        return EarlierPicture{1, first_id, continued};
    return {};
}

}  // namespace caustic
