// From a description to a scene.
#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include "import/description.h"
#include "import/mend/mend.h"
#include "import/sky.h"
#include "import/smooth.h"
#include "import/stage/room.h"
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

/// Takes one mesh into the scene's space.
class Instance {
public:
    explicit Instance(MeshInstance& mesh)
        : spec_(mesh.placement),
          data_(std::move(mesh.data)),
          materials_(mesh.materials),
          for_normals_(spec_.world_from_object.for_normals()),
          mirrors_(spec_.world_from_object.determinant() < 0) {}

    /// Fills the scene's triangles from `first` on, and lets go of the file's data.
    void place(Scene& scene, size_t first, const Warn& warn) {
        std::vector<size_t> starts{first};
        for (const auto& block : data_->blocks) starts.push_back(starts.back() + block.size());
        std::vector<Findings> findings(data_->blocks.size());
        tbb::parallel_for(size_t(0), findings.size(), [&](size_t b) {
            Findings found;
            for (size_t i = 0; i < data_->blocks[b].size(); ++i)
                place(data_->blocks[b][i], scene, starts[b] + i, found);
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
        if (!(max_component(max(abs(all.extent.low), abs(all.extent.high))) <= limits::coordinate))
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
                input_name(spec_.path), in_quotes(scene.materials[*all.unmapped].name)));
        if (spec_.normals == Normals::smooth)
            smooth_normals({&scene.triangles[first], starts.back() - first}, spec_.crease_degrees);
        if (!keys.empty()) smooth_normals({&scene.triangles[first], keys.size() / 3}, 180, keys);
    }

private:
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

    void place(MeshData::Face face, Scene& scene, size_t index, Findings& found) const {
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
        Triangle& triangle = scene.triangles[index];
        triangle.material = materials_[face.material];
        for (size_t c = 0; c < 3; ++c) {
            triangle.p[c] = spec_.world_from_object.point(data_->positions[face.position[c]]);
            found.extent.add(triangle.p[c]);
        }
        const Vec3d area_normal = triangle.area_normal();
        found.collapsed |= !(dot(area_normal, area_normal) > 0);
        // Adding zero turns -0 into 0, so that equal surfaces have equal bits.
        if (has_normals && spec_.normals == Normals::file)
            for (size_t c = 0; c < 3; ++c)
                triangle.n[c] = normalized(for_normals_.point(data_->normals[face.normal[c]].as<double>())).as<float>();
        else
            triangle.n.fill((normalized(area_normal) + Vec3d{}).as<float>());
        for (size_t c = 0; c < 3 && !data_->corners.empty() && !scene.corners.empty(); ++c) {
            Corner& corner = scene.corners[index][c] = data_->corners[face.position[c]];
            if (corner.tangent == Vec3f{}) continue;
            corner.tangent = normalized(spec_.world_from_object.vector(corner.tangent.as<double>())).as<float>();
            corner.handedness *= mirrors_ ? -1 : 1;
        }
        if (!has_maps(scene, triangle.material)) return;
        if (face.texture_coordinate[0] == MeshData::absent)
            found.unmapped = triangle.material;
        else
            for (size_t c = 0; c < 3; ++c)
                scene.texture_coordinates[index][c] = data_->texture_coordinates[face.texture_coordinate[c]];
    }

    const MeshPlacement& spec_;
    std::shared_ptr<const MeshData> data_;
    std::vector<uint32_t> materials_;
    Transform for_normals_;
    bool mirrors_;
};

std::vector<Chain> chains_allowed_by(const std::vector<Material>& materials) {
    std::vector<Event> events;
    for (const Event event : {Event::reflect, Event::refract})
        if (std::any_of(materials.begin(), materials.end(),
                        [&](const Material& m) { return !m.is_hole && m.allows(event); }))
            events.push_back(event);
    std::vector<Chain> chains;
    for (const Event first : events) {
        chains.push_back(Chain().then(first));
        for (const Event second : events) chains.push_back(Chain().then(first).then(second));
    }
    std::sort(chains.begin(), chains.end());
    return chains;
}

