// The kinds of value that several parts of a setup have.
#pragma once

#include "import/setup/node.h"
#include "scene/ray_kind.h"

namespace caustic {

[[nodiscard]] Vec3d read_point(const Node& node);
/// Normalised.
[[nodiscard]] Vec3d read_direction(const Node& node);
[[nodiscard]] Rgb read_strength(const Node& node);
[[nodiscard]] std::string read_file_name(const Node& node);
/// Which of `types` the object's "type" is.
[[nodiscard]] size_t read_type(const Node& node, const std::vector<std::string>& types);

/// A point, a direction or a colour, as a setup has it.
[[nodiscard]] nlohmann::json as_json(const Vec3d& v);

/// The names in a table whose rows have one.
template <class Rows>
[[nodiscard]] std::vector<std::string> names_in(const Rows& rows) {
    std::vector<std::string> names;
    names.reserve(rows.size());
    for (const auto& row : rows) names.emplace_back(row.name);
    return names;
}

/// From the key "visible_to" of a mesh or a light, and a light's "hidden".
[[nodiscard]] RayKinds read_visibility(const Node& owner);

}  // namespace caustic
