// A scene as its files describe it, in no format's terms. Each importer fills one in, and `build_scene` does the rest.
#pragma once

#include <filesystem>

#include "io/error.h"
#include "io/ledger.h"
#include "math/transform.h"
#include "scene/scene.h"

namespace caustic {

/// Indexed triangles in their own space.
struct MeshData {
    static constexpr uint32_t absent = UINT32_MAX;
    static constexpr std::array<uint32_t, 3> none{absent, absent, absent};

    /// Has an area. All three corners have a unit normal or none has, and the same goes for texture coordinates.
    struct Face {
        std::array<uint32_t, 3> position;
        std::array<uint32_t, 3> texture_coordinate;
        std::array<uint32_t, 3> normal;
        uint32_t material;             ///< Indexes `MeshInstance::materials`.
        uint32_t smoothing_group = 0;  ///< Without normals, it is smooth with the others of its group; 0 for none.
    };

    /// More of the same file, with the same materials, that stands in many places.
    struct Repeated {
        std::shared_ptr<const MeshData> data;
        std::vector<Transform> places;
    };

    std::vector<Vec3d> positions;
    std::vector<Vec2f> texture_coordinates;
    std::vector<Vec3f> normals;
    std::vector<Corner> corners;            ///< As the positions count, or empty.
    std::vector<std::vector<Face>> blocks;  ///< The triangles in the file's order, in units of parallel work.
    size_t triangle_count = 0;
    std::vector<Repeated> repeated;

    void add(const Face& face) {
        constexpr size_t block_size = 1 << 14;
        if (triangle_count++ % block_size == 0) blocks.emplace_back();
        blocks.back().push_back(face);
    }
    [[nodiscard]] std::array<Vec3d, 3> points_of(const Face& face) const {
        return {positions[face.position[0]], positions[face.position[1]], positions[face.position[2]]};
    }
};

enum class Normals : uint8_t { file, flat, smooth };

/// How a mesh stands in the scene.
struct MeshPlacement {
    std::string file;   ///< As written.
    std::string path;   ///< As found.
    std::string place;  ///< Where it is named, for messages.
    Normals normals = Normals::file;
    double crease_degrees = 60;
    RayKinds visible_to;
    bool holdout = false;
    Transform world_from_object;
    /// If not null, it stands once for each of these, which follow that transform.
    std::shared_ptr<const std::vector<Transform>> instances;
};

struct MeshInstance {
    MeshPlacement placement;
    std::shared_ptr<const MeshData> data;
    std::vector<uint32_t> materials;   ///< Indices of the description's.
    std::vector<Transform> repeats{};  ///< From where it is placed to its further places; see `settle_instances`.
};

/// What is left out is chosen so that the whole scene is in view.
struct CameraSpec {
    Camera camera;  ///< Its kind, resolution, filter and lens radius.
    std::optional<Vec3d> position;
    std::optional<Vec3d> target;
    std::optional<Vec3d> up;
    std::optional<double> width;
    std::optional<double> focus_distance;
    double fov_degrees = 45;
    bool fov_is_vertical = false;
    std::string place;
    /// Without a position, it looks this way at these points; without any, at the whole scene.
    Vec3d direction{-0.4, -0.7, -0.8};
    std::vector<Vec3d> subject;
};

struct SkySpec {
    Rgb radiance = grey(1);
    std::shared_ptr<const Texture> map;
    double rotation_degrees = 0;
    uint32_t setup_index = 0;
    RayKinds visible_to{};
};

struct FogSpec {
    Medium medium;
    std::optional<Box> box;  ///< If it is not the scene's.
    std::string place;
};

struct SceneDescription {
    std::string name;
    std::vector<Material> materials;
    std::vector<MeshInstance> meshes;
    std::vector<std::shared_ptr<const Lamp>> lamps;
    std::vector<SkySpec> skies;
    CameraSpec camera;
    std::optional<std::vector<Chain>> chains;
    std::vector<CameraSpec> views{};  ///< See Scene.
    std::optional<FogSpec> fog{};
    double ceiling = infinity;  ///< Faces that lie wholly above this height are left out.
};

/// A scene of nothing but its materials and its triangles as the files give them. Throws Error.
[[nodiscard]] Scene place_meshes(SceneDescription& description, const Warn& warn);

/// The scene comes back prepared. Throws Error.
[[nodiscard]] Scene build_scene(SceneDescription description, const Warn& warn);

/// `contents` is the extent of the scene's surfaces. Throws Error.
[[nodiscard]] Camera place_camera(const CameraSpec& spec, const Box& contents);

}  // namespace caustic
