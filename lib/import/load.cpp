#include "import/load.h"

#include <fmt/format.h>

#include "import/gltf/gltf.h"
#include "import/instancing.h"
#include "import/setup/palette.h"
#include "import/stage/stage.h"
#include "import/visibility.h"
#include "io/limits.h"
#include "io/text.h"

namespace caustic {
namespace {

/// A file that is named twice is read once.
void read_meshes(const Setup& setup, SceneDescription& description, MemoryLedger& ledger, const Warn& warn) {
    std::map<std::string, std::shared_ptr<const ObjMesh>> files;
    for (const MeshSpec& spec : setup.meshes) {
        if (spec.gltf) {
            description.meshes.push_back({spec, spec.gltf, {}});
            continue;
        }
        auto& obj = files[spec.path];
        if (!obj) {
            check_room_for_obj(spec.path, ledger, spec.place);
            obj = std::make_shared<const ObjMesh>(read_obj(spec.path, {}, warn));
            ledger.add_triangles(double(obj->triangle_count), spec.place);
        }
        description.meshes.push_back({spec, obj, {}});
    }
}

/// Sets the materials, the lamps' maps and the skies, and returns the material of a stage's floor.
uint32_t dress(const Setup& setup, Palette palette, SceneDescription& description, const Warn& warn) {
    for (MeshInstance& mesh : description.meshes) {
        const MeshSpec& spec = setup.meshes[size_t(&mesh - description.meshes.data())];
        mesh.materials = spec.gltf ? palette.assign(spec, *spec.gltf)
                                   : palette.assign(spec, static_cast<const ObjMesh&>(*mesh.data));
    }
    const uint32_t floor_material = setup.stage ? palette.floor_material() : 0;
    description.materials = palette.finish();
    for (const auto& [index, file, place] : setup.lamp_maps) {
        const auto lamp = std::static_pointer_cast<Lamp>(setup.lamps[index]->rescaled({}, 1));
        lamp->map.image = palette.image(find_named_file(file, setup.folder, place, warn), Encoding::srgb);
        description.lamps[index] = lamp;
    }
    description.skies.clear();
    for (const EnvironmentSpec& spec : setup.environments) {
        SkySpec& sky = description.skies.emplace_back(spec.sky);
        if (!spec.file.empty())
            sky.map = palette.image(find_named_file(spec.file, setup.folder, spec.place, warn), Encoding::srgb);
    }
    return floor_material;
}

/// Materials go by their images, and faults are told in their order. So a rehearsal finds the images first, and these
/// are then decoded side by side.
TextureStore decode_textures(const Setup& setup, const SceneRequest& request, SceneDescription& description,
                             MemoryLedger& ledger) {
    const Warn silent = [](const std::string&) {};
    TextureStore store;
    try {
        dress(setup, {setup, request, store, Palette::Run::rehearsal, silent}, description, silent);
    } catch (const Error&) {
        return {};
    }
    store.decode(ledger);
    return store;
}

Scene model_of(SceneDescription description, SceneRequest request);

SceneDescription describe(const Setup& setup, const SceneRequest& request, const Warn& warn, bool stages = true) {
    SceneDescription description{setup.name,   {},           {},          setup.lamps, {},
                                 setup.camera, setup.chains, setup.views, setup.fog};
    if (request.width != 0 || request.height != 0) {
        if (const std::string fault = limits::image_size_fault(request.width, request.height); !fault.empty())
            throw Error(Failure::usage, "--resolution: " + fault);
        description.camera.camera.width = request.width;
        description.camera.camera.height = request.height;
    }
    MemoryLedger ledger = setup.ledger;
    read_meshes(setup, description, ledger, warn);
    TextureStore store = decode_textures(setup, request, description, ledger);
    const uint32_t floor_material = dress(setup, {setup, request, store, Palette::Run::real, warn}, description, warn);
    apply_visibility(description);
    settle_instances(description, request.most_copied_triangles, ledger, warn);
    if (setup.stage && stages) add_stage(model_of(description, request), floor_material, description);
    return description;
}

/// What a stage is set for. It is at rest, so that the stage stands still through an animation.
Scene model_of(SceneDescription description, SceneRequest request) {
    const Warn silent = [](const std::string&) {};
    if (request.time && request.setup != "-") {
        request.time.reset();
        request.read_textures = false;
        description = describe(read_setup(request, silent), request, silent, false);
    }
    return place_meshes(description, silent);
}

}  // namespace

Scene load_scene(const SceneRequest& request, const Warn& warn) {
    for (const std::string& folder : request.allowed)
        if (std::error_code ignored; !std::filesystem::is_directory(folder, ignored))
            throw Error(Failure::usage,
                        fmt::format("--allow {}: is not a folder\n  name the one that holds the model's files",
                                    in_quotes(folder)));
    // The files' data goes as soon as its triangles are placed.
    SceneDescription description = describe(read_setup(request, warn), request, warn);
    return build_scene(std::move(description), warn);
}

}  // namespace caustic
