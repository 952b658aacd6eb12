// The nodes' meshes, as one set of triangles.
#include <fmt/format.h>

#include "import/gltf/extensions.h"
#include "import/gltf/gltf.h"
#include "import/gltf/primitive.h"
#include "import/obj/triangulate.h"
#include "io/limits.h"
#include "io/machine.h"

namespace caustic {
namespace {

/// A face here, its vertices, and its triangle in the scene.
constexpr uint64_t bytes_per_triangle = 250;

/// Zero if it has no direction.
Vec3f unit_or_zero(const Vec3d& vector) {
    const Vec3d unit = normalized(vector);
    return std::abs(length(unit) - 1) < 0.5 ? unit.as<float>() : Vec3f{};
}

/// glTF counts v from the top of an image.
Vec2f coordinates_at(const std::vector<double>& uv, size_t vertex) {
    const bool mapped = !uv.empty() && std::abs(uv[2 * vertex]) + std::abs(uv[2 * vertex + 1]) < limits::coordinate;
    return mapped ? Vec2d{uv[2 * vertex], 1 - uv[2 * vertex + 1]}.as<float>() : Vec2f{};
}

float share_at(const std::vector<double>& values, size_t index) {
    return values[index] > 0 ? float(std::min(values[index], 1.0)) : 0;
}

/// A face's material is the file's index, or their number for none.
class Flattener {
public:
    Flattener(GltfScene& scene, const Warn& warn) : scene_(scene), file_(scene.file), warn_(warn) {}

    void run() {
        std::map<size_t, std::vector<const GltfNode*>> users;
        for (const GltfNode& node : scene_.pose.nodes())
            if (const auto mesh = node.node.find("mesh"); mesh && node.visible)
                users[file_.index("meshes", *mesh)].push_back(&node);
        check_size(users);
        for (const auto& [mesh, nodes] : users) {
            const std::vector<Primitive> primitives = read_mesh(file_.item("meshes", mesh));
            for (const GltfNode* node : nodes) add_node(*node, primitives);
        }
        if (scene_.triangle_count == 0)
            file_.root().fail("its scene has no triangle with any area\n  export meshes with it");
    }

private:
    static std::optional<Node> instancing_of(const Node& node) {
        return find_in(extension_of(node, "EXT_mesh_gpu_instancing"), "attributes");
    }
    [[nodiscard]] size_t instance_count(const Node& node) const {
        const std::optional<Node> attributes = instancing_of(node);
        return attributes && !attributes->keys().empty() ? file_.element_count(attributes->at(attributes->keys()[0]))
                                                         : 1;
    }

    /// From the counts alone, before any data is read.
    void check_size(const std::map<size_t, std::vector<const GltfNode*>>& users) const {
        double total = 0;
        double instances = 0;
        for (const auto& [mesh, nodes] : users) {
            double copies = 0;
            for (const GltfNode* node : nodes) copies += double(instance_count(node->node));
            for (const Node& primitive : items_in(file_.item("meshes", mesh), "primitives")) {
                total += copies * double(primitive_size(file_, primitive));
                instances += copies;
            }
            instances += copies;
        }
        const char* remedy = "\n  export fewer instances, or coarser meshes";
        if (total > double(limits::triangles))
            file_.root().fail(fmt::format("with its instances it has {:.0f} triangles; the limit is {}{}", total,
                                          limits::triangles, remedy));
        if (instances > double(limits::instances))
            file_.root().fail(fmt::format("it has {:.0f} instances of meshes and primitives; the limit is {}{}",
                                          instances, limits::instances, remedy));
        if (total * bytes_per_triangle > double(available_memory()))
            file_.root().fail(fmt::format("its {:.0f} triangles need more than the {} MiB of memory that there are{}",
                                          total, available_memory() >> 20, remedy));
    }

    [[nodiscard]] std::vector<Transform> instances_of(const Node& node) const {
        const size_t count = instance_count(node);
        const auto attribute = [&](const char* name, const std::vector<double>& otherwise) {
            const std::optional<Node> accessor = find_in(instancing_of(node), name);
            if (accessor) return attribute_of(file_, *accessor, otherwise.size(), count);
            std::vector<double> values;
            for (size_t i = 0; i < count; ++i) values.insert(values.end(), otherwise.begin(), otherwise.end());
            return values;
        };
        const std::vector<double> translations = attribute("TRANSLATION", {0, 0, 0});
        const std::vector<double> rotations = attribute("ROTATION", {0, 0, 0, 1});
        const std::vector<double> scales = attribute("SCALE", {1, 1, 1});
        std::vector<Transform> instances(count);
        for (size_t i = 0; i < count; ++i)
            instances[i] = from_parts(vector_at(translations, 3 * i), vector_at(rotations, 4 * i), rotations[4 * i + 3],
                                      vector_at(scales, 3 * i));
        return instances;
    }