/// After normalising, coordinates have to fit the floats of the ray queries, with room for their products.
void check_range(const Scene& scene, const Box& extent) {
    constexpr double widest_ratio = 1e12;
    if (max_component(extent.size()) > widest_ratio * scene.unit)
        throw Error(Failure::bad_input,
                    fmt::format("{}: the scene is over {:g} times as large as its specular surfaces\n"
                                "  check the meshes' scales, and look for stray vertices",
                                scene.name, widest_ratio));
}

void check_density(const Medium& medium, const Box& box, const std::string& place) {
    const double depth = box.empty() ? 0 : max_component(medium.scattering) * length(box.size());
    if (depth <= limits::optical_depth) return;
    throw Error(Failure::bad_input,
                fmt::format("{}/scattering: makes the medium {:.3g} free paths wide; the limit is {:g}\n  lower it to "
                            "{:.2g} or less; it is per unit of the scene's length. So dense a body looks diffuse",
                            place, depth, limits::optical_depth, 0.9 * limits::optical_depth / length(box.size())));
}

void add_media(const std::optional<FogSpec>& fog, const Box& extent, Scene& scene, const Warn& warn) {
    if (fog && (fog->medium.scatters() || fog->medium.absorbs())) {
        scene.fog = {fog->medium, fog->box.value_or(extent)};
        check_density(fog->medium, scene.fog->box, fog->place);
        if (max_component(-scene.fog->box.size()) == 0)
            warn(fog->place + ": the scene is flat, so its box holds no fog\n  give the fog a \"box\"");
    }
    if (std::ranges::none_of(scene.materials, [](const Material& material) { return material.medium.scatters(); }))
        return;
    std::vector<Box> boxes(scene.materials.size());
    for (const Triangle& triangle : scene.triangles)
        for (const Vec3d& corner : triangle.p) boxes[triangle.material].add(corner);
    for (size_t i = 0; i < boxes.size(); ++i) {
        const Material& material = scene.materials[i];
        if (material.prior_layer) boxes[i] = boxes[*material.prior_layer];
        check_density(material.medium, boxes[i], material.source);
    }
}

}  // namespace

Scene place_meshes(SceneDescription& description, const Warn& warn) {
    Scene scene;
    scene.name = description.name;
    scene.materials = std::move(description.materials);
    uint32_t total = 0;
    for (const MeshInstance& mesh : description.meshes) {
        scene.meshes.push_back({mesh.placement.file, total, uint32_t(mesh.data->triangle_count)});
        total += scene.meshes.back().count;
    }
    resize_large(scene.triangles, total);
    if (std::ranges::any_of(scene.materials, &Material::is_textured)) resize_large(scene.texture_coordinates, total);
    const bool may_use_tangents =
        std::ranges::any_of(scene.materials, &Material::has_mapped_normals) &&
        std::ranges::any_of(description.meshes, [](const MeshInstance& mesh) { return !mesh.data->corners.empty(); });
    if (may_use_tangents || std::ranges::any_of(scene.materials, needs_corners)) scene.corners.resize(total);
    for (size_t i = 0; i < scene.meshes.size(); ++i)
        Instance(description.meshes[i]).place(scene, scene.meshes[i].first, warn);
    return scene;
}

Scene build_scene(SceneDescription description, const Warn& warn) {
    Scene scene = place_meshes(description, warn);
    if (description.ceiling < infinity) remove_roof(scene, description.ceiling);
    const Box extent = extent_of(scene);
    scene.lamps = description.lamps;
    for (const SkySpec& sky : description.skies) add_sky(sky, scene);
    join_shells(scene);
    find_open_bodies(scene);
    mend_coincident_faces(scene, warn);
    fit_materials(scene);
    add_media(description.fog, extent, scene, warn);
    scene.camera = place_camera(description.camera, extent);
    for (const CameraSpec& view : description.views) scene.views.push_back(place_camera(view, extent));
    scene.default_chains = !description.chains;
    prepare(scene);
    scene.chains = description.chains ? *description.chains : chains_allowed_by(scene.materials);
    check_range(scene, extent);
    if (scene.light_count() == 0)
        throw Error(Failure::bad_input, scene.name +
                                            ": /lights: expected at least one light, as no material emits any\n  add a "
                                            "light, or give a material \"emission\"");
    return scene;
}

}  // namespace caustic
