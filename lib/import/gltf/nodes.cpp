#include "import/gltf/nodes.h"

namespace caustic {
namespace {

Transform from_matrix(const std::vector<double>& columns, size_t first) {
    return {{vector_at(columns, first), vector_at(columns, first + 4), vector_at(columns, first + 8)},
            vector_at(columns, first + 12)};
}

GltfNode pose_of(const GltfFile& file, size_t index, const AnimatedValues& animated, const GltfNode& parent) {
    const Node node = file.item("nodes", index);
    const auto value = [&](const char* path, const std::vector<double>& otherwise) {
        const auto found = animated.find({index, path});
        return found != animated.end() ? found->second : numbers_or(node, path, otherwise);
    };
    const std::vector<double> rotation = value("rotation", {0, 0, 0, 1});
    const Transform own = node.find("matrix")
                              ? from_matrix(numbers_or(node, "matrix", std::vector<double>(16)), 0)
                              : from_parts(vector_at(value("translation", {0, 0, 0})), vector_at(rotation), rotation[3],
                                           vector_at(value("scale", {1, 1, 1})));
    const std::optional<Node> mesh = node.find("mesh");
    const Node owner = mesh && !node.find("weights") ? file.item("meshes", *mesh) : node;
    const std::vector<double> weights =
        numbers_or(owner, "weights", std::vector<double>(items_in(owner, "weights").size()));
    const Transform turn = from_parts({}, vector_at(rotation), rotation[3], grey(1));
    const std::optional<Node> visible = find_in(extension_of(node, "KHR_node_visibility"), "visible");
    return {node, own.then(parent.world_from_node), turn.then(parent.turn),
            parent.visible && (!visible || visible->boolean()), value("weights", weights)};
}

std::vector<size_t> orphans_of(const GltfFile& file) {
    std::vector<bool> has_parent(file.count("nodes"));
    for (size_t i = 0; i < has_parent.size(); ++i)
        for (const Node& child : items_in(file.item("nodes", i), "children"))
            has_parent[file.index("nodes", child)] = true;
    std::vector<size_t> orphans;
    for (size_t i = 0; i < has_parent.size(); ++i)
        if (!has_parent[i]) orphans.push_back(i);
    return orphans;
}

std::vector<size_t> roots_of(const GltfFile& file) {
    if (file.count("scenes") == 0) return orphans_of(file);
    std::vector<size_t> roots;
    const std::optional<Node> chosen = file.root().find("scene");
    for (const Node& root : items_in(file.item("scenes", chosen ? file.index("scenes", *chosen) : 0), "nodes"))
        roots.push_back(file.index("nodes", root));
    return roots;
}

}  // namespace

Transform from_parts(const Vec3d& translation, const Vec3d& axis, double w, const Vec3d& scale) {
    Transform result = Transform::scaling(scale);
    const double norm = dot(axis, axis) + w * w;
    for (Vec3d& v : result.axes) v += norm > 0 ? cross(axis, cross(axis, v) + v * w) * (2 / norm) : Vec3d{};
    result.offset = translation;
    return result;
}

// Each node is met once, so neither a cycle nor a shared branch can multiply the work.
GltfPose::GltfPose(const GltfFile& file, const AnimatedValues& animated) : world_from_nodes_(file.count("nodes")) {
    const auto walk = [&](const std::vector<size_t>& roots, bool shown) {
        std::vector<GltfNode> met;
        const auto add = [&](size_t index, const GltfNode& parent) {
            if (world_from_nodes_[index] && !shown) return;
            if (world_from_nodes_[index])
                file.item("nodes", index)
                    .fail(
                        "has several parents, or is its own ancestor; nodes must form trees\n  give each instance a "
                        "node of its own");
            met.push_back(pose_of(file, index, animated, parent));
            world_from_nodes_[index] = met.back().world_from_node;
        };
        for (const size_t root : roots) add(root, {file.root(), {}, {}, true, {}});
        for (size_t i = 0; i < met.size(); ++i)
            for (const Node& child : items_in(met[i].node, "children"))
                add(file.index("nodes", child), GltfNode(met[i]));
        return met;
    };
    nodes_ = walk(roots_of(file), true);
    if (file.count("skins") > 0) walk(orphans_of(file), false);
}

std::vector<Transform> GltfPose::joints_of(const GltfFile& file, const Node& skin) const {
    const std::vector<Node> nodes = items_in(skin, "joints");
    const std::optional<Node> bound = skin.find("inverseBindMatrices");
    const std::vector<double> matrices = bound ? file.numbers(*bound, 16) : std::vector<double>{};
    if (bound && matrices.size() < 16 * nodes.size())
        bound->fail("has fewer matrices than the skin has joints\n  export the file again");
    std::vector<Transform> joints;
    for (const Node& node : nodes) {
        const std::optional<Transform>& world_from_joint = world_from_nodes_[file.index("nodes", node)];
        if (!world_from_joint) node.fail("is its own ancestor; nodes must form trees\n  export the file again");
        joints.push_back(bound ? from_matrix(matrices, 16 * joints.size()).then(*world_from_joint) : *world_from_joint);
    }
    return joints;
}

}  // namespace caustic
