// The setup's lights: a row for each kind.
#include <fmt/format.h>

#include "import/setup/setup.h"
#include "import/setup/values.h"
#include "io/limits.h"

namespace caustic {
namespace {

std::shared_ptr<Lamp> with_radius(const Node& node, std::shared_ptr<Lamp> core) {
    const auto value = node.find("radius");
    const double radius = value ? value->number(0, limits::coordinate) : 0;
    const auto limit = node.find("range");
    const double range = limit ? limit->number_between(0, limits::coordinate) : infinity;
    // Rays find a sphere from any distance, so it has no range.
    if (radius > 0) return make_bulb_lamp(std::move(core), radius);
    core->range = range;
    return core;
}

std::shared_ptr<Lamp> read_point_lamp(const Node& node) {
    node.allow_keys({"type", "position", "intensity", "radius", "range", "hidden", "visible_to"});
    const Vec3d position = read_point(node.at("position"));
    return with_radius(node, make_point_lamp(position, read_strength(node.at("intensity"))));
}

/// Of a spot's map.
Vec3d read_up(const Node& node, const Vec3d& axis) {
    const std::optional<Node> given = node.find("up");
    if (given && !node.find("map")) given->fail("has no effect here\n  add \"map\"");
    const Vec3d right = cross(axis, given ? read_direction(*given) : Vec3d{0, 1, 0});
    if (length(right) > 1e-9) return normalized(cross(right, axis));
    if (given) given->fail("is parallel to the direction, so it cannot turn the map\n  give one across the beam");
    return {0, 0, -1};
}

std::shared_ptr<Lamp> read_spot_lamp(const Node& node) {
    node.allow_keys({"type", "position", "intensity", "direction", "angle", "blend", "falloff", "radius", "range",
                     "map", "up", "hidden", "visible_to"});
    const Vec3d position = read_point(node.at("position"));
    const Rgb intensity = read_strength(node.at("intensity"));
    const Vec3d axis = read_direction(node.at("direction"));
    const double angle = node.at("angle").number(0.001, 180) * (pi / 180);
    const auto blend = node.find("blend");
    const double inner_angle = angle * (1 - (blend ? blend->number(0, 1) : 0));
    const auto falloff = node.find("falloff");
    const Rise rise = falloff && falloff->choice({"smoothstep", "square"}) == 1 ? Rise::square : Rise::smoothstep;
    std::shared_ptr<Lamp> lamp =
        with_radius(node, make_spot_lamp(position, intensity, axis, std::cos(angle), std::cos(inner_angle), rise));
    lamp->map = {nullptr, axis, read_up(node, axis), angle};
    return lamp;
}

std::shared_ptr<Lamp> read_directional_lamp(const Node& node) {
    node.allow_keys({"type", "direction", "irradiance", "diameter", "hidden", "visible_to"});
    const Vec3d direction = read_direction(node.at("direction"));
    const Rgb irradiance = read_strength(node.at("irradiance"));
    const auto value = node.find("diameter");
    const double diameter = value ? value->number(0, limits::widest_sun_degrees) : 0;
    return diameter > 0 ? make_sun_lamp(direction, irradiance, diameter) : make_directional_lamp(direction, irradiance);
}

std::shared_ptr<Lamp> read_rect_lamp(const Node& node) {
    node.allow_keys({"type", "corner", "edge1", "edge2", "radiance", "spread", "map", "hidden", "visible_to"});
    const Vec3d corner = read_point(node.at("corner"));
    const Vec3d edge1 = read_point(node.at("edge1"));
    const Vec3d edge2 = read_point(node.at("edge2"));
    const Vec3d first = read_direction(node.at("edge1"));
    const Vec3d normal = cross(first, read_direction(node.at("edge2")));
    if (length(normal) < 1e-9) node.at("edge2").fail("is parallel to edge1, so the light has no area");
    const auto spread = node.find("spread");
    return make_rect_lamp(corner, edge1, edge2, read_strength(node.at("radiance")),
                          spread ? spread->number(limits::least_spread_degrees, 180) : 180);
}

template <std::shared_ptr<Lamp> (*read)(const Node&)>
void add_lamp(const Node& node, uint32_t index, Setup& setup) {
    std::shared_ptr<Lamp> lamp = read(node);
    lamp->setup_index = index;
    lamp->visible_to = read_visibility(node);
    if (const auto map = node.find("map"))
        setup.lamp_maps.push_back({setup.lamps.size(), read_file_name(*map), map->place()});
    setup.lamps.push_back(std::move(lamp));
}

void add_environment(const Node& node, uint32_t index, Setup& setup) {
    node.allow_keys({"type", "radiance", "file", "rotation", "hidden", "visible_to"});
    EnvironmentSpec& spec = setup.environments.emplace_back();
    spec.place = node.place() + "/file";
    spec.sky.setup_index = index;
    spec.sky.visible_to = read_visibility(node);
    if (const auto file = node.find("file")) spec.file = read_file_name(*file);
    if (spec.file.empty() || node.find("radiance")) spec.sky.radiance = read_strength(node.at("radiance"));
    if (const auto value = node.find("rotation"))
        spec.sky.rotation_degrees = value->number(-limits::coordinate, limits::coordinate);
}

struct LightType {
    const char* name;
    void (*add)(const Node&, uint32_t, Setup&);
};

constexpr std::array light_types{
    LightType{"point", add_lamp<read_point_lamp>},
    LightType{"spot", add_lamp<read_spot_lamp>},
    LightType{"directional", add_lamp<read_directional_lamp>},
    LightType{"rect", add_lamp<read_rect_lamp>},
    LightType{"environment", add_environment},
};

}  // namespace

void read_lights(const Node& list, Setup& setup) {
    const std::vector<Node> nodes = list.items();
    if (nodes.size() > limits::lights)
        list.fail(fmt::format("{} lights; the limit is {}", nodes.size(), limits::lights));
    for (uint32_t i = 0; i < nodes.size(); ++i)
        light_types[read_type(nodes[i], names_in(light_types))].add(nodes[i], i, setup);
}

}  // namespace caustic
