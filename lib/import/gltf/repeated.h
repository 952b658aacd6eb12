// The meshes of a glTF file that several nodes or instances show.
#pragma once

#include "import/gltf/nodes.h"
#include "import/gltf/surfaces.h"
#include "import/instancing.h"

namespace caustic {

/// Nodes that show one mesh. Unless it is copied, they show it in one form, and without a skin.
struct MeshUse {
    size_t mesh = 0;
    std::vector<const GltfNode*> nodes;
    size_t triangles = 0;
    size_t places = 0;
    bool is_copied = true;
};

/// The attributes of EXT_mesh_gpu_instancing.
[[nodiscard]] std::optional<Node> instancing_of(const Node& node);
[[nodiscard]] size_t instance_count(const GltfFile& file, const Node& node);

/// From the counts alone; in the order of the meshes.
[[nodiscard]] std::vector<MeshUse> uses_of_meshes(const GltfFile& file, const GltfPose& pose, size_t most_copied);
/// The same for the file at rest. Throws Error if it does not fit.
void enter_sizes(const GltfFile& file, size_t most_copied, MemoryLedger& ledger);

/// The faces on a run of vertices stand in these places.
struct RepeatedVertices {
    uint32_t first;
    uint32_t end;
    std::vector<Transform> places;
};

/// Moves those faces into the mesh's repeated parts, and adds their further places to the surfaces' shapes.
void set_apart(std::vector<RepeatedVertices> parts, MeshData& mesh, std::vector<GltfSurface>& surfaces);

}  // namespace caustic