    [[nodiscard]] std::vector<Primitive> read_mesh(const Node& mesh) const {
        std::vector<Primitive> primitives;
        for (const Node& node : items_in(mesh, "primitives")) {
            if (primitive_size(file_, node) > 0)
                primitives.push_back(read_primitive(file_, node));
            else
                warn_(node.place() + ": lines and points have no surface and are left out");
        }
        return primitives;
    }

    void add_node(const GltfNode& node, const std::vector<Primitive>& primitives) {
        const std::optional<Node> skin = node.node.find("skin");
        const std::vector<Transform> joints =
            skin ? scene_.pose.joints_of(file_, file_.item("skins", *skin)) : std::vector<Transform>{};
        std::vector<PrimitiveShape> shapes;
        shapes.reserve(primitives.size());
        for (const Primitive& primitive : primitives) shapes.push_back(primitive.morphed(file_, node.weights));
        for (const Transform& instance : instances_of(node.node))
            for (size_t p = 0; p < primitives.size(); ++p) {
                const Primitive& primitive = primitives[p];
                // The joints alone place a skinned mesh.
                const bool skinned = skin && !primitive.joints.empty();
                const auto first = uint32_t(scene_.positions.size());
                Transform world_from_mesh = instance.then(node.world_from_node);
                double volume = 0;
                for (size_t i = 0; i < primitive.vertex_count(); ++i) {
                    if (skinned) world_from_mesh = primitive.skinned(i, joints);
                    volume += world_from_mesh.determinant();
                    add_vertex(primitive, shapes[p], i, world_from_mesh, node.node);
                }
                add_faces(primitive, first, volume < 0);
            }
    }

    void add_vertex(const Primitive& primitive, const PrimitiveShape& shape, size_t i, const Transform& world_from_mesh,
                    const Node& node) {
        const Vec3d position = world_from_mesh.point(vector_at(shape.positions, 3 * i)) + Vec3d{};
        if (!(mean(abs(position)) <= limits::coordinate / 3))
            node.fail(
                fmt::format("has a vertex that is not finite, or lies past the limit of {:g}", limits::coordinate));
        scene_.positions.push_back(position);
        // A mesh that is scaled to a plane loses its normals, and one that is scaled further its faces.
        scene_.normals.push_back(shape.normals.empty() ? Vec3f{}
                                                       : unit_or_zero(world_from_mesh.for_normals().vector(
                                                             vector_at(shape.normals, 3 * i))));
        scene_.texture_coordinates.push_back(coordinates_at(primitive.texture_coordinates[0], i));
        Corner corner;
        corner.second_coordinates = coordinates_at(primitive.texture_coordinates[1], i);
        if (const std::vector<double>& rgba = primitive.colours; !rgba.empty()) {
            corner.colour = {share_at(rgba, 4 * i), share_at(rgba, 4 * i + 1), share_at(rgba, 4 * i + 2)};
            corner.alpha = share_at(rgba, 4 * i + 3);
        }
        if (!shape.tangents.empty()) {
            corner.tangent = unit_or_zero(world_from_mesh.vector(vector_at(shape.tangents, 3 * i)));
            corner.handedness = primitive.handedness[i] * world_from_mesh.determinant() < 0 ? -1 : 1;
        }
        if (corner == Corner{}) return;
        scene_.corners.resize(scene_.positions.size());
        scene_.corners.back() = corner;
    }

    void add_faces(const Primitive& primitive, uint32_t first, bool mirrored) {
        for (std::array<uint32_t, 3> corners : primitive.triangles) {
            if (mirrored) std::swap(corners[1], corners[2]);
            for (uint32_t& corner : corners) corner += first;
            if (!has_area(scene_.positions[corners[0]], scene_.positions[corners[1]], scene_.positions[corners[2]]))
                continue;
            const bool has_normals =
                std::ranges::all_of(corners, [&](uint32_t corner) { return scene_.normals[corner] != Vec3f{}; });
            scene_.add({corners, primitive.texture_coordinates[0].empty() ? MeshData::none : corners,
                        has_normals ? corners : MeshData::none,
                        uint32_t(primitive.material.value_or(file_.count("materials")))});
        }
    }

    GltfScene& scene_;
    const GltfFile& file_;
    const Warn& warn_;
};

}  // namespace

GltfScene::GltfScene(std::string_view bytes, const std::string& its_path, const SceneRequest& request, const Warn& warn)
    : path(its_path),
      file(bytes, its_path, request),
      pose(file, request.time ? animate(file, *request.time, warn) : AnimatedValues{}) {
    warn_of_unknown_extensions(file, warn);
    Flattener(*this, warn).run();
    if (!corners.empty()) corners.resize(positions.size());
    surfaces = divide_into_surfaces(*this, file);
}

}  // namespace caustic
