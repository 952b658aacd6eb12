#include "scene/load.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include "io/file.h"
#include "io/limits.h"
#include "io/memory.h"
#include "io/text.h"
#include "scene/setup/palette.h"
#include "scene/setup/smooth.h"

namespace caustic {
namespace {

/// One entry of the setup's meshes, with its file read.
class Instance {
public:
    Instance(const MeshSpec& spec, std::shared_ptr<const ObjMesh> obj, std::vector<uint32_t> materials)
        : spec_(spec),
          obj_(std::move(obj)),
          materials_(std::move(materials)),
          for_normals_(spec.world_from_object.for_normals()),
          mirrors_(spec.world_from_object.determinant() < 0) {}

    /// Fills the scene's triangles from `first` on, lets go of the file's data, and returns their extent.
    Box place(Scene& scene, size_t first, const Warn& warn) {
        std::vector<size_t> starts{first};
        for (const auto& block : obj_->blocks) starts.push_back(starts.back() + block.size());
        std::vector<Findings> findings(obj_->blocks.size());
        tbb::parallel_for(size_t(0), findings.size(), [&](size_t b) {
            Findings found;
            for (size_t i = 0; i < obj_->blocks[b].size(); ++i) place(obj_->blocks[b][i], scene, starts[b] + i, found);
            findings[b] = found;
        });
        obj_.reset();
        Findings all;
        for (const Findings& found : findings) {
            all.extent.add(found.extent);
            all.collapsed |= found.collapsed;
            all.unmapped |= found.unmapped;
        }
        if (!(max_component(max(abs(all.extent.low), abs(all.extent.high))) <= limits::coordinate))
            throw Error(Failure::bad_input, fmt::format("{}/transform: carries the mesh past the limit of {:g}",
                                                        spec_.place, limits::coordinate));
        if (all.collapsed)
            throw Error(Failure::bad_input, spec_.place +
                                                "/transform: leaves triangles too small for their distance "
                                                "from the origin\n  scale the mesh up, or move it less far");
        if (all.unmapped)
            warn(input_name(spec_.path) +
                 ": faces with a texture have no texture coordinates, and get one colour\n"
                 "  unwrap the mesh and export its UVs");
        if (spec_.normals == Normals::smooth)
            smooth_normals({&scene.triangles[first], starts.back() - first}, spec_.crease_degrees);
        return all.extent;
    }

private:
    struct Findings {
        Box extent;
        bool collapsed = false, unmapped = false;
    };

    void place(ObjMesh::Face face, Scene& scene, size_t index, Findings& found) const {
        const bool has_normals = face.normal[0] != ObjMesh::absent;
        bool reversed = mirrors_;
        if (has_normals) {
            const auto& p = obj_->positions;
            const Vec3f sum =
                obj_->normals[face.normal[0]] + obj_->normals[face.normal[1]] + obj_->normals[face.normal[2]];
            const Vec3d& apex = p[face.position[0]];
            reversed ^= dot(cross(p[face.position[1]] - apex, p[face.position[2]] - apex), sum.as<double>()) < 0;
        }
        if (reversed)
            for (auto* indices : {&face.position, &face.texture_coordinate, &face.normal})
                std::swap((*indices)[1], (*indices)[2]);
        Triangle& triangle = scene.triangles[index];
        triangle.material = materials_[face.material];
        for (size_t c = 0; c < 3; ++c) {
            triangle.p[c] = spec_.world_from_object.point(obj_->positions[face.position[c]]);
            found.extent.add(triangle.p[c]);
        }
        const Vec3d area_normal = triangle.area_normal();
        found.collapsed |= !(dot(area_normal, area_normal) > 0);
        // Adding zero turns -0 into 0, so that equal surfaces have equal bits.
        if (has_normals && spec_.normals == Normals::file)
            for (size_t c = 0; c < 3; ++c)
                triangle.n[c] = normalized(for_normals_.point(obj_->normals[face.normal[c]].as<double>())).as<float>();
        else
            triangle.n.fill((normalized(area_normal) + Vec3d{}).as<float>());
        if (!scene.materials[triangle.material].texture) return;
        if (face.texture_coordinate[0] == ObjMesh::absent)
            found.unmapped = true;
        else
            for (size_t c = 0; c < 3; ++c)
                scene.texture_coordinates[index][c] = obj_->texture_coordinates[face.texture_coordinate[c]];
    }

    const MeshSpec& spec_;
    std::shared_ptr<const ObjMesh> obj_;
    std::vector<uint32_t> materials_;
    Transform for_normals_;
    bool mirrors_;
};

/// Fills in the scene's materials and meshes. A file that is named twice is read once.
std::vector<Instance> read_meshes(const Setup& setup, bool read_textures, Scene& scene, const Warn& warn) {
    Palette palette(setup, read_textures, warn);
    std::map<std::string, std::shared_ptr<const ObjMesh>> files;
    std::vector<Instance> instances;
    size_t total = 0;
    for (const MeshSpec& spec : setup.meshes) {
        auto& obj = files[spec.path];
        if (!obj) obj = std::make_shared<const ObjMesh>(read_obj(spec.path, {read_textures}, warn));
        instances.emplace_back(spec, obj, palette.assign(spec, *obj));
        scene.meshes.push_back({spec.file, uint32_t(total), uint32_t(obj->triangle_count)});
        total += obj->triangle_count;
        if (total > limits::triangles)
            throw Error(Failure::bad_input, fmt::format("{}: takes the scene past the limit of {} triangles",
                                                        spec.place, limits::triangles));
    }
    scene.materials = palette.finish();
    return instances;
}

std::vector<Chain> chains_allowed_by(const std::vector<Material>& materials) {
    std::vector<Event> events;
    for (const Event event : {Event::reflect, Event::refract})
        if (std::any_of(materials.begin(), materials.end(), [&](const Material& m) { return m.allows(event); }))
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

}  // namespace

Scene load_scene(const SceneRequest& request, const Warn& warn) {
    Setup setup = read_setup(request, warn);
    if (request.width != 0 || request.height != 0) {
        if (const std::string fault = limits::image_size_fault(request.width, request.height); !fault.empty())
            throw Error(Failure::usage, "--resolution: " + fault);
        setup.camera.camera.width = request.width;
        setup.camera.camera.height = request.height;
    }
    Scene scene;
    scene.name = setup.name;
    std::vector<Instance> instances = read_meshes(setup, request.read_textures, scene, warn);
    resize_large(scene.triangles, size_t(scene.meshes.back().first) + scene.meshes.back().count);
    if (std::any_of(scene.materials.begin(), scene.materials.end(), [](const Material& m) { return bool(m.texture); }))
        resize_large(scene.texture_coordinates, scene.triangles.size());
    Box extent;
    for (size_t i = 0; i < instances.size(); ++i) extent.add(instances[i].place(scene, scene.meshes[i].first, warn));

    scene.lights = setup.lights;
    for (const EnvironmentSpec& spec : setup.environments) {
        Environment& environment = scene.environments.emplace_back(Environment{spec.radiance, nullptr});
        if (request.read_textures && !spec.file.empty())
            environment.map = std::make_shared<const Texture>(
                read_texture(find_named_file(spec.file, setup.folder, spec.place, warn)));
    }
    scene.camera = place_camera(setup.camera, extent);
    scene.default_chains = !setup.chains;
    scene.chains = setup.chains ? *setup.chains : chains_allowed_by(scene.materials);
    normalise(scene);
    check_range(scene, extent);
    return scene;
}

}  // namespace caustic
