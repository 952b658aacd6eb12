#include "import/starter.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "import/daylight.h"
#include "import/gltf/gltf.h"
#include "import/setup/setup.h"
#include "io/text.h"

namespace caustic {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

/// To digits that a person can read.
double rounded(double value, int digits = 6) { return *parse_real(fmt::format("{:.{}g}", value, digits)); }

Json as_json(const Vec3d& v, int digits = 6) {
    return {rounded(v.x, digits), rounded(v.y, digits), rounded(v.z, digits)};
}
Json colour_json(const Rgb& colour) { return colour == grey(colour.x) ? Json(rounded(colour.x)) : as_json(colour); }

std::string relative_to(const fs::path& folder, const std::string& file) {
    std::string path =
        fs::proximate(fs::absolute(file).parent_path(), fs::absolute(folder / ".")) / fs::path(file).filename();
    if (as_utf8(path) != path)
        throw Error(Failure::bad_input,
                    printable(path) + ": JSON cannot hold this name, which is not UTF-8\n  rename the file");
    return path.starts_with("./") ? path.substr(2) : path;
}

Json map_json(const TextureMap& map, const fs::path& folder) {
    Json json{{"file", relative_to(folder, map.file)}};
    if (map.scale != Vec2d{1, 1}) json["scale"] = {map.scale.x, map.scale.y};
    if (map.rotation != 0) json["rotation"] = rounded(map.rotation * (180 / pi));
    if (map.offset != Vec2d{}) json["offset"] = {map.offset.x, map.offset.y};
    if (map.wrap_code() != 0) json["wrap"] = {wrap_names[size_t(map.wrap[0])], wrap_names[size_t(map.wrap[1])]};
    if (map.nearest) json["nearest"] = true;
    if (map.second_set) json["second_set"] = true;
    if (map.cutoff) json["cutoff"] = *map.cutoff;
    return json;
}

void add_medium(const Medium& medium, double unit, Json& json) {
    json["ior"] = rounded(medium.ior);
    if (medium.abbe > 0) json["abbe"] = rounded(medium.abbe);
    if (medium.transmittance != grey(1)) json["transmittance"] = colour_json(medium.transmittance);
    if (medium.absorbs()) json["distance"] = rounded(medium.distance * unit);
    if (medium.priority > 0) json["priority"] = medium.priority;
    if (medium.thin) json["thin"] = true;
}

/// `unit` is the prepared scene's.
Json material_json(const Material& material, double unit, const fs::path& folder) {
    Json json{{"type", material.kind->name}};
    const auto put_into = [&](Json& object, const char* key, const Json& value, Material::Slot slot) {
        object[key] = material.maps[slot] ? map_json(material.maps[slot], folder) : value;
        if (material.maps[slot] && value != Json(1.0)) object[key]["factor"] = value;
    };
    const auto put = [&](const char* key, const Json& value, Material::Slot slot) { put_into(json, key, value, slot); };
    const Lobes& lobes = material.lobes();
    if (lobes.transmission) add_medium(material.medium, unit, json);
    if (!lobes.transmission)
        put(lobes.diffuse ? "albedo" : "reflectance", colour_json(material.colour), Material::colour_map);
    else if (material.maps[Material::colour_map] && material.medium.thin)
        put("transmittance", colour_json(material.medium.transmittance), Material::colour_map);
    else if (material.maps[Material::colour_map] || material.tint != grey(1))
        put("tint", colour_json(material.tint), Material::colour_map);
    if (lobes.passing) put("transmittance", colour_json(material.passed_colour), Material::passed_colour_map);
    if (material.clearcoat.weight > 0) {
        Json& coat = json["clearcoat"] = {{"ior", rounded(material.clearcoat.ior)}};
        put_into(coat, "weight", rounded(material.clearcoat.weight), Material::clearcoat_map);
        put_into(coat, "roughness", rounded(material.clearcoat.roughness), Material::clearcoat_roughness_map);
        if (const TextureMap& map = material.maps[Material::clearcoat_normal_map])
            coat.update({{"normal_map", map_json(map, folder)},
                         {"normal_strength", rounded(material.clearcoat.normal_strength)}});
    }
    if (material.coat != usual_coat) json["coat"] = rounded(material.coat);
    for (const auto& [key, holds] : {std::pair{"two_sided", material.emits_both_ways},
                                     {"multiscatter", material.multiscatter},
                                     {"vertex_colours", material.vertex_colours},
                                     {"vertex_opacity", material.vertex_opacity}})
        if (holds) json[key] = true;
    if (lobes.microfacet) put("roughness", rounded(material.roughness), Material::roughness_map);
    if (material.is_rough()) put("roughness", rounded(material.specular_roughness), Material::roughness_map);
    if (material.has_holes()) put("opacity", rounded(material.opacity), Material::opacity_map);
    if (material.emission != Rgb{}) json["emission"] = colour_json(material.emission);
    for (const auto& [key, slot] : {std::pair{"emission_map", Material::emission_map},
                                    {"normal_map", Material::normal_map},
                                    {"bump_map", Material::bump_map}})
        if (material.maps[slot]) json[key] = map_json(material.maps[slot], folder);
    if (material.maps[Material::normal_map])
        json["normal_strength"] = rounded(std::clamp(material.normal_strength, -1000.0, 1000.0));
    if (material.maps[Material::bump_map]) json["bump_height"] = rounded(material.bump_height * unit);
    return json;
}

/// A setup has one material for a name, and no key for MTL's -mm. Such materials, mixed ones, parts of a body and those
/// with a mask in one channel or a key that only glTF needs are left to their files.
Json materials_json(const Scene& scene, const fs::path& folder) {
    Json materials = Json::object();
    for (const Material& material : scene.materials) {
        const bool rescaled = std::ranges::any_of(material.maps, [](const TextureMap& map) {
            return map.base != 0 || map.gain != 1 || map.channel || map.inverted;
        });
        const bool needs_gltf = material.roots_colour || material.tints_reflections || material.vertex_cutoff ||
                                material.maps[Material::coat_colour_map];
        if (!material.name.empty() && !rescaled && !needs_gltf && !material.body &&
            std::ranges::count(scene.materials, material.name, &Material::name) == 1)
            materials[material.name] = material_json(material, scene.unit, folder);
    }
    return materials;
}

Json camera_json(const Scene& scene) {
    const Camera& camera = scene.camera;
    const Vec3d position = scene.origin + camera.position * scene.unit;
    const double distance = camera.focus_distance * scene.unit;
    // A scene far from the origin needs more digits.
    const int digits = 5 + int(std::min(std::log10(1 + length(position) / distance), 12.0));
    Json json{{"position", as_json(position, digits)},
              {"target", as_json(position + camera.forward * distance, digits)}};
    if (std::abs(camera.right.y) > 1e-6 || camera.up.y < 0.1) json["up"] = as_json(camera.up);
    if (camera.perspective) {
        json["fov"] = rounded(std::atan(camera.view_width / 2) * (360 / pi));
    } else {
        json["type"] = "orthographic";
        json["width"] = rounded(camera.view_width * scene.unit);
    }
    if (camera.near > 0) json["near"] = rounded(camera.near * scene.unit);
    json["resolution"] = {camera.width, camera.height};
    return json;
}

/// One line for each material, mesh and light.
std::string pretty(const Json& setup) {
    const auto line = [](const Json& value) {
        std::string text;
        for (const char letter : value.dump(0))
            text += letter != '\n' ? std::string(1, letter) : text.ends_with(',') ? " " : "";
        return text;
    };
    std::string text = "{";
    for (const auto& [key, value] : setup.items()) {
        text += (text.size() > 1 ? ",\n  " : "\n  ") + Json(key).dump() + ": ";
        if (key == "camera" || !value.is_structured() || value.empty()) {
            text += line(value);
            continue;
        }
        std::string separator = value.is_array() ? "[" : "{";
        for (const auto& item : value.items())
            text += std::exchange(separator, ",") + "\n    " +
                    (value.is_array() ? "" : Json(item.key()).dump() + ": ") + line(item.value());
        text += value.is_array() ? "\n  ]" : "\n  }";
    }
    return text + "\n}\n";
}

}  // namespace

std::string starter_setup(const SceneRequest& request, const fs::path& folder, const Warn& warn) {
    SceneRequest trial = request;
    trial.setup = request.meshes.at(0);
    trial.setup_text = nlohmann::json{{"lights", default_lights()}}.dump();
    const Scene scene = load_scene(trial, warn);
    Json setup{{"version", 1},
               {"materials", materials_json(scene, folder)},
               {"meshes", Json::array()},
               {"lights", default_lights()},
               {"camera", camera_json(scene)}};
    for (const std::string& mesh : request.meshes) setup["meshes"].push_back({{"file", relative_to(folder, mesh)}});
    if (std::ranges::any_of(request.meshes, has_gltf_extension))
        for (const MeshSpec& mesh : read_setup(trial, [](const std::string&) {}).meshes)
            if (mesh.gltf) {
                setup["lights"] = gltf_lights_or_default(*mesh.gltf, {}, warn);
                break;
            }
    return pretty(setup);
}

}  // namespace caustic
