// From the files' meshes to a scene's triangles.
#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <utility>

#include "import/description.h"
#include "import/smooth.h"
#include "io/file.h"
#include "io/limits.h"
#include "io/memory.h"
#include "io/text.h"

namespace caustic {
namespace {

/// On any of its layers.
bool has_maps(const Scene& scene, uint32_t material) {
    const Material& layer = scene.materials[material];
    return layer.has_maps() || (layer.next_layer && has_maps(scene, *layer.next_layer));
}

bool needs_corners(const Material& material) {
    return material.vertex_colours || material.vertex_opacity ||
           std::ranges::any_of(material.maps, &TextureMap::second_set);
}

bool is_in_range(const Box& box) { return max_component(max(abs(box.low), abs(box.high))) <= limits::coordinate; }

/// Takes one mesh into the scene's space.
class MeshPlacer {
public:
    MeshPlacer(MeshInstance& mesh, Scene& scene)
        : spec_(mesh.placement),
          data_(std::move(mesh.data)),
          materials_(mesh.materials),
          scene_(scene),
          mirrors_(spec_.world_from_object.determinant() < 0),
          first_position_(uint32_t(scene.triangles.positions.size())),
          first_normal_(uint32_t(scene.triangles.normals.size())),
          first_coordinate_(uint32_t(scene.texture_coordinates.values.size())),
          first_corner_(uint32_t(scene.corners.values.size())) {}

    /// Appends the triangles, and lets go of the file's data.
    void run(const Warn& warn) {
        add_vertices();
        Triangles& triangles = scene_.triangles;
        const size_t first = triangles.size();
        std::vector<Cursor> starts{{first, uint32_t(triangles.normals.size())}};
        for (const auto& block : data_->blocks) {
            const auto flat = uint32_t(std::ranges::count_if(block, std::bind_front(&MeshPlacer::is_flat, this)));
            starts.push_back({starts.back().triangle + block.size(), starts.back().flat_normal + flat});
        }
        triangles.records.resize(starts.back().triangle);
        triangles.normals.resize(starts.back().flat_normal);
        std::vector<Findings> findings(data_->blocks.size());
        tbb::parallel_for(size_t(0), findings.size(), [&](size_t b) {
            Findings found;
            Cursor next = starts[b];
            for (const MeshData::Face& face : data_->blocks[b]) place(face, next, found);
            findings[b] = found;
        });
        const std::vector<uint64_t> keys = smoothing_keys();
        data_.reset();
        Findings all;
        for (const Findings& found : findings) {
            all.extent.add(found.extent);
            all.collapsed |= found.collapsed;
            if (!all.unmapped) all.unmapped = found.unmapped;
        }
        if (!is_in_range(all.extent))
            throw Error(Failure::bad_input, fmt::format("{}/transform: carries the mesh past the limit of {:g}",
                                                        spec_.place, limits::coordinate));
        if (all.collapsed)
            throw Error(Failure::bad_input, spec_.place +
                                                "/transform: leaves triangles too small for their distance "
                                                "from the origin\n  scale the mesh up, or move it less far");
        if (all.unmapped)
            warn(fmt::format(
                "{}: faces of the textured material {} have no texture coordinates, so its maps give them one value\n"
                "  unwrap the mesh and export its UVs",
                input_name(spec_.path), in_quotes(scene_.materials[*all.unmapped].name)));
        if (spec_.normals == Normals::smooth) smooth_normals(triangles, first, first_normal_, spec_.crease_degrees);
        if (!keys.empty()) smooth_normals(triangles, first, first_normal_, 180, keys);
    }

private:
    /// Where the next face goes.
    struct Cursor {
        size_t triangle;
        uint32_t flat_normal;
    };
    struct Findings {
        Box extent;
        bool collapsed = false;
        std::optional<uint32_t> unmapped;  ///< A textured material on a face without texture coordinates.
    };

    /// For each corner, a number that those share which have one vertex and one group. Empty if no face needs that.
    [[nodiscard]] std::vector<uint64_t> smoothing_keys() const {
        const auto group_of = [](const MeshData::Face& face) {
            return face.normal[0] == MeshData::absent ? face.smoothing_group : 0;
        };
        const auto is_smoothed = [&](const auto& block) { return std::ranges::any_of(block, group_of); };
        if (spec_.normals != Normals::file || std::ranges::none_of(data_->blocks, is_smoothed)) return {};
        std::vector<uint64_t> keys;
        for (const auto& block : data_->blocks)
            for (const MeshData::Face& face : block)
                for (const size_t corner : {0, mirrors_ ? 2 : 1, mirrors_ ? 1 : 2})
                    keys.push_back(group_of(face) == 0 ? 0 : uint64_t(group_of(face)) << 32 | face.position[corner]);
        return keys;
    }

    [[nodiscard]] bool is_flat(const MeshData::Face& face) const {
        return face.normal[0] == MeshData::absent || spec_.normals != Normals::file;
    }

