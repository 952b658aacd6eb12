#include "import/setup/setup.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "import/gltf/gltf.h"
#include "import/setup/values.h"
#include "io/file.h"
#include "io/limits.h"
#include "io/locate.h"
#include "io/text.h"

namespace caustic {
namespace {

Transform read_matrix(const Node& matrix) {
    const std::vector<Node> items = matrix.items();
    if (items.size() != 12)
        matrix.expected("12 numbers: the three rows of an affine matrix, each with its offset last");
    const auto column = [&](size_t i) {
        const auto at = [&](size_t row) { return items[4 * row + i].number(-limits::coordinate, limits::coordinate); };
        return Vec3d{at(0), at(1), at(2)};
    };
    const Transform transform{{column(0), column(1), column(2)}, column(3)};
    if (transform.determinant() == 0)
        matrix.fail("flattens the mesh, as its determinant is 0\n  check the order: it is row by row");
    return transform;
}

Transform read_step(const Node& step) {
    step.allow_keys({"scale", "rotate", "translate", "matrix"});
    if (step.keys().size() != 1) step.expected("one of scale, rotate, translate and matrix in each step");
    if (const auto matrix = step.find("matrix")) return read_matrix(*matrix);
    if (const auto offset = step.find("translate")) return Transform::translation(read_point(*offset));
    if (const auto rotate = step.find("rotate")) {
        rotate->allow_keys({"axis", "degrees"});
        const Vec3d axis = read_direction(rotate->at("axis"));
        return Transform::rotation(axis, rotate->at("degrees").number(-limits::coordinate, limits::coordinate));
    }
    const Node scale = step.at("scale");
    const Vec3d factors = scale.one_or_three(-limits::coordinate, limits::coordinate);
    if (factors.x == 0 || factors.y == 0 || factors.z == 0) scale.expected("factors that are not zero");
    return Transform::scaling(factors);
}

/// A list of steps, or a single one.
Transform read_transform(const Node& steps) {
    Transform transform;
    for (const Node& step : steps.is_object() ? std::vector{steps} : steps.items())
        transform = transform.then(read_step(step));
    const double volume = std::abs(transform.determinant());
    if (!(volume > 1e-100 && volume < 1e100)) steps.fail("the steps together scale too far");
    return transform;
}

MeshSpec read_mesh(const Node& node, const Setup& setup) {
    node.allow_keys({"file", "material", "normals", "crease_angle", "transform", "instances", "visible_to", "holdout"});
    MeshSpec mesh;
    mesh.file = read_file_name(node.at("file"));
    mesh.place = node.place();
    if (const auto material = node.find("material")) {
        mesh.material = material->text();
        if (!setup.materials.contains(material->text())) {
            std::vector<std::string> names;
            names.reserve(setup.materials.size());
            for (const auto& entry : setup.materials) names.push_back(entry.first);
            material->fail(fmt::format("no material {} in /materials{}", in_quotes(material->text()),
                                       suggest(material->text(), names)));
        }
    }
    if (const auto normals = node.find("normals")) mesh.normals = Normals(normals->choice({"file", "flat", "smooth"}));
    if (const auto crease = node.find("crease_angle")) {
        mesh.crease_degrees = crease->number(0, 180);
        if (mesh.normals != Normals::smooth) crease->fail("has no effect here\n  add \"normals\": \"smooth\"");
    }
    if (const auto steps = node.find("transform")) mesh.world_from_object = read_transform(*steps);
    mesh.visible_to = read_visibility(node);
    if (const auto holdout = node.find("holdout")) mesh.holdout = holdout->boolean();
    if (const auto list = node.find("instances")) {
        std::vector<Transform> instances;
        for (const Node& instance : list->items()) instances.push_back(read_transform(instance));
        mesh.instances = std::make_shared<const std::vector<Transform>>(std::move(instances));
    }
    return mesh;
}

CameraSpec read_camera(const Node& node) {
    CameraSpec spec;
    Camera& camera = spec.camera;
    spec.place = node.place();
    if (const auto type = node.find("type")) camera.perspective = type->choice({"perspective", "orthographic"}) == 0;
    if (camera.perspective)
        node.allow_keys({"type", "position", "target", "up", "fov", "resolution", "filter", "aperture",
                         "focus_distance", "vertical_fov", "near", "far", "transparent"});
    else
        node.allow_keys(
            {"type", "position", "target", "up", "width", "resolution", "filter", "near", "far", "transparent"});
    if (const auto value = node.find("aperture")) camera.lens_radius = value->number(0, limits::coordinate) / 2;
    if (const auto value = node.find("focus_distance"))
        spec.focus_distance = value->number_between(0, limits::coordinate);
    if (const auto value = node.find("position")) spec.position = read_point(*value);
    if (const auto value = node.find("target")) spec.target = read_point(*value);
    if (const auto value = node.find("up")) spec.up = read_direction(*value);
    if (const auto value = node.find("vertical_fov")) spec.fov_degrees = value->number_between(0, 180);
    if (const auto value = node.find("fov")) spec.fov_degrees = value->number_between(0, 180);
    spec.fov_is_vertical = node.find("vertical_fov") && !node.find("fov");
    if (const auto value = node.find("transparent")) camera.transparent = value->boolean();
    if (const auto value = node.find("near")) camera.near = value->number(0, limits::coordinate);
    if (const auto value = node.find("far")) {
        camera.far = value->number_between(0, limits::coordinate);
        if (camera.far <= camera.near) value->fail("must lie beyond \"near\"\n  raise it, or leave it out");
    }
    if (const auto value = node.find("width")) spec.width = value->number_between(0, limits::coordinate);
    if (const auto value = node.find("filter")) camera.filter = PixelFilter(value->choice({"gaussian", "box"}));
    if (const auto value = node.find("resolution")) {
        const std::vector<Node> sides = value->items();
        if (sides.size() != 2) value->expected("[width, height]");
        camera.width = sides[0].whole(1, limits::image_side);
        camera.height = sides[1].whole(1, limits::image_side);
        if (const std::string fault = limits::image_size_fault(camera.width, camera.height); !fault.empty())
            value->fail(fault);
    }
    return spec;
}

std::vector<Chain> read_chains(const Node& list) {
    std::vector<Chain> chains;
    for (const Node& node : list.items()) {
        std::string letters = lower_case(node.text());
        if (letters.empty() || letters.find_first_not_of("rt") != std::string::npos)
            node.expected("the letters R (reflect) and T (refract), such as \"TT\"");
        if (letters.size() > max_chain_length)
            node.fail(fmt::format("{} events; the limit is {}", letters.size(), max_chain_length));
        for (char& letter : letters) letter = letter == 'r' ? 'R' : 'T';
        chains.push_back(Chain::named(letters));
    }
    std::sort(chains.begin(), chains.end());
    chains.erase(std::unique(chains.begin(), chains.end()), chains.end());
    return chains;
}

Node as_node(const nlohmann::json& json, const std::string& name, const std::vector<std::string>& overrides = {}) {
    return Node::parse(json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace), name, overrides,
                       limits::gltf_values);
}

/// A glTF file in place of a setup stands for the one that lists it, with its materials, lights and camera.
Node parse(const SceneRequest& request, const std::string& name, std::shared_ptr<const GltfScene>& gltf,
           MemoryLedger& ledger, const Warn& warn) {
    if (!request.setup_text.empty()) return Node::parse(request.setup_text, name, request.overrides);
    const nlohmann::json meshes{{{"file", std::filesystem::path(request.setup).filename().string()}}};
    const bool is_obj = lower_case(request.setup).ends_with(".obj");
    if (is_obj && request.stage) return as_node({{"meshes", meshes}}, name, request.overrides);
    if (is_obj)
        throw Error(Failure::usage, name +
                                        ": a mesh, where the setup belongs\n  name the JSON setup first, then meshes; "
                                        "caustic-tool init writes one, and --stage needs none");
    const bool may_be_gltf = has_gltf_extension(request.setup) || request.setup == "-";
    // A mapped file takes no memory before its counts are known.
    std::optional<MappedFile> mapped;
    const std::string read = may_be_gltf ? "" : read_file(request.setup, limits::setup_bytes);
    const std::string_view bytes = may_be_gltf ? mapped.emplace(request.setup).bytes() : read;
    if (has_gltf_extension(request.setup) || bytes.starts_with("glTF")) {
        gltf = std::make_shared<const GltfScene>(bytes, request.setup, request, ledger, warn);
        const bool needs_no_default =
            request.stage || std::ranges::any_of(request.overrides, [](const std::string& set) {
                return set.starts_with("/lights=") || set == "/stage=true";
            });
        return as_node({{"meshes", meshes},
                        {"materials", gltf_materials(*gltf, warn)},
                        {"lights", needs_no_default ? gltf_lights(*gltf, {}) : gltf_lights_or_default(*gltf, {}, warn)},
                        {"camera", gltf_camera(*gltf, {})}},
                       name, request.overrides);
    }
    std::string converted;
    return Node::parse(decode_text(bytes, name, converted), name, request.overrides);
}

/// Finds the meshes' files, and reads those in glTF. `own` is the one that stands for the setup, or null.
void open_meshes(Setup& setup, const SceneRequest& request, const std::shared_ptr<const GltfScene>& own,
                 const Warn& warn) {
    std::map<std::string, std::shared_ptr<const GltfScene>> files;
    if (own) files[own->path] = own;
    for (MeshSpec& mesh : setup.meshes) {
        const bool is_own =
            own && mesh.file == as_node(std::filesystem::path(own->path).filename().string(), "").text();
        mesh.path = is_own ? own->path : find_named_file(mesh.file, setup.folder, mesh.place + "/file", warn);
    }
    for (const std::string& file : request.meshes) {
        MeshSpec& mesh = setup.meshes.emplace_back();
        mesh.file = file;
        mesh.path = file;
        mesh.place = input_name(file);
    }
    for (MeshSpec& mesh : setup.meshes) {
        request.note_input(mesh.path);
        if (has_gltf_extension(mesh.path) && !files.contains(mesh.path))
            files[mesh.path] = std::make_shared<const GltfScene>(MappedFile(mesh.path).bytes(), mesh.path, request,
                                                                 setup.ledger, warn);
        if (files.contains(mesh.path)) mesh.gltf = files[mesh.path];
    }
}

/// What the setup leaves out comes from its first glTF file.
void adopt_view(const Node& root, Setup& setup, const Warn& warn) {
    const auto mesh = std::ranges::find_if(setup.meshes, [](const MeshSpec& spec) { return spec.gltf != nullptr; });
    if (mesh == setup.meshes.end()) {
        if (!setup.stage) (void)root.at("lights");
        return;
    }
    const std::string name = input_name(mesh->path);
    if (!root.find("lights")) {
        const nlohmann::json lights = setup.stage ? gltf_lights(*mesh->gltf, mesh->world_from_object)
                                                  : gltf_lights_or_default(*mesh->gltf, mesh->world_from_object, warn);
        read_lights(as_node({{"lights", lights}}, name).at("lights"), setup);
    }
    if (!root.find("camera"))
        setup.camera =
            read_camera(as_node({{"camera", gltf_camera(*mesh->gltf, mesh->world_from_object)}}, name).at("camera"));
}

}  // namespace

