// The node tree and its meshes, as one set of triangles.
#include <fmt/format.h>

#include <bit>
#include <numeric>
#include <set>

#include "import/gltf/gltf.h"
#include "import/obj/triangulate.h"
#include "io/limits.h"
#include "io/machine.h"
#include "io/text.h"
#include "math/sequence.h"

namespace caustic {
namespace {

enum Mode : uint8_t { triangles = 4, strip = 5, fan = 6 };

/// A face here, its vertices, and its triangle in the scene.
constexpr uint64_t bytes_per_triangle = 250;

Vec3d vector_at(const std::vector<double>& values, size_t first) {
    return {values[first], values[first + 1], values[first + 2]};
}

/// `rotation` is a quaternion (x, y, z, w).
Transform from_parts(const Vec3d& translation, const Vec3d& axis, double w, const Vec3d& scale) {
    Transform result = Transform::scaling(scale);
    const double norm = dot(axis, axis) + w * w;
    for (Vec3d& v : result.axes) v += norm > 0 ? cross(axis, cross(axis, v) + v * w) * (2 / norm) : Vec3d{};
    result.offset = translation;
    return result;
}

Transform transform_of(const Node& node) {
    if (node.find("matrix")) {
        const std::vector<double> m = numbers_or(node, "matrix", std::vector<double>(16));
        return {{vector_at(m, 0), vector_at(m, 4), vector_at(m, 8)}, vector_at(m, 12)};
    }
    const std::vector<double> rotation = numbers_or(node, "rotation", {0, 0, 0, 1});
    return from_parts(vector_at(numbers_or(node, "translation", {0, 0, 0}), 0), vector_at(rotation, 0), rotation[3],
                      vector_at(numbers_or(node, "scale", {1, 1, 1}), 0));
}

std::vector<size_t> roots_of(const GltfFile& file) {
    std::vector<size_t> roots;
    if (file.count("scenes") > 0) {
        const std::optional<Node> chosen = file.root().find("scene");
        for (const Node& root : items_in(file.item("scenes", chosen ? file.index("scenes", *chosen) : 0), "nodes"))
            roots.push_back(file.index("nodes", root));
        return roots;
    }
    std::set<size_t> children;
    for (size_t i = 0; i < file.count("nodes"); ++i)
        for (const Node& child : items_in(file.item("nodes", i), "children"))
            children.insert(file.index("nodes", child));
    for (size_t i = 0; i < file.count("nodes"); ++i)
        if (!children.contains(i)) roots.push_back(i);
    return roots;
}

/// Breadth first. Each node is met once, so neither a cycle nor a shared branch can multiply the work.
std::vector<GltfNode> nodes_of(const GltfFile& file) {
    std::vector<GltfNode> nodes;
    std::vector<bool> met(file.count("nodes"));
    const auto add = [&](size_t index, const Transform& parent) {
        const Node node = file.item("nodes", index);
        if (met[index])
            node.fail(
                "has several parents, or is its own ancestor; nodes must form trees\n  give each instance a node of "
                "its own");
        met[index] = true;
        nodes.push_back({node, transform_of(node).then(parent)});
    };
    for (const size_t root : roots_of(file)) add(root, {});
    for (size_t i = 0; i < nodes.size(); ++i)
        for (const Node& child : items_in(nodes[i].node, "children"))
            add(file.index("nodes", child), Transform(nodes[i].world_from_node));
    return nodes;
}

struct Primitive {
    std::vector<double> positions;
    std::vector<double> normals;
    std::vector<double> texture_coordinates;
    std::vector<std::array<uint32_t, 3>> corners;
    std::optional<size_t> material;
    bool transmissive = false;
    uint32_t surface = 0;
};

class Flattener {
public:
    Flattener(GltfScene& scene, const Warn& warn) : scene_(scene), file_(scene.file), warn_(warn) {}

    void run() {
        std::map<size_t, std::vector<const GltfNode*>> users;
        for (const GltfNode& node : scene_.nodes)
            if (const auto mesh = node.node.find("mesh")) users[file_.index("meshes", *mesh)].push_back(&node);
        check_size(users);
        for (const auto& [mesh, nodes] : users) {
            const std::vector<Primitive> primitives = read_mesh(file_.item("meshes", mesh));
            for (const GltfNode* node : nodes) {
                if (node->node.find("skin"))
                    warn_(node->node.place() +
                          ": skins are not supported; the mesh stays in its rest pose\n  apply the pose before "
                          "exporting");
                for (const Transform& instance : instances_of(node->node))
                    for (const Primitive& primitive : primitives)
                        add(primitive, instance.then(node->world_from_node), node->node);
            }
        }
        if (scene_.triangle_count == 0)
            file_.root().fail("its scene has no triangle with any area\n  export meshes with it");
    }

private:
    static int mode_of(const Node& primitive) {
        const std::optional<Node> mode = primitive.find("mode");
        return primitive.at("attributes").find("POSITION") ? (mode ? mode->whole(0, fan) : triangles) : 0;
    }
    [[nodiscard]] size_t triangle_count(const Node& primitive) const {
        const int mode = mode_of(primitive);
        if (mode < triangles) return 0;
        const size_t count =
            file_.element_count(primitive.find("indices").value_or(primitive.at("attributes").at("POSITION")));
        return mode == triangles ? count / 3 : std::max<size_t>(count, 2) - 2;
    }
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
                const size_t count = triangle_count(primitive);
                // A vertex that no triangle uses takes memory all the same.
                total += count == 0
                             ? 0
                             : copies * double(std::max(
                                            count, file_.element_count(primitive.at("attributes").at("POSITION")) / 3));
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
            if (accessor) return attribute_of(*accessor, otherwise.size(), count);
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

