// From a setup file and its meshes to a scene.
#pragma once

#include <string>
#include <vector>

#include "io/error.h"
#include "io/folders.h"
#include "scene/scene.h"

namespace caustic {

struct SceneRequest {
    std::string setup;                   ///< A path, or "-" for standard input.
    std::vector<std::string> meshes;     ///< Added to the setup's; relative to the working directory.
    std::vector<std::string> overrides;  ///< Each is POINTER=JSON.
    /// Replace the camera's resolution unless zero.
    int width = 0;
    int height = 0;
    bool read_textures = true;  ///< Bounds need only those that turn the normals of specular surfaces.
    /// Is told of each file before it is read, and may throw.
    std::function<void(const std::string&)> on_input{};

    /// Stands in for the setup's file, whose path then only gives the folder.
    std::string setup_text{};

    std::vector<std::string> views{};  ///< Each is a camera in JSON, for Scene::views.

    std::optional<double> time{};        ///< Seconds, for the animations of glTF files.
    bool stage = false;                  ///< Sets the setup's key.
    std::vector<std::string> allowed{};  ///< Further folders in which models may name files.

    uint64_t max_memory = 0;  ///< As MemoryLedger takes it.
    /// See `choose_copied`. So many are loaded and mended in under a second.
    size_t most_copied_triangles = size_t(1) << 19;

    /// Those of a model's file.
    [[nodiscard]] Folders folders_of(const std::string& model) const {
        std::vector<std::filesystem::path> others(allowed.begin(), allowed.end());
        others.push_back(std::filesystem::path(setup).parent_path());
        return {model, others};
    }
    void note_input(const std::string& path) const {
        if (on_input) on_input(path);
    }
};

/// The scene comes back prepared. Throws Error.
[[nodiscard]] Scene load_scene(const SceneRequest& request, const Warn& warn);

}  // namespace caustic
