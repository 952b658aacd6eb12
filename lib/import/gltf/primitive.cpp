#include "import/gltf/primitive.h"

#include <fmt/format.h>

#include <numeric>

#include "import/gltf/compression.h"
#include "import/gltf/material_facts.h"

namespace caustic {
namespace {

enum PrimitiveMode : uint8_t { triangle_list = 4, strip = 5, fan = 6 };

int mode_of(const Node& primitive) {
    const std::optional<Node> mode = primitive.find("mode");
    return primitive.at("attributes").find("POSITION") ? (mode ? mode->whole(0, fan) : triangle_list) : 0;
}

std::vector<std::array<uint32_t, 3>> triangles_of(const GltfFile& file, const Node& node, size_t count) {
    std::vector<std::array<uint32_t, 3>> corners;
    std::vector<double> indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    if (const auto given = node.find("indices")) indices = file.numbers(*given, 1);
    for (const double index : indices)
        if (!(index >= 0 && index < double(count)))
            node.fail(fmt::format("has the index {}, but only {} vertices\n  export the file again", index, count));
    const int mode = mode_of(node);
    for (size_t i = 0; i + 2 < indices.size(); i += mode == triangle_list ? 3 : 1) {
        const size_t swapped = mode == strip ? i % 2 : 0;
        corners.push_back({uint32_t(indices[mode == fan ? 0 : i]), uint32_t(indices[i + 1 + swapped]),
                           uint32_t(indices[i + 2 - swapped])});
    }
    return corners;
}

/// From a primitive's Draco data if it has any, and else from its accessors.
class Attributes {
public:
    Attributes(const GltfFile& file, const Node& node) : file_(file), node_(node), names_(node.at("attributes")) {
        if (const auto compressed = extension_of(node, "KHR_draco_mesh_compression"))
            draco_.emplace(*compressed, file.view_bytes(file.index("bufferViews", compressed->at("bufferView"))),
                           primitive_size(file, node));
        count_ = draco_ ? draco_->vertex_count() : file.element_count(names_.at("POSITION"));
    }

