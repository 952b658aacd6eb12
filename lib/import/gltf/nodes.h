// A glTF file's node trees, in one pose.
#pragma once

#include "import/gltf/animation.h"
#include "math/transform.h"

namespace caustic {

struct GltfNode {
    Node node;
    Transform world_from_node;
    Transform turn;               ///< Its rotation and its ancestors' alone, for where a scale leaves it no direction.
    bool visible;                 ///< By KHR_node_visibility, which hides meshes and lights, and not cameras.
    std::vector<double> weights;  ///< Of its mesh's morph targets.
};

/// Methods throw Error.
class GltfPose {
public:
    GltfPose(const GltfFile& file, const AnimatedValues& animated);

    /// Those of the scene that is shown, breadth first.
    [[nodiscard]] const std::vector<GltfNode>& nodes() const { return nodes_; }
    /// For each joint, from the mesh's space to the world.
    [[nodiscard]] std::vector<Transform> joints_of(const GltfFile& file, const Node& skin) const;

private:
    std::vector<GltfNode> nodes_;
    std::vector<std::optional<Transform>> world_from_nodes_;  ///< By index, as a joint may lie outside the scene.
};

/// The rotation is the quaternion (axis, w), of any length.
[[nodiscard]] Transform from_parts(const Vec3d& translation, const Vec3d& axis, double w, const Vec3d& scale);

}  // namespace caustic
