// glTF's materials, as a setup would state them.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "import/gltf/gltf.h"
#include "import/material_spec.h"
#include "io/limits.h"
#include "io/text.h"

namespace caustic {
namespace {

using Json = nlohmann::json;

Json as_json(const Rgb& colour) { return {colour.x, colour.y, colour.z}; }

Rgb colour_or(const std::optional<Node>& object, const std::string& key, const std::vector<double>& otherwise) {
    const std::vector<double> values = numbers_or(object, key, otherwise);
    return min(max(Rgb{values[0], values[1], values[2]}, grey(0)), grey(1));
}

int set_of(const Node& texture) {
    const std::optional<Node> moved = find_in(extension_of(texture, "KHR_texture_transform"), "texCoord");
    const std::optional<Node> set = moved ? moved : texture.find("texCoord");
    return set ? set->whole(0, 255) : 0;
}

class Translator {
public:
    Translator(const GltfScene& scene, const GltfSurface& surface, const Warn& warn)
        : scene_(scene),
          file_(scene.file),
          surface_(surface),
          warn_(warn),
          material_(file_.item("materials", *surface.material)),
          pbr_(material_.find("pbrMetallicRoughness")),
          base_map_(find_in(pbr_, "baseColorTexture")),
          packed_(find_in(pbr_, "metallicRoughnessTexture")),
          base_(colour_or(pbr_, "baseColorFactor", {1, 1, 1, 1})),
          roughness_(std::max(number_or(pbr_, "roughnessFactor", 1, 0, 1), limits::least_roughness)) {}

    Json run() {
        // As the specification has it, metal lies over all else, and what is left transmits in part.
        const std::optional<Node> transmission = extension("transmission");
        const Json not_metal = rest_of(number_or(pbr_, "metallicFactor", 1, 0, 1), packed_, "b");
        const Json not_glass = rest_of(number_or(transmission, "transmissionFactor", 0, 0, 1),
                                       find_in(transmission, "transmissionTexture"), "r");
        Json whole = mixed(&Translator::make_metal, not_metal, [&] {
            return mixed(&Translator::make_glass, not_glass, [&] { return layer(&Translator::make_opaque); });
        });
        add_opacity(whole);
        if (const auto extensions = material_.find("extensions"))
            for (const std::string& name : extensions->keys())
                if (std::ranges::none_of(
                        std::array{"transmission", "ior", "volume", "dispersion", "specular", "emissive_strength"},
                        [&](const char* known) { return name == std::string("KHR_materials_") + known; }))
                    warn("is rendered without an extension that is not supported: " + printable(name));
        return whole;
    }

private:
    using Make = void (Translator::*)();

    Json layer(Make make) {
        json_ = Json::object();
        (this->*make)();
        add_emission();
        if (const auto normals = material_.find("normalTexture"); add_texture("normal_map", normals))
            json_["normal_strength"] = number_or(normals, "scale", 1, -1000, 1000);
        return json_;
    }

    /// That layer, with this share of the surface left to the rest.
    template <class Rest>
    Json mixed(Make make, const Json& share, const Rest& make_rest) {
        if (share == 1) return make_rest();
        Json first = layer(make);
        if (share != 0) first["mix"] = {{"share", share}, {"material", make_rest()}};
        return first;
    }

    /// The share of the surface that a factor, times one channel of a texture, leaves.
    Json rest_of(double factor, const std::optional<Node>& texture, const char* channel) const {
        std::optional<Json> map = factor > 0 ? map_of(texture) : std::nullopt;
        if (!map) return 1 - factor;
        map->update({{"factor", factor}, {"channel", channel}, {"invert", true}});
        return *map;
    }

    void add_opacity(Json& whole) const {
        const std::optional<Node> mode = material_.find("alphaMode");
        if (!mode || mode->text() == "OPAQUE") return;
        const double alpha = std::clamp(numbers_or(pbr_, "baseColorFactor", {1, 1, 1, 1})[3], 0.0, 1.0);
        const bool masks = mode->text() == "MASK";
        const double cutoff = number_or(material_, "alphaCutoff", 0.5, 0, limits::coordinate);
        std::optional<Json> map = map_of(base_map_);
        if (map) map->update({{"factor", alpha}, {"channel", "a"}});
        if (map && masks) (*map)["cutoff"] = cutoff;
        whole["opacity"] = map.value_or(masks ? double(alpha >= cutoff) : alpha);
    }