std::string find_named_file(const std::string& written, const std::filesystem::path& folder, const std::string& place,
                            const Warn& warn) {
    const auto found = locate(written, folder, place + ":", warn, {});
    if (!found) {
        const bool mangled = written.find_first_of("\b\f\n\r\t") != std::string::npos;
        throw Error(Failure::io, fmt::format("{}: {} not found\n  {}", place, in_quotes((folder / written).string()),
                                             mangled ? "in JSON, write / or \\\\ for each backslash"
                                                     : "a path is relative to the file that names it"));
    }
    return found->string();
}

std::string camera_text(const Scene& scene, const Camera& camera) {
    const auto list = [](const Vec3d& v) { return nlohmann::json{v.x + 0.0, v.y + 0.0, v.z + 0.0}; };
    const Vec3d position = scene.origin + camera.position * scene.unit;
    nlohmann::json json{{"type", camera.perspective ? "perspective" : "orthographic"},
                        {"position", list(position)},
                        {"target", list(position + camera.forward * std::max(scene.unit, length(position) / 1024))},
                        {"up", list(camera.up)},
                        {"resolution", {camera.width, camera.height}}};
    if (camera.perspective)
        json["fov"] = std::atan(camera.view_width / 2) * (360 / pi);
    else
        json["width"] = camera.view_width * scene.unit;
    if (camera.near > 0) json["near"] = camera.near * scene.unit;
    if (camera.far < infinity) json["far"] = camera.far * scene.unit;
    if (camera.lens_radius > 0) {
        json["aperture"] = 2 * camera.lens_radius * scene.unit;
        json["focus_distance"] = camera.focus_distance * scene.unit;
    }
    return json.dump();
}