    [[nodiscard]] std::vector<double> attribute_of(const Node& reference, size_t width, size_t count) const {
        if (file_.element_count(reference) != count)
            reference.fail(fmt::format("has {} elements, but its fellow attributes have {}",
                                       file_.element_count(reference), count));
        return file_.numbers(reference, width);
    }

    /// Morph targets, at the mesh's own weights.
    void add_targets(const Node& mesh, const Node& primitive, const char* name, std::vector<double>& values) const {
        const std::vector<Node> targets = items_in(primitive, "targets");
        const std::vector<Node> weights = items_in(mesh, "weights");
        for (size_t i = 0; i < std::min(targets.size(), weights.size()) && !values.empty(); ++i) {
            const double weight = weights[i].number(-limits::coordinate, limits::coordinate);
            const std::optional<Node> target = targets[i].find(name);
            if (weight == 0 || !target) continue;
            const std::vector<double> shifts = attribute_of(*target, 3, values.size() / 3);
            for (size_t k = 0; k < values.size(); ++k) values[k] += weight * shifts[k];
        }
    }

    [[nodiscard]] Primitive read_primitive(const Node& mesh, const Node& node) const {
        Primitive primitive;
        const Node attributes = node.at("attributes");
        primitive.positions = file_.numbers(attributes.at("POSITION"), 3);
        const size_t count = primitive.positions.size() / 3;
        if (const auto normals = attributes.find("NORMAL")) primitive.normals = attribute_of(*normals, 3, count);
        add_targets(mesh, node, "POSITION", primitive.positions);
        // A face between denormal floats would lose its area once the scene is moved to its origin.
        for (double& value : primitive.positions)
            value = std::abs(value) < std::numeric_limits<float>::min() ? 0 : value;
        add_targets(mesh, node, "NORMAL", primitive.normals);
        int texture_set = 0;
        if (const auto material = node.find("material")) {
            primitive.material = file_.index("materials", *material);
            primitive.transmissive = is_transmissive(file_.item("materials", *material));
            texture_set = texture_set_of(file_.item("materials", *material));
        }
        if (const auto uv = attributes.find("TEXCOORD_" + std::to_string(texture_set)))
            primitive.texture_coordinates = attribute_of(*uv, 2, count);
        if (attributes.find("COLOR_0"))
            warn_(node.place() + ": vertex colours are not supported; the material's own colour is used");

        std::vector<double> indices(count);
        std::iota(indices.begin(), indices.end(), 0);
        if (const auto given = node.find("indices")) indices = file_.numbers(*given, 1);
        for (const double index : indices)
            if (!(index >= 0 && index < double(count)))
                node.fail(fmt::format("has the index {}, but only {} vertices\n  export the file again", index, count));
        const int mode = mode_of(node);
        for (size_t i = 0; i + 2 < indices.size(); i += mode == triangles ? 3 : 1) {
            const size_t swapped = mode == strip ? i % 2 : 0;
            primitive.corners.push_back({uint32_t(indices[mode == fan ? 0 : i]), uint32_t(indices[i + 1 + swapped]),
                                         uint32_t(indices[i + 2 - swapped])});
        }
        return primitive;
    }

    /// On a closed surface each edge is there in both directions, so that the hashes of the edges cancel.
    static bool glass_is_closed(const std::vector<Primitive>& primitives) {
        uint64_t sum = 0;
        Shape shape;
        for (const Primitive& primitive : primitives)
            for (size_t t = 0; t < primitive.corners.size() && primitive.transmissive; ++t) {
                std::array<Vec3d, 3> points;
                std::array<uint64_t, 3> hashes{};
                for (size_t c = 0; c < 3; ++c) {
                    points[c] = vector_at(primitive.positions, 3 * size_t(primitive.corners[t][c])) + Vec3d{};
                    for (int axis = 0; axis < 3; ++axis)
                        hashes[c] = mix(hashes[c], std::bit_cast<uint64_t>(points[c][axis]));
                }
                shape.add(points);
                for (size_t c = 0; c < 3; ++c)
                    sum += mix(hashes[c], hashes[(c + 1) % 3]) - mix(hashes[(c + 1) % 3], hashes[c]);
            }
        // The seam of a modelled ball may be open by a rounding.
        return shape.is_closed() && (sum == 0 || length(shape.opening) < 1e-5 * shape.area);
    }

