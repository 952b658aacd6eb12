// From a setup file and its meshes to a scene.
#pragma once

#include <string>
#include <vector>

#include "io/error.h"
#include "scene/scene.h"

namespace caustic {

struct SceneRequest {
    std::string setup;                   ///< A path, or "-" for standard input.
    std::vector<std::string> meshes;     ///< Added to the setup's; relative to the working directory.
    std::vector<std::string> overrides;  ///< Each is POINTER=JSON.
    int width = 0, height = 0;           ///< Replace the camera's resolution unless zero.
    bool read_textures = true;           ///< Bounds do not need them.
};

/// The scene comes back normalised. Throws Error.
[[nodiscard]] Scene load_scene(const SceneRequest& request, const Warn& warn);

}  // namespace caustic
