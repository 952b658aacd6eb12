#include "import/visibility.h"

#include <map>

#include "scene/material/layers.h"

namespace caustic {

void apply_visibility(SceneDescription& description) {
    std::vector<Material>& materials = description.materials;
    std::vector<bool> is_taken(materials.size());
    std::map<std::tuple<uint32_t, uint8_t, bool>, uint32_t> variants;
    for (MeshInstance& mesh : description.meshes)
        for (uint32_t& material : mesh.materials) {
            const MeshPlacement& spec = mesh.placement;
            const auto [entry, is_new] = variants.try_emplace({material, spec.visible_to.bits, spec.holdout}, material);
            if (is_new && is_taken[material]) entry->second = copy_layers(materials, material);
            is_taken[material] = true;
            material = entry->second;
            for (std::optional layer = material; is_new && layer; layer = materials[*layer].next_layer) {
                materials[*layer].visible_to = spec.visible_to;
                materials[*layer].holdout = spec.holdout;
                if (materials[*layer].medium.scatters() && materials[*layer].is_seen_only())
                    throw Error(
                        Failure::bad_input,
                        spec.place +
                            "/visible_to: no light can enter a medium that it does not meet\n  add \"light\", or "
                            "take the \"scattering\" from its material");
            }
        }
}

}  // namespace caustic