    void warn(const std::string& what) const {
        warn_(fmt::format("{}: material {} {}", material_.place(), in_quotes(surface_.name), what));
    }
    [[nodiscard]] std::optional<Node> extension(const std::string& name) const {
        return extension_of(material_, "KHR_materials_" + name);
    }

    void make_glass() {
        const double stated = number_or(extension("ior"), "ior", 1.5, 0, limits::coordinate);
        const double ior = stated == 0 ? limits::most_ior : std::clamp(stated, 1.0, limits::most_ior);
        json_ = {{"type", "dielectric"}, {"ior", ior}};
        if (roughness_ > smoothest_rough_metal) set_value("roughness", roughness_, packed_);
        if (!surface_.closed) {
            json_["thin"] = true;
            set_value("transmittance", as_json(base_), base_map_);
            return;
        }
        add_texture("tint", base_map_);
        // The base colour tints the surface. Here it is what is left after a typical way through the body.
        const double depth = surface_.shape.area > 0 ? surface_.shape.depth() : 1;
        const double distance = number_or(extension("volume"), "attenuationDistance", infinity, 0, infinity);
        const Rgb attenuation = colour_or(extension("volume"), "attenuationColor", {1, 1, 1});
        const bool attenuates = distance > 0 && distance < limits::coordinate && attenuation != grey(1);
        if (attenuates || base_ != grey(1)) {
            json_["distance"] = attenuates ? distance : depth;
            json_["transmittance"] =
                as_json(attenuates ? attenuation *
                                         Medium{.transmittance = base_, .distance = depth}.transmittance_over(distance)
                                   : base_);
        }
        // The extension stores 20 over the Abbe number. Below 1, that number would take the index under 1.
        if (const double dispersion = number_or(extension("dispersion"), "dispersion", 0, 0, limits::coordinate);
            dispersion > 0)
            json_["abbe"] = std::clamp(20 / dispersion, 1.0, 1e6);
    }

    void make_metal() {
        const bool smooth = roughness_ <= smoothest_rough_metal;
        json_["type"] = smooth ? "mirror" : "glossy";
        set_value("reflectance", as_json(base_), base_map_);
        if (!smooth) set_value("roughness", roughness_, packed_);
    }

    void make_opaque() {
        const bool coated = number_or(extension("specular"), "specularFactor", 1, 0, limits::coordinate) > 0 &&
                            !extension("unlit") &&
                            colour_or(extension("specular"), "specularColorFactor", {1, 1, 1}) != Rgb{};
        json_["type"] = coated ? "plastic" : "diffuse";
        set_value("albedo", as_json(base_), base_map_);
        if (coated) set_value("roughness", roughness_, packed_);
    }

    void add_emission() {
        const Rgb emission = colour_or(material_, "emissiveFactor", {0, 0, 0}) *
                             number_or(extension("emissive_strength"), "emissiveStrength", 1, 0, limits::coordinate);
        if (emission == Rgb{}) return;
        json_["emission"] = as_json(emission);
        add_texture("emission_map", material_.find("emissiveTexture"));
    }

    void set_value(const char* key, const Json& factor, const std::optional<Node>& texture) {
        Json& slot = add_texture(key, texture) ? json_[key]["factor"] : json_[key];
        slot = factor;
    }

    [[nodiscard]] std::optional<size_t> image_of(const Node& texture) const {
        const std::optional<Node> source = file_.item("textures", texture.at("index")).find("source");
        return source ? std::optional(file_.index("images", *source)) : std::nullopt;
    }

    bool add_texture(const char* key, const std::optional<Node>& texture) {
        const std::optional<Json> map = map_of(texture);
        if (map) json_[key] = *map;
        return map.has_value();
    }

