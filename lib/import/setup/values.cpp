#include "import/setup/values.h"

#include <nlohmann/json.hpp>

#include "io/limits.h"
#include "io/text.h"

namespace caustic {

nlohmann::json as_json(const Vec3d& v) { return {v.x, v.y, v.z}; }

Vec3d read_point(const Node& node) { return node.three(-limits::coordinate, limits::coordinate); }

Vec3d read_direction(const Node& node) {
    const Vec3d direction = read_point(node);
    if (dot(direction, direction) < 1e-200) node.expected("a direction that is not zero");
    return normalized(direction);
}

Rgb read_strength(const Node& node) { return node.one_or_three(0, 1e30); }

std::string read_file_name(const Node& node) {
    if (node.text().empty()) node.expected("the name of a file");
    return node.text();
}

/// Without a type, a mistyped "type" is the likelier fault than a missing one.
size_t read_type(const Node& node, const std::vector<std::string>& types) {
    if (const auto type = node.find("type")) return type->choice(types);
    for (const std::string& key : node.keys())
        if (const std::string hint = did_you_mean(key, {"type"}); !hint.empty())
            node.at(key).fail("unknown key" + hint);
    node.fail("the key \"type\" is missing" + suggest("", types));
}

RayKinds read_visibility(const Node& owner) {
    RayKinds kinds;
    if (const auto list = owner.find("visible_to")) {
        kinds.bits = 0;
        for (const Node& kind : list->items())
            kinds.bits |= 1U << kind.choice({ray_kind_names.begin(), ray_kind_names.end()});
    }
    const std::optional<Node> hidden = owner.find("hidden");
    return hidden && hidden->boolean() ? kinds.without(RayKind::camera) : kinds;
}

}  // namespace caustic
