// EXT_ and KHR_meshopt_compression, and KHR_draco_mesh_compression, each through its own library. All here throws
// Error.
#pragma once

#include "import/gltf/file.h"

namespace draco {
class Mesh;
}

namespace caustic {

/// The extension's object on a buffer or a view.
[[nodiscard]] std::optional<Node> meshopt_of(const Node& owner);
/// Bytes, once decoded.
[[nodiscard]] size_t meshopt_size(const Node& extension);
[[nodiscard]] std::string decode_meshopt(const Node& extension, std::string_view bytes);

/// A primitive's own copy of its vertices and triangles.
class DracoMesh {
public:
    /// The stream may hold no more than the primitive's accessors state, as those are counted against the limits.
    DracoMesh(const Node& extension, std::string_view bytes, size_t most_triangles);

    [[nodiscard]] size_t vertex_count() const;
    [[nodiscard]] std::vector<std::array<uint32_t, 3>> triangles() const;
    /// As GltfFile::numbers gives them; none if the attribute is not among the compressed.
    [[nodiscard]] std::optional<std::vector<double>> numbers(const std::string& name, const Node& accessor,
                                                             size_t width) const;

private:
    Node extension_;
    std::shared_ptr<draco::Mesh> mesh_;
};

}  // namespace caustic
