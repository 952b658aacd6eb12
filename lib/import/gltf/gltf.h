// glTF 2.0 scenes, as one mesh and the parts of a setup.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "import/gltf/nodes.h"
#include "import/gltf/surfaces.h"

namespace caustic {

struct GltfScene : MeshData {
    GltfScene(std::string_view bytes, const std::string& its_path, const SceneRequest& request, MemoryLedger& ledger,
              const Warn& warn);

    std::string path;
    GltfFile file;
    GltfPose pose;
    std::vector<GltfSurface> surfaces;  ///< As the faces' materials count.

    [[nodiscard]] Box extent() const {
        Box box;
        for (const GltfSurface& surface : surfaces) box.add(surface.shape.box);
        return box;
    }
};

// These give the values of a setup's keys, so that `--set` and the setup's own reader serve for glTF too.

/// By the surfaces' names. An embedded image is named "FILE#INDEX". Files are relative to the glTF file's folder.
[[nodiscard]] nlohmann::json gltf_materials(const GltfScene& scene, const Warn& warn);
/// Gives the overrides that make glass of materials whose alpha looks meant as that, unless they are replaced already.
void warn_of_alpha_glass(const GltfScene& scene, const std::function<bool(const GltfSurface&)>& is_replaced,
                         const Warn& warn);
[[nodiscard]] nlohmann::json gltf_lights(const GltfScene& scene, const Transform& placement);
/// The same; without any, the default sun and sky, as far as its emitters leave it dark.
[[nodiscard]] nlohmann::json gltf_lights_or_default(const GltfScene& scene, const Transform& placement,
                                                    const Warn& warn);
/// Its first; an empty object if it has none.
[[nodiscard]] nlohmann::json gltf_camera(const GltfScene& scene, const Transform& placement);

}  // namespace caustic
