// What a setup file says, checked, before any OBJ file or image is read. data/setup.schema.json describes the same.
#pragma once

#include <map>

#include "import/description.h"
#include "import/load.h"
#include "import/material_spec.h"

namespace caustic {

struct GltfScene;

struct MeshSpec : MeshPlacement {
    std::optional<std::string> material;
    std::shared_ptr<const GltfScene> gltf;  ///< Null for an OBJ file.
};

struct EnvironmentSpec {
    SkySpec sky;
    std::string file;
    std::string place;
};

struct LampMapSpec {
    size_t lamp;
    std::string file;
    std::string place;
};

struct Setup {
    std::string name;
    std::filesystem::path folder;
    std::map<std::string, MaterialSpec> materials;
    std::shared_ptr<const GltfScene> model;  ///< The glTF file that stands for it, if one does.
    std::vector<MeshSpec> meshes;
    std::vector<std::shared_ptr<const Lamp>> lamps;
    std::vector<LampMapSpec> lamp_maps;
    std::vector<EnvironmentSpec> environments;
    std::optional<FogSpec> fog;
    bool stage = false;
    CameraSpec camera;
    std::vector<CameraSpec> views;
    std::optional<std::vector<Chain>> chains;
    MemoryLedger ledger;  ///< With its glTF files.
};

/// Throws Error.
[[nodiscard]] Setup read_setup(const SceneRequest& request, const Warn& warn);

/// Finds a file that the setup names at `place`. Warns of a guess; throws Error (io) if there is none.
[[nodiscard]] std::string find_named_file(const std::string& written, const std::filesystem::path& folder,
                                          const std::string& place, const Warn& warn);

/// A prepared scene's camera, on one line as a setup would give it.
[[nodiscard]] std::string camera_text(const Scene& scene, const Camera& camera);

class Node;
/// All three throw Error.
[[nodiscard]] FogSpec read_fog(const Node& node);
[[nodiscard]] MaterialSpec read_material(const Node& node);
void read_lights(const Node& list, Setup& setup);

}  // namespace caustic
