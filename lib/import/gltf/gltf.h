// glTF 2.0 scenes, as one mesh and the parts of a setup.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "import/description.h"
#include "import/gltf/file.h"
#include "import/mend/mend.h"

namespace caustic {

/// A node of the scene that is shown, where it stands.
struct GltfNode {
    Node node;
    Transform world_from_node;
};

/// One glTF material as some primitives use it. A closed glass is a volume and an open one a pane.
struct GltfSurface {
    std::optional<size_t> material;
    bool closed = false;
    std::string name;       ///< Unique.
    std::string base_name;  ///< The material's own, by which a setup overrides all its surfaces.
    Shape shape{};
    double copies = 0;  ///< Instances of its primitives.
};

struct GltfScene : MeshData {
    GltfScene(std::string_view bytes, const std::string& its_path, const SceneRequest& request, const Warn& warn);

    std::string path;
    GltfFile file;
    std::vector<GltfNode> nodes;
    std::vector<GltfSurface> surfaces;  ///< As the faces' materials count.
};

// These give the values of a setup's keys, so that `--set` and the setup's own reader serve for glTF too.

/// By the surfaces' names. An embedded image is named "FILE#INDEX". Files are relative to the glTF file's folder.
[[nodiscard]] nlohmann::json gltf_materials(const GltfScene& scene, const Warn& warn);
/// The file's, or a default sun and sky if nothing in it shines.
[[nodiscard]] nlohmann::json gltf_lights(const GltfScene& scene, const Transform& placement, const Warn& warn);
/// Its first; an empty object if it has none.
[[nodiscard]] nlohmann::json gltf_camera(const GltfScene& scene, const Transform& placement);

/// Which set of texture coordinates a material's textures use.
[[nodiscard]] int texture_set_of(const Node& material);
[[nodiscard]] bool is_transmissive(const Node& material);

/// A sun and a sky, for a scene that comes without light.
[[nodiscard]] nlohmann::json default_lights();

}  // namespace caustic
