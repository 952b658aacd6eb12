#include "scene/setup/setup.h"

#include <fmt/core.h>

#include "io/file.h"
#include "io/limits.h"
#include "io/locate.h"
#include "io/text.h"
#include "scene/setup/node.h"

namespace caustic {
namespace {

Vec3d read_point(const Node& node) { return node.three(-limits::coordinate, limits::coordinate); }

Vec3d read_direction(const Node& node) {
    const Vec3d direction = read_point(node);
    if (dot(direction, direction) < 1e-200) node.expected("a direction that is not zero");
    return normalized(direction);
}

Rgb read_strength(const Node& node) { return node.one_or_three(0, 1e30); }

std::string read_file_name(const Node& node) {
    if (node.text().empty()) node.expected("the name of a file");
    return node.text();
}

/// Without a type, a mistyped "type" is the likelier fault than a missing one.
size_t read_type(const Node& node, const std::vector<std::string>& types) {
    if (const auto type = node.find("type")) return type->choice(types);
    for (const std::string& key : node.keys())
        if (const std::string hint = did_you_mean(key, {"type"}); !hint.empty())
            node.at(key).fail("unknown key" + hint);
    node.fail("the key \"type\" is missing" + suggest("", types));
}

MaterialSpec read_material(const Node& node) {
    MaterialSpec spec;
    Material& material = spec.material;
    material.type = MaterialType(read_type(node, {"diffuse", "glossy", "mirror", "conductor", "dielectric"}));
    switch (material.type) {
        case MaterialType::diffuse:
            node.allow_keys({"type", "albedo"});
            if (const auto albedo = node.find("albedo")) {
                material.colour = albedo->is_text() ? grey(1) : albedo->one_or_three(0, 1);
                if (albedo->is_text()) spec.texture = read_file_name(*albedo);
            }
            break;
        case MaterialType::glossy:
            node.allow_keys({"type", "reflectance", "roughness"});
            if (const auto value = node.find("reflectance")) material.colour = value->one_or_three(0, 1);
            if (const auto value = node.find("roughness"))
                material.roughness = value->number(limits::least_roughness, 1);
            break;
        case MaterialType::mirror:
            node.allow_keys({"type", "reflectance"});
            material.colour = grey(1);
            if (const auto value = node.find("reflectance")) material.colour = value->one_or_three(0, 1);
            break;
        case MaterialType::conductor:
            node.allow_keys({"type", "eta", "k"});
            material.eta = node.at("eta").one_or_three(0.001, 1000);
            material.k = node.at("k").one_or_three(0, 1000);
            break;
        case MaterialType::dielectric:
            node.allow_keys({"type", "ior"});
            if (const auto value = node.find("ior")) material.ior = value->number(limits::least_ior, limits::most_ior);
            break;
    }
    material.from_setup = true;
    spec.place = material.source = node.place();
    return spec;
}

Transform read_step(const Node& step) {
    step.allow_keys({"scale", "rotate", "translate"});
    if (step.keys().size() != 1) step.expected("one of scale, rotate and translate in each step");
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

MeshSpec read_mesh(const Node& node, const Setup& setup) {
    node.allow_keys({"file", "material", "normals", "crease_angle", "transform"});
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
    if (const auto steps = node.find("transform")) {
        for (const Node& step : steps->items()) mesh.world_from_object = mesh.world_from_object.then(read_step(step));
        const double volume = std::abs(mesh.world_from_object.determinant());
        if (!(volume > 1e-100 && volume < 1e100)) steps->fail("the steps together scale too far");
    }
    return mesh;
}

Light read_light(const Node& node, LightType type) {
    Light light;
    light.type = type;
    switch (type) {
        case LightType::point:
            node.allow_keys({"type", "position", "intensity"});
            light.position = read_point(node.at("position"));
            light.strength = read_strength(node.at("intensity"));
            break;
        case LightType::spot: {
            node.allow_keys({"type", "position", "intensity", "direction", "angle", "blend"});
            light.position = read_point(node.at("position"));
            light.strength = read_strength(node.at("intensity"));
            light.direction = read_direction(node.at("direction"));
            const double angle = node.at("angle").number(0.001, 180) * (pi / 180);
            const auto blend = node.find("blend");
            light.cos_outer = std::cos(angle);
            light.cos_inner = std::cos(angle * (1 - (blend ? blend->number(0, 1) : 0)));
            break;
        }
        case LightType::directional:
            node.allow_keys({"type", "direction", "irradiance"});
            light.direction = read_direction(node.at("direction"));
            light.strength = read_strength(node.at("irradiance"));
            break;
        case LightType::rect: {
            node.allow_keys({"type", "corner", "edge1", "edge2", "radiance"});
            light.position = read_point(node.at("corner"));
            light.edge1 = read_point(node.at("edge1"));
            light.edge2 = read_point(node.at("edge2"));
            const Vec3d first = read_direction(node.at("edge1")),
                        normal = cross(first, read_direction(node.at("edge2")));
            if (length(normal) < 1e-9) node.at("edge2").fail("is parallel to edge1, so the light has no area");
            light.direction = normalized(normal);
            light.strength = read_strength(node.at("radiance"));
            break;
        }
    }
    return light;
}

EnvironmentSpec read_environment(const Node& node) {
    node.allow_keys({"type", "radiance", "file"});
    EnvironmentSpec environment;
    environment.place = node.place() + "/file";
    if (const auto file = node.find("file")) environment.file = read_file_name(*file);
    if (environment.file.empty() || node.find("radiance")) environment.radiance = read_strength(node.at("radiance"));
    return environment;
}

void read_lights(const Node& list, Setup& setup) {
    constexpr size_t environment = 4;
    const std::vector<Node> nodes = list.items();
    if (nodes.empty()) list.expected("at least one light");
    if (nodes.size() > limits::lights)
        list.fail(fmt::format("{} lights; the limit is {}", nodes.size(), limits::lights));
    for (uint32_t i = 0; i < nodes.size(); ++i) {
        const size_t type = read_type(nodes[i], {"point", "spot", "directional", "rect", "environment"});
        if (type == environment)
            setup.environments.push_back(read_environment(nodes[i]));
        else
            setup.lights.emplace_back(read_light(nodes[i], LightType(type))).setup_index = i;
    }
}

CameraSpec read_camera(const Node& node) {
    CameraSpec spec;
    Camera& camera = spec.camera;
    spec.place = node.place();
    if (const auto type = node.find("type")) camera.perspective = type->choice({"perspective", "orthographic"}) == 0;
    node.allow_keys({"type", "position", "target", "up", camera.perspective ? "fov" : "width", "resolution", "filter"});
    if (const auto value = node.find("position")) spec.position = read_point(*value);
    if (const auto value = node.find("target")) spec.target = read_point(*value);
    if (const auto value = node.find("up")) spec.up = read_direction(*value);
    if (const auto value = node.find("fov")) spec.fov_degrees = value->number_between(0, 180);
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

Node parse(const SceneRequest& request, const std::string& name) {
    if (lower_case(request.setup).ends_with(".obj"))
        throw Error(Failure::usage,
                    name + ": a mesh, where the setup belongs\n  name the JSON setup first, then meshes");
    const std::string bytes = read_file(request.setup, limits::setup_bytes);
    std::string converted;
    return Node::parse(decode_text(bytes, name, converted), name, request.overrides);
}

}  // namespace

std::string find_named_file(const std::string& written, const std::filesystem::path& folder, const std::string& place,
                            const Warn& warn) {
    const auto found = locate(written, folder, place + ":", warn);
    if (!found) {
        const bool mangled = written.find_first_of("\b\f\n\r\t") != std::string::npos;
        throw Error(Failure::io, fmt::format("{}: {} not found\n  {}", place, in_quotes((folder / written).string()),
                                             mangled ? "in JSON, write / or \\\\ for each backslash"
                                                     : "a path is relative to the file that names it"));
    }
    return found->string();
}

Setup read_setup(const SceneRequest& request, const Warn& warn) {
    Setup setup;
    setup.name = setup.camera.place = input_name(request.setup);
    setup.folder = std::filesystem::path(request.setup).parent_path();
    const Node root = parse(request, setup.name);
    if (const auto version = root.find("version"); version && version->whole(1, INT32_MAX) != 1)
        version->fail("this program reads setups of version 1\n  use a newer one");
    root.allow_keys({"$schema", "version", "materials", "meshes", "lights", "camera", "caustics"});
    if (const auto schema = root.find("$schema"); schema && !schema->is_text()) schema->expected("text");
    if (const auto materials = root.find("materials"))
        for (const std::string& name : materials->keys()) {
            MaterialSpec& spec = setup.materials[name] = read_material(materials->at(name));
            spec.material.name = name;
            spec.texture_folder = setup.folder;
        }
    if (const auto meshes = root.find("meshes"))
        for (const Node& node : meshes->items()) setup.meshes.push_back(read_mesh(node, setup));
    read_lights(root.at("lights"), setup);
    if (const auto camera = root.find("camera")) setup.camera = read_camera(*camera);
    if (const auto caustics = root.find("caustics")) {
        caustics->allow_keys({"chains"});
        if (const auto chains = caustics->find("chains")) setup.chains = read_chains(*chains);
    }
    for (MeshSpec& mesh : setup.meshes)
        mesh.path = find_named_file(mesh.file, setup.folder, mesh.place + "/file", warn);
    for (const std::string& file : request.meshes) {
        MeshSpec& mesh = setup.meshes.emplace_back();
        mesh.file = mesh.path = file;
        mesh.place = input_name(file);
    }
    if (setup.meshes.empty())
        root.fail("there is no mesh\n  add \"meshes\": [{\"file\": \"NAME.obj\"}], or name one on the command line");
    return setup;
}

}  // namespace caustic
