#include "import/load.h"

#include <fmt/format.h>

#include "import/gltf/gltf.h"
#include "import/setup/palette.h"
#include "import/stage/stage.h"
#include "io/limits.h"
#include "io/text.h"

namespace caustic {
namespace {

/// A file that is named twice is read once.
void read_meshes(const Setup& setup, Palette& palette, SceneDescription& description, const ObjOptions& options,
                 const Warn& warn) {
    std::map<std::string, std::shared_ptr<const ObjMesh>> files;
    size_t total = 0;
    for (const MeshSpec& spec : setup.meshes) {
        if (spec.gltf) {
            description.meshes.push_back({spec, spec.gltf, palette.assign(spec, *spec.gltf)});
        } else {
            auto& obj = files[spec.path];
            if (!obj) obj = std::make_shared<const ObjMesh>(read_obj(spec.path, options, warn));
            description.meshes.push_back({spec, obj, palette.assign(spec, *obj)});
        }
        total += description.meshes.back().data->triangle_count;
        if (total > limits::triangles)
            throw Error(Failure::bad_input, fmt::format("{}: takes the scene past the limit of {} triangles",
                                                        spec.place, limits::triangles));
    }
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
    Palette palette(setup, request, warn);
    read_meshes(setup, palette, description, {}, warn);
    const uint32_t floor_material = setup.stage ? palette.floor_material() : 0;
    description.materials = palette.finish();
    for (const EnvironmentSpec& spec : setup.environments) {
        SkySpec& sky = description.skies.emplace_back(spec.sky);
        if (!spec.file.empty())
            sky.map = palette.image(find_named_file(spec.file, setup.folder, spec.place, warn), Encoding::srgb);
    }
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
    const Setup setup = read_setup(request, warn);

    return build_scene(describe(setup, request, warn), warn);
}

}  // namespace caustic
