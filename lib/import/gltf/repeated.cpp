#include "import/gltf/repeated.h"

#include <utility>

#include "import/gltf/primitive.h"

namespace caustic {
namespace {

/// Gives the faces that it is shown the values that they use, in lists of their own.
class Extractor {
public:
    explicit Extractor(const MeshData& whole) : whole_(whole) {}

    MeshData extract(std::span<const MeshData::Face> faces) {
        MeshData part;
        for (MeshData::Face face : faces) {
            for (size_t c = 0; c < 3; ++c) {
                const uint32_t position = face.position[c];
                if (positions_.take(face.position[c], whole_.positions, part.positions) && !whole_.corners.empty())
                    part.corners.push_back(whole_.corners[position]);
                normals_.take(face.normal[c], whole_.normals, part.normals);
                coordinates_.take(face.texture_coordinate[c], whole_.texture_coordinates, part.texture_coordinates);
            }
            part.add(face);
        }
        return part;
    }

private:
    /// No value is used by two parts.
    struct Numbering {
        std::vector<uint32_t> numbers;

        /// Returns whether the value is new.
        template <class Value>
        bool take(uint32_t& index, const std::vector<Value>& from, std::vector<Value>& to) {
            if (index == MeshData::absent) return false;
            numbers.resize(from.size(), MeshData::absent);
            const bool is_new = numbers[index] == MeshData::absent;
            if (is_new) {
                numbers[index] = uint32_t(to.size());
                to.push_back(from[index]);
            }
            index = numbers[index];
            return is_new;
        }
    };

    const MeshData& whole_;
    Numbering positions_;
    Numbering normals_;
    Numbering coordinates_;
};

void add_places(const MeshData::Repeated& part, std::vector<GltfSurface>& surfaces) {
    std::map<uint32_t, Shape> shapes;
    for (const auto& block : part.data->blocks)
        for (const MeshData::Face& face : block)
            shapes[surfaces[face.material].body.value_or(face.material)].add(part.data->points_of(face));
    for (const auto& [index, shape] : shapes) {
        GltfSurface& surface = surfaces[index];
        const double area = surface.shape.area;
        for (const Transform& place : std::span(part.places).subspan(1)) surface.shape.add(shape, place);
        surface.shells *= surface.shape.area / area;
    }
}

}  // namespace

std::optional<Node> instancing_of(const Node& node) {
    return find_in(extension_of(node, "EXT_mesh_gpu_instancing"), "attributes");
}

size_t instance_count(const GltfFile& file, const Node& node) {
    const std::optional<Node> attributes = instancing_of(node);
    return attributes && !attributes->keys().empty() ? file.element_count(attributes->at(attributes->keys()[0])) : 1;
}

std::vector<MeshUse> uses_of_meshes(const GltfFile& file, const GltfPose& pose, size_t most_copied) {
    // A skinned node is alone in its form.
    using Form = std::tuple<size_t, std::vector<double>, const GltfNode*>;
    std::map<Form, MeshUse> by_form;
    for (const GltfNode& node : pose.nodes())
        if (const auto mesh = node.node.find("mesh"); mesh && node.visible) {
            const size_t index = file.index("meshes", *mesh);
            MeshUse& use = by_form[{index, node.weights, node.node.find("skin") ? &node : nullptr}];
            use.mesh = index;
            use.nodes.push_back(&node);
            use.places += instance_count(file, node.node);
        }
    std::vector<Repetition> repetitions;
    for (auto& entry : by_form) {
        MeshUse& use = entry.second;
        for (const Node& primitive : items_in(file.item("meshes", use.mesh), "primitives"))
            use.triangles += primitive_size(file, primitive);
        // Even a primitive without triangles takes its turn in each copy.
        repetitions.push_back({use.triangles + 1, use.places});
    }
    const std::vector<bool> copied = choose_copied(repetitions, most_copied);
    std::vector<MeshUse> uses;
    size_t number = 0;
    for (auto& [form, use] : by_form) {
        use.is_copied = copied[number++] || std::get<2>(form) != nullptr;
        if (uses.empty() || !use.is_copied || !uses.back().is_copied || uses.back().mesh != use.mesh) {
            uses.push_back(std::move(use));
            continue;
        }
        // Copies keep the order of their nodes, whatever their forms are.
        uses.back().nodes.insert(uses.back().nodes.end(), use.nodes.begin(), use.nodes.end());
        uses.back().places += use.places;
    }
    for (MeshUse& use : uses) std::ranges::sort(use.nodes);
    return uses;
}

void enter_sizes(const GltfFile& file, size_t most_copied, MemoryLedger& ledger) {
    double triangles = 0;
    double instances = 0;
    const GltfPose pose(file, {});
    for (const MeshUse& use : uses_of_meshes(file, pose, most_copied)) {
        triangles += double(use.triangles) * double(use.is_copied ? use.places : 1);
        instances += use.is_copied && use.triangles > 0 ? 0 : double(use.places);
    }
    ledger.add_triangles(triangles, file.root().place());
    ledger.add_instances(instances, file.root().place());
}

void set_apart(std::vector<RepeatedVertices> parts, MeshData& mesh, std::vector<GltfSurface>& surfaces) {
    if (parts.empty()) return;
    // The last list is for the faces that stay.
    std::vector<std::vector<MeshData::Face>> faces(parts.size() + 1);
    for (const auto& block : std::exchange(mesh.blocks, {}))
        for (const MeshData::Face& face : block) {
            const auto part = std::ranges::upper_bound(parts, face.position[0], {}, &RepeatedVertices::end);
            const bool is_repeated = part != parts.end() && face.position[0] >= part->first;
            faces[is_repeated ? size_t(part - parts.begin()) : parts.size()].push_back(face);
        }
    Extractor extractor(mesh);
    MeshData rest = extractor.extract(faces.back());
    for (size_t i = 0; i < parts.size(); ++i) {
        if (faces[i].empty()) continue;
        rest.repeated.push_back(
            {std::make_shared<const MeshData>(extractor.extract(faces[i])), std::move(parts[i].places)});
        add_places(rest.repeated.back(), surfaces);
    }
    mesh = std::move(rest);
}

}  // namespace caustic
