// The extensions of glTF that are read, and what becomes of the others.
#pragma once

#include "import/gltf/file.h"

namespace caustic {

[[nodiscard]] bool is_known_extension(const std::string& name);

/// Throws Error if the file cannot be read without one that is not known.
void check_required_extensions(const Node& root);

/// Of all but those of materials, which get a warning each if they are used.
void warn_of_unknown_extensions(const GltfFile& file, const Warn& warn);

}  // namespace caustic