    std::vector<Primitive> read_mesh(const Node& mesh) {
        std::vector<Primitive> primitives;
        for (const Node& node : items_in(mesh, "primitives")) {
            if (mode_of(node) < triangles) warn_(node.place() + ": lines and points have no surface and are left out");
            if (triangle_count(node) == 0) continue;
            if (extension_of(node, "KHR_draco_mesh_compression") &&
                !file_.item("accessors", node.at("attributes").at("POSITION")).find("bufferView"))
                node.fail(
                    "is there only in Draco compression, which is not supported\n  export it again without "
                    "compression");
            primitives.push_back(read_primitive(mesh, node));
        }
        const bool closed = glass_is_closed(primitives);
        for (Primitive& primitive : primitives) {
            const bool has_volume =
                primitive.transmissive &&
                number_or(extension_of(file_.item("materials", *primitive.material), "KHR_materials_volume"),
                          "thicknessFactor", 0, 0, limits::coordinate) > 0;
            primitive.surface = surface_of(primitive.material, primitive.transmissive && (closed || has_volume));
        }
        return primitives;
    }

    uint32_t surface_of(std::optional<size_t> material, bool closed) {
        const auto [entry, added] = surfaces_.try_emplace({material, closed}, uint32_t(scene_.surfaces.size()));
        if (!added) return entry->second;
        const std::optional<Node> given = material ? file_.item("materials", *material).find("name") : std::nullopt;
        std::string base = given && given->is_text() ? given->text() : "";
        if (base.empty()) base = material ? fmt::format("material {}", *material) : "default";
        std::string name = base;
        while (!names_.insert(name).second) name = fmt::format("{} ({})", base, ++repeats_[base] + 1);
        scene_.surfaces.push_back({material, closed, name, base});
        return entry->second;
    }

    void add(const Primitive& primitive, const Transform& world_from_mesh, const Node& node) {
        // Animations hide an object by scaling it to nothing.
        const double volume = world_from_mesh.determinant();
        if (std::abs(volume) < 1e-100) return;
        const size_t count = primitive.positions.size() / 3;
        const auto first = uint32_t(scene_.positions.size());
        const Transform for_normals = world_from_mesh.for_normals();
        for (size_t i = 0; i < count; ++i) {
            const Vec3d position = world_from_mesh.point(vector_at(primitive.positions, 3 * i)) + Vec3d{};
            if (!(mean(abs(position)) <= limits::coordinate / 3))
                node.fail(
                    fmt::format("has a vertex that is not finite, or lies past the limit of {:g}", limits::coordinate));
            scene_.positions.push_back(position);
            const Vec3d normal = primitive.normals.empty()
                                     ? Vec3d{}
                                     : normalized(for_normals.vector(vector_at(primitive.normals, 3 * i)));
            scene_.normals.push_back(std::abs(length(normal) - 1) < 0.5 ? normal.as<float>() : Vec3f{});
            // glTF counts v from the top of an image.
            const std::vector<double>& uv = primitive.texture_coordinates;
            const bool mapped = !uv.empty() && std::abs(uv[2 * i]) + std::abs(uv[2 * i + 1]) < limits::coordinate;
            scene_.texture_coordinates.push_back(mapped ? Vec2d{uv[2 * i], 1 - uv[2 * i + 1]}.as<float>() : Vec2f{});
        }
        GltfSurface& surface = scene_.surfaces[primitive.surface];
        ++surface.copies;
        constexpr size_t block_size = 1 << 14;
        constexpr std::array<uint32_t, 3> absent{MeshData::absent, MeshData::absent, MeshData::absent};
        for (std::array<uint32_t, 3> corners : primitive.corners) {
            if (volume < 0) std::swap(corners[1], corners[2]);
            for (uint32_t& corner : corners) corner += first;
            const std::array points{scene_.positions[corners[0]], scene_.positions[corners[1]],
                                    scene_.positions[corners[2]]};
            if (!has_area(points[0], points[1], points[2])) continue;
            const bool has_normals =
                std::ranges::all_of(corners, [&](uint32_t corner) { return scene_.normals[corner] != Vec3f{}; });
            if (scene_.triangle_count++ % block_size == 0) scene_.blocks.emplace_back();
            scene_.blocks.back().push_back({corners, primitive.texture_coordinates.empty() ? absent : corners,
                                            has_normals ? corners : absent, primitive.surface});
            surface.shape.add(points);
        }
    }

    GltfScene& scene_;
    const GltfFile& file_;
    const Warn& warn_;
    std::map<std::pair<std::optional<size_t>, bool>, uint32_t> surfaces_;
    std::set<std::string> names_;
    std::map<std::string, int> repeats_;
};

}  // namespace

GltfScene::GltfScene(std::string_view bytes, const std::string& its_path, const SceneRequest& request, const Warn& warn)
    : path(its_path), file(bytes, its_path, request), nodes(nodes_of(file)) {
    Flattener(*this, warn).run();
}

}  // namespace caustic
