// One primitive of a glTF mesh, in the mesh's space. All here throws Error.
#pragma once

#include "import/gltf/file.h"
#include "math/transform.h"

namespace caustic {

/// What morph targets move. Each list has three numbers for each vertex, or none.
struct PrimitiveShape {
    std::vector<double> positions;
    std::vector<double> normals;
    std::vector<double> tangents;
};

/// A list is empty if the file has none, or the material no use for it.
struct Primitive {
    Node node;
    std::optional<size_t> material{};
    std::vector<std::array<uint32_t, 3>> triangles{};
    PrimitiveShape rest{};
    std::vector<double> handedness{};
    std::array<std::vector<double>, 2> texture_coordinates{};  ///< The material's first set, and its second.
    std::vector<double> colours{};                             ///< With alpha.
    /// Each set has four for each vertex.
    std::vector<std::vector<double>> joints{};
    std::vector<std::vector<double>> joint_weights{};

    [[nodiscard]] size_t vertex_count() const { return rest.positions.size() / 3; }
    [[nodiscard]] PrimitiveShape morphed(const GltfFile& file, const std::vector<double>& weights) const;
    /// The blend of a vertex's joints.
    [[nodiscard]] Transform skinned(size_t vertex, std::span<const Transform> skin) const;
};

/// From the counts alone: its triangles, or a third of its vertices if that is more. 0 for lines and points.
[[nodiscard]] size_t primitive_size(const GltfFile& file, const Node& primitive);
[[nodiscard]] Primitive read_primitive(const GltfFile& file, const Node& node);

/// An accessor that has to have `count` elements.
[[nodiscard]] std::vector<double> attribute_of(const GltfFile& file, const Node& reference, size_t width, size_t count);

}  // namespace caustic
