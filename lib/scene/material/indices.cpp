#include "scene/material/indices.h"

#include <map>

namespace caustic {
namespace {

bool same_index(const Medium& a, const Medium& b) {
    return a.index({0}) == b.index({0}) && a.index({1}) == b.index({1});
}

/// Where the medium of each body with a priority may be.
std::map<uint32_t, Box> nested_spaces(const Scene& scene) {
    std::map<uint32_t, Box> spaces;
    if (std::ranges::none_of(scene.materials, [](const Material& material) { return material.medium.priority > 0; }))
        return spaces;
    const std::vector<Box> boxes = boxes_of_materials(scene);
    for (uint32_t i = 0; i < boxes.size(); ++i) {
        const uint32_t body = scene.materials[i].body.value_or(i);
        if (boxes[i].empty() || !scene.materials[body].is_solid() || scene.materials[body].medium.priority == 0)
            continue;
        Box& space = spaces[body];
        space.add(boxes[i]);
        // An open sheet fills all below it.
        space.low.y = -infinity;
    }
    return spaces;
}

}  // namespace

void compare_indices(Scene& scene) {
    const std::map<uint32_t, Box> spaces = nested_spaces(scene);
    for (uint32_t i = 0; i < scene.materials.size(); ++i) {
        Material& material = scene.materials[i];
        if (!material.lobes().transmission) continue;
        const uint32_t body = material.body.value_or(i);
        const Medium& inner = scene.materials[body].medium;
        const bool refracts = material.is_solid() && !material.is_hole;
        material.is_skewed =
            material.body && !scene.materials[body].is_open && !(refracts && same_index(material.medium, inner));
        if (!refracts || material.is_rough()) continue;
        material.may_match = material.medium.ior == 1;
        material.is_border = material.may_match && !material.is_skewed;
        if (!spaces.contains(body)) continue;
        for (const auto& [other, space] : spaces) {
            const Medium& outer = scene.materials[other].medium;
            if (other == body || outer.priority > inner.priority || !space.meets(spaces.at(body))) continue;
            material.may_match |= same_index(material.medium, outer);
            material.is_border &= same_index(material.medium, outer);
        }
    }
}

}  // namespace caustic
