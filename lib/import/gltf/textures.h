// glTF's textures, as a setup would state them.
#pragma once

#include "import/gltf/gltf.h"
#include "import/gltf/material_facts.h"

namespace caustic {

/// `texture` is one of the material's, if it has that. Null if there is none, or if it is left out; `warn` then gets
/// the end of a sentence about the material.
[[nodiscard]] nlohmann::json texture_json(const GltfScene& scene, const MaterialFacts& material,
                                          const std::optional<Node>& texture, const Warn& warn);

}  // namespace caustic
