// The values that a glTF file's animations give its nodes at one moment.
#pragma once

#include "import/gltf/file.h"

namespace caustic {

/// By a node's index, and "translation", "rotation", "scale" or "weights".
using AnimatedValues = std::map<std::pair<size_t, std::string>, std::vector<double>>;

/// All animations play at once, and of two that move one value the first holds. Before its first key and after its
/// last, a value stands still. Throws Error.
[[nodiscard]] AnimatedValues animate(const GltfFile& file, double seconds, const Warn& warn);

}  // namespace caustic
