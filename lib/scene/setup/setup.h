// What a setup file says, checked, before any mesh or image is read. data/setup.schema.json describes the same.
#pragma once

#include <map>

#include "scene/load.h"
#include "scene/obj/mtl.h"
#include "scene/setup/transform.h"

namespace caustic {

enum class Normals : uint8_t { file, flat, smooth };

struct MeshSpec {
    std::string file;  ///< As written.
    std::string path;  ///< As found.
    std::string place;
    std::optional<std::string> material;
    Normals normals = Normals::file;
    double crease_degrees = 60;
    Transform world_from_object;
};

struct EnvironmentSpec {
    Rgb radiance = grey(1);
    std::string file, place;
};

/// What is left out is chosen so that the whole scene is in view.
struct CameraSpec {
    Camera camera;  ///< Its kind, resolution and filter.
    std::optional<Vec3d> position, target, up;
    std::optional<double> width;
    double fov_degrees = 45;
    std::string place;
};

struct Setup {
    std::string name;
    std::filesystem::path folder;
    std::map<std::string, MaterialSpec> materials;
    std::vector<MeshSpec> meshes;
    std::vector<Light> lights;
    std::vector<EnvironmentSpec> environments;
    CameraSpec camera;
    std::optional<std::vector<Chain>> chains;
};

/// Throws Error.
[[nodiscard]] Setup read_setup(const SceneRequest& request, const Warn& warn);

/// Finds a file that the setup names at `place`. Warns of a guess; throws Error (io) if there is none.
[[nodiscard]] std::string find_named_file(const std::string& written, const std::filesystem::path& folder,
                                          const std::string& place, const Warn& warn);

/// `contents` is the extent of the scene's surfaces. Throws Error.
[[nodiscard]] Camera place_camera(const CameraSpec& spec, const Box& contents);

}  // namespace caustic