Setup read_setup(const SceneRequest& request, const Warn& warn) {
    Setup setup;
    setup.name = input_name(request.setup);
    setup.camera.place = setup.name;
    setup.folder = std::filesystem::path(request.setup).parent_path();
    std::shared_ptr<const GltfScene> gltf;
    setup.ledger = MemoryLedger(request.max_memory);
    const Node root = parse(request, setup.name, gltf, setup.ledger, warn);
    setup.model = gltf;
    if (const auto version = root.find("version"); version && version->whole(1, INT32_MAX) != 1)
        version->fail("this program reads setups of version 1\n  use a newer one");
    root.allow_keys({"$schema", "version", "materials", "meshes", "lights", "camera", "caustics", "fog", "stage"});
    setup.stage = request.stage || (root.find("stage") && root.at("stage").boolean());
    if (const auto schema = root.find("$schema"); schema && !schema->is_text()) schema->expected("text");
    if (const auto materials = root.find("materials"))
        for (const std::string& name : materials->keys()) {
            MaterialSpec& spec = setup.materials[name] = read_material(materials->at(name));
            spec.material.name = name;
            spec.texture_folder = setup.folder;
            spec.does_without_maps = gltf != nullptr;
        }
    if (const auto meshes = root.find("meshes"))
        for (const Node& node : meshes->items()) setup.meshes.push_back(read_mesh(node, setup));
    if (const auto lights = root.find("lights")) read_lights(*lights, setup);
    if (const auto fog = root.find("fog")) setup.fog = read_fog(*fog);
    if (const auto camera = root.find("camera")) setup.camera = read_camera(*camera);
    for (const std::string& view : request.views)
        setup.views.push_back(
            read_camera(Node::parse(view, fmt::format("--view number {}", setup.views.size() + 1), {})));
    if (const auto caustics = root.find("caustics")) {
        caustics->allow_keys({"chains"});
        if (const auto chains = caustics->find("chains")) setup.chains = read_chains(*chains);
    }
    open_meshes(setup, request, gltf, warn);
    if (request.time && std::ranges::none_of(setup.meshes, [](const MeshSpec& mesh) { return mesh.gltf != nullptr; }))
        warn(setup.name + ": has no glTF file, so --time changes nothing");
    adopt_view(root, setup, warn);
    if (setup.meshes.empty())
        root.fail("there is no mesh\n  add \"meshes\": [{\"file\": \"NAME.obj\"}], or name one on the command line");
    return setup;
}

}  // namespace caustic
