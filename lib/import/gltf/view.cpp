// glTF's lights and cameras, as a setup would state them. Both look along their node's -z.
#include <nlohmann/json.hpp>

#include "import/daylight.h"
#include "import/gltf/gltf.h"
#include "import/gltf/material_facts.h"
#include "import/setup/values.h"
#include "io/limits.h"

namespace caustic {
namespace {

using Json = nlohmann::json;

constexpr double lumens_per_watt = 683;
constexpr double degrees = 180 / pi;

double scale_of(const Transform& transform) { return std::cbrt(std::abs(transform.determinant())); }

/// A scale changes nothing about a light or a camera, so one of zero leaves it as its rotations turn it.
Vec3d axis_of(const GltfNode& node, const Transform& placement, const Vec3d& axis) {
    const Vec3d turned = node.world_from_node.then(placement).vector(axis);
    const bool points = length(turned) > 1e-100 && length(turned) < 1e100;
    return normalized(points ? turned : node.turn.then(placement).vector(axis));
}

Json light_of(const Node& light, const GltfNode& node, const Transform& placement) {
    const std::vector<double> colour = numbers_or(light, "color", {1, 1, 1});
    const Json strength = as_json(max(Rgb{colour[0], colour[1], colour[2]}, Rgb{}) *
                                  (number_or(light, "intensity", 1, 0, 1e20) / lumens_per_watt));
    const size_t kind = light.at("type").choice({"point", "directional", "spot"});
    const Json direction = as_json(axis_of(node, placement, {0, 0, -1}));
    if (kind == 1) return {{"type", "directional"}, {"direction", direction}, {"irradiance", strength}};
    Json json{
        {"type", "point"}, {"position", as_json(node.world_from_node.then(placement).offset)}, {"intensity", strength}};
    // A node's scale leaves the range as it is.
    const double range = number_or(light, "range", 0, 0, infinity) * scale_of(placement);
    if (range > 0 && range < limits::coordinate) json["range"] = range;
    if (kind == 0) return json;
    const double outer = std::max(number_or(light.find("spot"), "outerConeAngle", pi / 4, 0, pi), 1e-4);
    const double inner = std::min(number_or(light.find("spot"), "innerConeAngle", 0, 0, pi), outer);
    json.update({{"type", "spot"},
                 {"direction", direction},
                 {"angle", outer * degrees},
                 {"blend", 1 - inner / outer},
                 {"falloff", "square"}});
    return json;
}

/// Null if there is none.
const GltfNode* first_camera(const GltfScene& scene) {
    for (const GltfNode& node : scene.pose.nodes())
        if (node.node.find("camera")) return &node;
    return nullptr;
}

/// On the scene as a whole, or near its camera if that is more. An emissive texture is mostly dark, and is left out.
double irradiance_from_emitters(const GltfScene& scene) {
    const GltfNode* camera = first_camera(scene);
    const double radius = length(scene.extent().size()) / 2;
    double sum = 0;
    for (const GltfSurface& surface : scene.surfaces) {
        if (!surface.material || surface.shape.box.empty()) continue;
        const MaterialFacts facts(scene.file.item("materials", *surface.material));
        if (facts.node.find("emissiveTexture")) continue;
        const Box& box = surface.shape.box;
        const double distance =
            camera == nullptr
                ? radius
                : std::min(radius, length(box.centre() - camera->world_from_node.offset) + length(box.size()) / 2);
        sum += emitter_irradiance(facts.emission(), surface.shape.area, distance);
    }
    return sum;
}

}  // namespace

Json gltf_lights(const GltfScene& scene, const Transform& placement) {
    Json lights = Json::array();
    for (const GltfNode& node : scene.pose.nodes())
        if (const auto reference = find_in(extension_of(node.node, "KHR_lights_punctual"), "light");
            reference && node.visible)
            lights.push_back(light_of(scene.file.item("lights", *reference), node, placement));
    return lights;
}

Json gltf_lights_or_default(const GltfScene& scene, const Transform& placement, const Warn& warn) {
    Json lights = gltf_lights(scene, placement);
    const double share = lights.empty() ? daylight_share(irradiance_from_emitters(scene)) : 0;
    if (share == 0) return lights;
    warn(scene.file.root().place() +
         ": has no lights, so it gets a default sun and sky\n  export its punctual lights too, change these with "
         "--set /lights/0/..., or pass --stage for a floor as well");
    return default_lights(share);
}

Json gltf_camera(const GltfScene& scene, const Transform& placement) {
    const GltfNode* found = first_camera(scene);
    if (found == nullptr) return Json::object();
    const Node camera = scene.file.item("cameras", found->node.at("camera"));
    const Transform transform = found->world_from_node.then(placement);
    const Box contents = scene.extent();
    // The target only sets the focus of a lens, if one is added.
    const Vec3d forward = axis_of(*found, placement, {0, 0, -1});
    const double distance = std::max(dot(placement.point(contents.centre()) - transform.offset, forward),
                                     0.01 * length(placement.vector(contents.size())));
    Json json{{"position", as_json(transform.offset)},
              {"target", as_json(transform.offset + forward * distance)},
              {"up", as_json(axis_of(*found, placement, {0, 1, 0}))}};
    double aspect = double(Camera().width) / Camera().height;
    const bool perspective = camera.at("type").choice({"perspective", "orthographic"}) == 0;
    const Node lens = camera.at(perspective ? "perspective" : "orthographic");
    json["near"] = std::max(number_or(lens, "znear", 0, -infinity, limits::coordinate), 0.0) * scale_of(placement);
    if (perspective) {
        const double vertical = lens.at("yfov").number_between(0, pi);
        aspect = number_or(lens, "aspectRatio", aspect, 1e-2, 1e2);
        if (lens.find("aspectRatio"))
            json["fov"] = 2 * std::atan(std::tan(vertical / 2) * aspect) * degrees;
        else
            json["vertical_fov"] = vertical * degrees;
    } else {
        const auto extent = [&](const char* key) {
            return std::max(std::abs(lens.at(key).number(-limits::coordinate, limits::coordinate)), 1e-15);
        };
        aspect = std::clamp(extent("xmag") / extent("ymag"), 1e-2, 1e2);
        json["type"] = "orthographic";
        json["width"] = 2 * extent("xmag") * scale_of(placement);
    }
    const int longest = Camera().width;
    json["resolution"] = {std::lround(longest * std::min(aspect, 1.0)), std::lround(longest / std::max(aspect, 1.0))};
    return json;
}

}  // namespace caustic