    [[nodiscard]] std::optional<Json> map_of(const std::optional<Node>& texture) const {
        if (!texture) return {};
        const std::optional<size_t> image = image_of(*texture);
        if (!image || set_of(*texture) != texture_set_of(material_)) {
            warn("has a texture in a format that is not supported, or on a second set of coordinates; it is left out");
            return {};
        }
        const std::string file = file_.image_file(*image);
        Json map = {{"file", file.empty()
                                 ? fmt::format("{}#{}", std::filesystem::path(scene_.path).filename().string(), *image)
                                 : file}};
        if (const auto sampler = file_.item("textures", texture->at("index")).find("sampler")) {
            constexpr double repeat = 10497;
            constexpr double clamp = 33071;
            const double across = number_or(file_.item("samplers", *sampler), "wrapS", repeat, 0, 1e6);
            const double along = number_or(file_.item("samplers", *sampler), "wrapT", repeat, 0, 1e6);
            if (across == clamp && along == clamp)
                map["clamp"] = true;
            else if (across != repeat || along != repeat)
                warn("has a texture that is mirrored, or clamped along one side only; it repeats");
        }
        const std::optional<Node> transform = extension_of(texture, "KHR_texture_transform");
        if (!transform) return map;
        // glTF's v runs down the image, and ours up.
        const std::vector<double> scale = numbers_or(transform, "scale", {1, 1});
        const std::vector<double> offset = numbers_or(transform, "offset", {0, 0});
        const double angle = number_or(transform, "rotation", 0, -1e9, 1e9);
        map["scale"] = scale;
        map["rotation"] = angle * (180 / pi);
        map["offset"] = {offset[0] + std::sin(angle) * scale[1], 1 - offset[1] - std::cos(angle) * scale[1]};
        return map;
    }

    const GltfScene& scene_;
    const GltfFile& file_;
    const GltfSurface& surface_;
    const Warn& warn_;
    Node material_;
    std::optional<Node> pbr_;
    std::optional<Node> base_map_;
    std::optional<Node> packed_;  ///< Of roughness and metalness.
    Rgb base_;
    double roughness_;
    Json json_;  ///< The layer that is being made.
};

/// Of volumes whose boxes meet, the smaller holds: ice in water, and a glass's wall against its drink.
void add_priorities(const GltfScene& scene, Json& materials) {
    std::vector<const GltfSurface*> volumes;
    for (const GltfSurface& surface : scene.surfaces)
        if (surface.closed && surface.shape.area > 0) volumes.push_back(&surface);
    std::ranges::stable_sort(volumes, std::greater(), [](const GltfSurface* s) {
        return s->shape.is_closed() ? std::abs(s->shape.volume) / s->copies : infinity;
    });
    for (size_t i = 0; i < volumes.size(); ++i) {
        // An open sheet of water fills all below it.
        const auto box_of = [](const GltfSurface* surface) {
            Box box = surface->shape.box;
            if (!surface->shape.is_closed()) box.low.y = -infinity;
            return box;
        };
        const auto meets = [&](const GltfSurface* other) {
            return other != volumes[i] && !Box{max(box_of(other).low, box_of(volumes[i]).low),
                                               min(box_of(other).high, box_of(volumes[i]).high)}
                                               .empty();
        };
        Json& first = materials[volumes[i]->name];
        Json& glass = first["type"] != "dielectric" && first.contains("mix") ? first["mix"]["material"] : first;
        if (glass["type"] == "dielectric" && std::ranges::any_of(volumes, meets)) glass["priority"] = i + 1;
    }
}

}  // namespace

bool is_transmissive(const Node& material) {
    const std::optional<Node> pbr = material.find("pbrMetallicRoughness");
    const bool all_metal = number_or(pbr, "metallicFactor", 1, 0, 1) == 1 && !find_in(pbr, "metallicRoughnessTexture");
    return !all_metal &&
           number_or(extension_of(material, "KHR_materials_transmission"), "transmissionFactor", 0, 0, 1) > 0;
}

int texture_set_of(const Node& material) {
    const std::optional<Node> pbr = material.find("pbrMetallicRoughness");
    for (const auto& texture : {find_in(pbr, "baseColorTexture"), material.find("normalTexture"),
                                material.find("emissiveTexture"), find_in(pbr, "metallicRoughnessTexture"),
                                find_in(extension_of(material, "KHR_materials_transmission"), "transmissionTexture")})
        if (texture) return set_of(*texture);
    return 0;
}

Json gltf_materials(const GltfScene& scene, const Warn& warn) {
    Json materials = Json::object();
    for (const GltfSurface& surface : scene.surfaces)
        materials[surface.name] =
            surface.material ? Translator(scene, surface, warn).run() : Json{{"type", "diffuse"}, {"albedo", 0.8}};
    add_priorities(scene, materials);
    return materials;
}

}  // namespace caustic
