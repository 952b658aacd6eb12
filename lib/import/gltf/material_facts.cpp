#include "import/gltf/material_facts.h"

#include "io/text.h"

namespace caustic {

Rgb colour_or(const std::optional<Node>& object, const std::string& key, const std::vector<double>& otherwise) {
    const std::vector<double> values = numbers_or(object, key, otherwise);
    return min(max(Rgb{values[0], values[1], values[2]}, grey(0)), grey(1));
}

int texture_set_of(const Node& texture) {
    const std::optional<Node> moved = find_in(extension_of(texture, "KHR_texture_transform"), "texCoord");
    const std::optional<Node> set = moved ? moved : texture.find("texCoord");
    return set ? set->whole(0, 255) : 0;
}

MaterialFacts::MaterialFacts(Node material)
    : node(std::move(material)),
      glossiness(extension("pbrSpecularGlossiness")),
      pbr(glossiness ? glossiness : node.find("pbrMetallicRoughness")),
      base_map(find_in(pbr, glossiness ? "diffuseTexture" : "baseColorTexture")),
      packed_map(find_in(pbr, glossiness ? "specularGlossinessTexture" : "metallicRoughnessTexture")) {
    const char* key = glossiness ? "diffuseFactor" : "baseColorFactor";
    base = colour_or(pbr, key, {1, 1, 1, 1});
    alpha = std::clamp(numbers_or(pbr, key, {1, 1, 1, 1})[3], 0.0, 1.0);
    // Exporters overshoot by a rounding.
    const double stated =
        std::min(number_or(pbr, glossiness ? "glossinessFactor" : "roughnessFactor", 1, 0, 1.01), 1.0);
    roughness = std::max(glossiness ? 1 - stated : stated, limits::least_roughness);
}

std::string MaterialFacts::alpha_mode() const {
    const std::optional<Node> mode = node.find("alphaMode");
    return mode ? mode->text() : "OPAQUE";
}

Rgb MaterialFacts::emission() const {
    return colour_or(node, "emissiveFactor", {0, 0, 0}) *
           number_or(extension("emissive_strength"), "emissiveStrength", 1, 0, limits::coordinate);
}

bool MaterialFacts::emits_both_ways() const {
    const std::optional<Node> double_sided = node.find("doubleSided");
    return double_sided && double_sided->boolean() && emission() != Rgb{};
}

bool MaterialFacts::transmits() const {
    const bool all_metal = !glossiness && number_or(pbr, "metallicFactor", 1, 0, 1) == 1 && !packed_map;
    return !all_metal && number_or(extension("transmission"), "transmissionFactor", 0, 0, 1) > 0;
}

std::optional<bool> MaterialFacts::has_volume() const {
    if (!extension("volume")) return {};
    return number_or(extension("volume"), "thicknessFactor", 0, 0, limits::coordinate) > 0;
}

bool MaterialFacts::looks_like_glass() const {
    constexpr double most_alpha = 0.9;
    constexpr double most_roughness = 0.4;
    const std::optional<Node> name = node.find("name");
    const bool named_so = name && name->is_text() && lower_case(name->text()).find("glass") != std::string::npos;
    return alpha_mode() == "BLEND" && !transmits() &&
           (named_so ? alpha < 1 || base_map : alpha > 0 && alpha < most_alpha && roughness < most_roughness);
}

std::vector<int> MaterialFacts::texture_sets() const {
    std::vector<int> sets;
    for (const auto& texture :
         {node.find("normalTexture"), find_in(extension("clearcoat"), "clearcoatNormalTexture"), base_map,
          node.find("emissiveTexture"), packed_map, find_in(extension("transmission"), "transmissionTexture"),
          find_in(extension("clearcoat"), "clearcoatRoughnessTexture"),
          find_in(extension("clearcoat"), "clearcoatTexture"), find_in(extension("specular"), "specularTexture"),
          find_in(extension("specular"), "specularColorTexture"),
          find_in(extension("diffuse_transmission"), "diffuseTransmissionTexture"),
          find_in(extension("diffuse_transmission"), "diffuseTransmissionColorTexture")})
        if (texture && sets.size() < 2 && std::ranges::count(sets, texture_set_of(*texture)) == 0)
            sets.push_back(texture_set_of(*texture));
    return sets.empty() ? std::vector{0} : sets;
}

}  // namespace caustic
