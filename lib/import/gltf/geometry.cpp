// The nodes' meshes, as one set of triangles and the parts that stand in many places.
#include <fmt/format.h>

#include "import/gltf/extensions.h"
#include "import/gltf/gltf.h"
#include "import/gltf/primitive.h"
#include "import/gltf/repeated.h"
#include "import/obj/triangulate.h"
#include "io/limits.h"

namespace caustic {
namespace {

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
    Flattener(GltfScene& scene, MemoryLedger& ledger, const Warn& warn)
        : scene_(scene), file_(scene.file), ledger_(ledger), warn_(warn) {}

    /// Each mesh that is not copied is there once or twice, and the result tells its further places.
    std::vector<RepeatedVertices> run(size_t most_copied) {
        for (const MeshUse& use : uses_of_meshes(file_, scene_.pose, most_copied)) {
            const std::vector<Primitive> primitives = read_mesh(file_.item("meshes", use.mesh));
            if (use.is_copied)
                for (const GltfNode* node : use.nodes) add_node(*node, primitives, places_of(*node));
            else
                add_repeated(use, primitives);
        }
        if (scene_.triangle_count == 0)
            file_.root().fail("its scene has no triangle with any area\n  export meshes with it");
        return std::move(repeated_);
    }

private:
    void add_repeated(const MeshUse& use, const std::vector<Primitive>& primitives) {
        std::vector<Transform> places;
        for (const GltfNode* node : use.nodes)
            for (const Transform& place : places_of(*node)) {
                const auto& [x, y, z] = place.axes;
                if (can_repeat(place)) {
                    places.push_back(place);
                } else if (length(cross(x, y)) + length(cross(y, z)) + length(cross(z, x)) != 0) {
                    ledger_.add_triangles(double(use.triangles), node->node.place());
                    add_node(*node, primitives, {place});
                }
            }
        if (places.empty()) return;
        const auto first = uint32_t(scene_.positions.size());
        add_node(*use.nodes[0], primitives, {places[0]});
        const Transform back = places[0].inverse();
        for (Transform& place : places) place = back.then(place);
        repeated_.push_back({first, uint32_t(scene_.positions.size()), std::move(places)});
    }

    [[nodiscard]] std::vector<Transform> places_of(const GltfNode& owner) const {
        const Node& node = owner.node;
        const size_t count = instance_count(file_, node);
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
                                      vector_at(scales, 3 * i))
                               .then(owner.world_from_node);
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

    void add_node(const GltfNode& node, const std::vector<Primitive>& primitives,
                  const std::vector<Transform>& places) {
        const std::optional<Node> skin = node.node.find("skin");
        const std::vector<Transform> joints =
            skin ? scene_.pose.joints_of(file_, file_.item("skins", *skin)) : std::vector<Transform>{};
        std::vector<PrimitiveShape> shapes;
        shapes.reserve(primitives.size());
        for (const Primitive& primitive : primitives) shapes.push_back(primitive.morphed(file_, node.weights));
        for (const Transform& place : places)
            for (size_t p = 0; p < primitives.size(); ++p) {
                const Primitive& primitive = primitives[p];
                // The joints alone place a skinned mesh.
                const bool skinned = skin && !primitive.joints.empty();
                const auto first = uint32_t(scene_.positions.size());
                Transform world_from_mesh = place;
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
    MemoryLedger& ledger_;
    const Warn& warn_;
    std::vector<RepeatedVertices> repeated_;
};

}  // namespace

GltfScene::GltfScene(std::string_view bytes, const std::string& its_path, const SceneRequest& request,
                     MemoryLedger& ledger, const Warn& warn)
    : path(its_path),
      file(bytes, its_path, request,
           [&](const GltfFile& counts) { enter_sizes(counts, request.most_copied_triangles, ledger); }),
      pose(file, request.time ? animate(file, *request.time, warn) : AnimatedValues{}) {
    warn_of_unknown_extensions(file, warn);
    std::vector<RepeatedVertices> parts = Flattener(*this, ledger, warn).run(request.most_copied_triangles);
    if (!corners.empty()) corners.resize(positions.size());
    surfaces = divide_into_surfaces(*this, file);
    set_apart(std::move(parts), *this, surfaces);
}

}  // namespace caustic
