// What a glTF material says, in either of its workflows.
#pragma once

#include "import/gltf/file.h"

namespace caustic {

/// Methods throw Error.
struct MaterialFacts {
    explicit MaterialFacts(Node material);

    Node node;
    std::optional<Node> glossiness;  ///< KHR_materials_pbrSpecularGlossiness, which then stands for `pbr`.
    std::optional<Node> pbr;
    std::optional<Node> base_map;
    std::optional<Node> packed_map;  ///< Of roughness and metalness, or of specular colour and glossiness.
    Rgb base;
    double alpha;
    double roughness;  ///< Without its map.

    [[nodiscard]] std::optional<Node> extension(const std::string& name) const {
        return extension_of(node, "KHR_materials_" + name);
    }
    [[nodiscard]] std::string alpha_mode() const;
    /// Without its map.
    [[nodiscard]] Rgb emission() const;
    [[nodiscard]] bool emits_both_ways() const;
    [[nodiscard]] bool transmits() const;
    /// Whether KHR_materials_volume gives it a thickness; none without that.
    [[nodiscard]] std::optional<bool> has_volume() const;
    /// It is smooth, and see-through by its alpha alone.
    [[nodiscard]] bool looks_like_glass() const;
    /// The one or two sets of texture coordinates that are kept for it. A normal map lies on the first.
    [[nodiscard]] std::vector<int> texture_sets() const;
};

/// Cut off at 0 and 1.
[[nodiscard]] Rgb colour_or(const std::optional<Node>& object, const std::string& key,
                            const std::vector<double>& otherwise);
[[nodiscard]] int texture_set_of(const Node& texture);

}  // namespace caustic