    void add_vertices() {
        const Transform& transform = spec_.world_from_object;
        const Transform for_normals = transform.for_normals();
        for (const Vec3d& position : data_->positions) scene_.triangles.positions.push_back(transform.point(position));
        if (spec_.normals == Normals::file)
            for (const Vec3f& normal : data_->normals)
                scene_.triangles.normals.push_back(normalized(for_normals.point(normal.as<double>())).as<float>());
        if (std::vector<Vec2f>& values = scene_.texture_coordinates.values; !values.empty())
            values.insert(values.end(), data_->texture_coordinates.begin(), data_->texture_coordinates.end());
        for (size_t i = 0; i < data_->corners.size() && !scene_.corners.empty(); ++i) {
            Corner& corner = scene_.corners.values.emplace_back(data_->corners[i]);
            if (corner.tangent == Vec3f{}) continue;
            corner.tangent = normalized(transform.vector(corner.tangent.as<double>())).as<float>();
            corner.handedness *= mirrors_ ? -1 : 1;
        }
    }

    void place(MeshData::Face face, Cursor& next, Findings& found) const {
        const bool has_normals = face.normal[0] != MeshData::absent;
        bool reversed = mirrors_;
        if (has_normals) {
            const auto& p = data_->positions;
            const Vec3f sum =
                data_->normals[face.normal[0]] + data_->normals[face.normal[1]] + data_->normals[face.normal[2]];
            const Vec3d& apex = p[face.position[0]];
            reversed ^= dot(cross(p[face.position[1]] - apex, p[face.position[2]] - apex), sum.as<double>()) < 0;
        }
        if (reversed)
            for (auto* indices : {&face.position, &face.texture_coordinate, &face.normal})
                std::swap((*indices)[1], (*indices)[2]);
        const auto from = [](uint32_t first, const CornerIndices& indices) {
            return CornerIndices{first + indices[0], first + indices[1], first + indices[2]};
        };
        const size_t index = next.triangle++;
        const uint32_t own = is_flat(face) ? next.flat_normal++ : 0;
        const uint32_t material = materials_[face.material];
        const CornerIndices position = from(first_position_, face.position);
        scene_.triangles.records[index] = {position, is_flat(face) ? from(own, {}) : from(first_normal_, face.normal),
                                           material};
        const Triangle triangle = scene_.triangles[index];
        for (const Vec3d& corner : triangle.p) found.extent.add(corner);
        const Vec3d area_normal = triangle.area_normal();
        found.collapsed |= !(dot(area_normal, area_normal) > 0);
        // Adding zero turns -0 into 0, so that equal surfaces have equal bits.
        if (is_flat(face)) scene_.triangles.normals[own] = (normalized(area_normal) + Vec3d{}).as<float>();
        if (!data_->corners.empty() && !scene_.corners.empty())
            scene_.corners.indices[index] = from(first_corner_, face.position);
        if (!has_maps(scene_, material)) return;
        if (face.texture_coordinate[0] == MeshData::absent)
            found.unmapped = material;
        else
            scene_.texture_coordinates.indices[index] = from(first_coordinate_, face.texture_coordinate);
    }

    const MeshPlacement& spec_;
    std::shared_ptr<const MeshData> data_;
    std::vector<uint32_t> materials_;
    Scene& scene_;
    bool mirrors_;
    uint32_t first_position_;
    uint32_t first_normal_;
    uint32_t first_coordinate_;
    uint32_t first_corner_;
};

}  // namespace

Scene place_meshes(SceneDescription& description, const Warn& warn) {
    Scene scene;
    scene.name = description.name;
    scene.materials = std::move(description.materials);
    uint32_t total = 0;
    size_t positions = 0;
    for (const MeshInstance& mesh : description.meshes) {
        scene.meshes.push_back({mesh.placement.file, total, uint32_t(mesh.data->triangle_count)});
        total += scene.meshes.back().count;
        positions += mesh.data->positions.size();
    }
    reserve_large(scene.triangles.records, total);
    reserve_large(scene.triangles.positions, positions);
    // The first value is for the triangles that have none.
    if (std::ranges::any_of(scene.materials, &Material::is_textured))
        scene.texture_coordinates = {{Vec2f{}}, std::vector<CornerIndices>(total)};
    const bool may_use_tangents =
        std::ranges::any_of(
            scene.materials,
            [](const Material& m) { return m.has_mapped_normals() || m.maps[Material::clearcoat_normal_map]; }) &&
        std::ranges::any_of(description.meshes, [](const MeshInstance& mesh) { return !mesh.data->corners.empty(); });
    if (may_use_tangents || std::ranges::any_of(scene.materials, needs_corners))
        scene.corners = {{Corner{}}, std::vector<CornerIndices>(total)};
    for (uint32_t i = 0; i < description.meshes.size(); ++i) {
        MeshPlacer(description.meshes[i], scene).run(warn);
        add_model(scene, i, std::exchange(description.meshes[i].repeats, {}));
    }
    measure_models(scene);
    for (const Model& model : scene.models)
        if (!is_in_range(model.extent))
            throw Error(Failure::bad_input,
                        fmt::format("{}: an instance carries the mesh past the limit of {:g}",
                                    description.meshes[model.mesh].placement.place, limits::coordinate));
    return scene;
}

}  // namespace caustic