    [[nodiscard]] std::vector<std::array<uint32_t, 3>> triangles() const {
        return draco_ ? draco_->triangles() : triangles_of(file_, node_, count_);
    }
    /// Empty if it is not there.
    [[nodiscard]] std::vector<double> numbers(const std::string& name, size_t width) const {
        const std::optional<Node> reference = names_.find(name);
        if (!reference) return {};
        auto decoded = draco_ ? draco_->numbers(name, file_.item("accessors", *reference), width) : std::nullopt;
        return decoded ? std::move(*decoded) : attribute_of(file_, *reference, width, count_);
    }
    /// With alpha.
    [[nodiscard]] std::vector<double> colours() const {
        const std::optional<Node> reference = names_.find("COLOR_0");
        if (!reference || file_.item("accessors", *reference).at("type").text() != "VEC3") return numbers("COLOR_0", 4);
        const std::vector<double> opaque = numbers("COLOR_0", 3);
        std::vector<double> colours(4 * count_, 1);
        for (size_t i = 0; i < opaque.size(); ++i) colours[i + i / 3] = opaque[i];
        return colours;
    }

private:
    const GltfFile& file_;
    const Node& node_;
    Node names_;
    std::optional<DracoMesh> draco_;
    size_t count_;
};

}  // namespace

std::vector<double> attribute_of(const GltfFile& file, const Node& reference, size_t width, size_t count) {
    if (file.element_count(reference) != count)
        reference.fail(
            fmt::format("has {} elements, but its fellow attributes have {}", file.element_count(reference), count));
    return file.numbers(reference, width);
}

size_t primitive_size(const GltfFile& file, const Node& primitive) {
    const int mode = mode_of(primitive);
    if (mode < triangle_list) return 0;
    const Node positions = primitive.at("attributes").at("POSITION");
    const size_t count = file.element_count(primitive.find("indices").value_or(positions));
    // A vertex that no triangle uses takes memory all the same.
    return count < 3 ? 0
                     : std::max(mode == triangle_list ? count / 3 : count - 2, (file.element_count(positions) + 2) / 3);
}

Primitive read_primitive(const GltfFile& file, const Node& node) {
    const Attributes attributes(file, node);
    Primitive primitive{node};
    primitive.rest.positions = attributes.numbers("POSITION", 3);
    primitive.rest.normals = attributes.numbers("NORMAL", 3);
    primitive.triangles = attributes.triangles();
    primitive.colours = attributes.colours();
    for (int set = 0; node.at("attributes").find("JOINTS_" + std::to_string(set)); ++set) {
        (void)node.at("attributes").at("WEIGHTS_" + std::to_string(set));
        primitive.joints.push_back(attributes.numbers("JOINTS_" + std::to_string(set), 4));
        primitive.joint_weights.push_back(attributes.numbers("WEIGHTS_" + std::to_string(set), 4));
    }
    std::vector<int> sets{0};
    if (const auto reference = node.find("material")) {
        primitive.material = file.index("materials", *reference);
        const MaterialFacts material(file.item("materials", *reference));
        // One that is only a name is for a setup to replace, which may have any maps.
        const bool is_name = material.node.keys() == std::vector<std::string>{"name"};
        sets = is_name ? std::vector{0, 1} : material.texture_sets();
        // Without normals, the specification has the tangents ignored.
        const bool needs_tangents = (is_name || material.node.find("normalTexture")) && !primitive.rest.normals.empty();
        const std::vector<double> tangents = needs_tangents ? attributes.numbers("TANGENT", 4) : std::vector<double>{};
        for (size_t i = 0; i < tangents.size(); ++i)
            (i % 4 == 3 ? primitive.handedness : primitive.rest.tangents).push_back(tangents[i]);
    }
    for (size_t i = 0; i < sets.size(); ++i)
        primitive.texture_coordinates[i] = attributes.numbers("TEXCOORD_" + std::to_string(sets[i]), 2);
    return primitive;
}

PrimitiveShape Primitive::morphed(const GltfFile& file, const std::vector<double>& weights) const {
    PrimitiveShape shape = rest;
    const std::vector<Node> targets = items_in(node, "targets");
    for (size_t i = 0; i < std::min(targets.size(), weights.size()); ++i)
        for (const auto& [name, values] :
             {std::pair{"POSITION", &shape.positions}, {"NORMAL", &shape.normals}, {"TANGENT", &shape.tangents}}) {
            const std::optional<Node> target = targets[i].find(name);
            if (weights[i] == 0 || !target || values->empty()) continue;
            const std::vector<double> shifts = attribute_of(file, *target, 3, vertex_count());
            for (size_t k = 0; k < shifts.size(); ++k) (*values)[k] += weights[i] * shifts[k];
        }
    // A face between denormal floats would lose its area once the scene is moved to its origin.
    for (double& value : shape.positions) value = std::abs(value) < std::numeric_limits<float>::min() ? 0 : value;
    return shape;
}

Transform Primitive::skinned(size_t vertex, std::span<const Transform> skin) const {
    Transform blend = Transform::scaling({});
    double total = 0;
    for (const std::vector<double>& weights : joint_weights)
        total = std::accumulate(&weights[4 * vertex], &weights[4 * vertex] + 4, total);
    for (size_t set = 0; set < joints.size(); ++set)
        for (size_t i = 4 * vertex; i < 4 * vertex + 4; ++i) {
            if (joint_weights[set][i] == 0) continue;
            if (!(joints[set][i] >= 0 && joints[set][i] < double(skin.size())))
                node.fail(fmt::format("names the joint {}, but its skin has {}\n  export the file again",
                                      joints[set][i], skin.size()));
            // Quantised weights add up to 1 only roughly.
            const double weight = joint_weights[set][i] / total;
            const Transform& joint = skin[size_t(joints[set][i])];
            for (size_t axis = 0; axis < 3; ++axis) blend.axes[axis] += joint.axes[axis] * weight;
            blend.offset += joint.offset * weight;
        }
    return total > 0 ? blend : Transform{};
}

}  // namespace caustic
