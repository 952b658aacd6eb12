// glTF's lights and cameras, as a setup would state them. Both look along their node's -z.
#include <nlohmann/json.hpp>

#include "import/gltf/gltf.h"
#include "io/limits.h"

namespace caustic {
namespace {

using Json = nlohmann::json;

constexpr double lumens_per_watt = 683;
constexpr double degrees = 180 / pi;

Json as_json(const Vec3d& v) { return {v.x, v.y, v.z}; }

Vec3d axis_of(const Transform& transform, const Vec3d& axis, const Node& node) {
    const Vec3d turned = transform.vector(axis);
    if (!(length(turned) > 1e-100 && length(turned) < 1e100)) node.fail("is scaled too far to point anywhere");
    return normalized(turned);
}

Json light_of(const Node& light, const Transform& transform, const Node& node) {
    const std::vector<double> colour = numbers_or(light, "color", {1, 1, 1});
    const Json strength = as_json(max(Rgb{colour[0], colour[1], colour[2]}, Rgb{}) *
                                  (number_or(light, "intensity", 1, 0, 1e20) / lumens_per_watt));
    const size_t kind = light.at("type").choice({"point", "directional", "spot"});
    if (kind == 0) return {{"type", "point"}, {"position", as_json(transform.offset)}, {"intensity", strength}};
    const Json direction = as_json(axis_of(transform, {0, 0, -1}, node));
    if (kind == 1) return {{"type", "directional"}, {"direction", direction}, {"irradiance", strength}};
    const double outer = std::max(number_or(light.find("spot"), "outerConeAngle", pi / 4, 0, pi), 1e-4);
    const double inner = std::min(number_or(light.find("spot"), "innerConeAngle", 0, 0, pi), outer);
    return {{"type", "spot"},           {"position", as_json(transform.offset)},
            {"direction", direction},   {"intensity", strength},
            {"angle", outer * degrees}, {"blend", 1 - inner / outer}};
}

/// An emissive texture is mostly a dial or a sign, and lights no scene.
bool has_emitter(const GltfScene& scene) {
    return std::ranges::any_of(scene.surfaces, [&](const GltfSurface& surface) {
        if (!surface.material) return false;
        const Node material = scene.file.item("materials", *surface.material);
        return !material.find("emissiveTexture") &&
               std::ranges::max(numbers_or(material, "emissiveFactor", {0, 0, 0})) > 0;
    });
}

}  // namespace

Json default_lights() {
    return {{{"type", "directional"}, {"direction", {0.5, -1, 0.3}}, {"irradiance", 3}},
            {{"type", "environment"}, {"radiance", {0.15, 0.2, 0.3}}}};
}

Json gltf_lights(const GltfScene& scene, const Transform& placement, const Warn& warn) {
    Json lights = Json::array();
    for (const auto& [node, transform] : scene.nodes)
        if (const auto reference = find_in(extension_of(node, "KHR_lights_punctual"), "light"))
            lights.push_back(light_of(scene.file.item("lights", *reference), transform.then(placement), node));
    if (!lights.empty() || has_emitter(scene)) return lights;
    warn(scene.file.root().place() +
         ": has no lights, so it gets a default sun and sky\n  export its punctual lights too, or change these with "
         "--set /lights/0/...");
    return default_lights();
}

Json gltf_camera(const GltfScene& scene, const Transform& placement) {
    const auto found =
        std::ranges::find_if(scene.nodes, [](const GltfNode& node) { return node.node.find("camera").has_value(); });
    if (found == scene.nodes.end()) return Json::object();
    const Node camera = scene.file.item("cameras", found->node.at("camera"));
    const Transform transform = found->world_from_node.then(placement);
    Box contents;
    for (const GltfSurface& surface : scene.surfaces) contents.add(surface.shape.box);
    // The target only sets the focus of a lens, if one is added.
    const Vec3d forward = axis_of(transform, {0, 0, -1}, found->node);
    const double distance = std::max(dot(placement.point(contents.centre()) - transform.offset, forward),
                                     0.01 * length(placement.vector(contents.size())));
    Json json{{"position", as_json(transform.offset)},
              {"target", as_json(transform.offset + forward * distance)},
              {"up", as_json(axis_of(transform, {0, 1, 0}, found->node))}};
    double aspect = double(Camera().width) / Camera().height;
    if (camera.at("type").choice({"perspective", "orthographic"}) == 0) {
        const Node lens = camera.at("perspective");
        aspect = number_or(lens, "aspectRatio", aspect, 1e-2, 1e2);
        json["fov"] = 2 * std::atan(std::tan(lens.at("yfov").number_between(0, pi) / 2) * aspect) * degrees;
    } else {
        const auto extent = [&](const char* key) {
            return std::max(std::abs(camera.at("orthographic").at(key).number(-limits::coordinate, limits::coordinate)),
                            1e-15);
        };
        aspect = std::clamp(extent("xmag") / extent("ymag"), 1e-2, 1e2);
        json["type"] = "orthographic";
        json["width"] = 2 * extent("xmag") * std::cbrt(std::abs(placement.determinant()));
    }
    const int longest = Camera().width;
    json["resolution"] = {std::lround(longest * std::min(aspect, 1.0)), std::lround(longest / std::max(aspect, 1.0))};
    return json;
}

}  // namespace caustic
