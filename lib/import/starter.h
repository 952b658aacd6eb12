// A setup to start from.
#pragma once

#include <filesystem>

#include "import/load.h"

namespace caustic {

/// The JSON of a setup in `folder` that lists these meshes, with their materials as they were understood, a light and
/// a camera that sees all. Throws Error.
[[nodiscard]] std::string starter_setup(const SceneRequest& request, const std::filesystem::path& folder,
                                        const Warn& warn);

}  // namespace caustic
