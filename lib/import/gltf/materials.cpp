// glTF's materials, as a setup would state them.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "image/srgb.h"
#include "import/gltf/extensions.h"
#include "import/gltf/textures.h"
#include "import/material_spec.h"
#include "import/setup/values.h"
#include "io/text.h"

namespace caustic {
namespace {

using Json = nlohmann::json;

/// An opaque material that reflects more head on is taken for metal.
constexpr double least_metal_reflectance = 0.2;

/// Where a solid stands among those that it may overlap.
struct Nesting {
    int priority = 0;
    bool is_overlaid = false;  ///< One of a higher priority may hide its surface.
};

/// By surface. Of solids whose boxes meet, the smaller holds: ice in water, and a glass's wall against its drink.
std::vector<Nesting> nest(const GltfScene& scene, const std::function<bool(const MaterialFacts&)>& is_glass) {
    std::vector<const GltfSurface*> solids;
    for (const GltfSurface& surface : scene.surfaces)
        if (surface.closed && !surface.body && is_glass(MaterialFacts(scene.file.item("materials", *surface.material))))
            solids.push_back(&surface);
    std::ranges::stable_sort(solids, std::greater(), [](const GltfSurface* s) {
        return s->shape.is_closed() ? std::abs(s->shape.volume) / s->shells : infinity;
    });
    // An open sheet of water fills all below it.
    const auto box_of = [](const GltfSurface* surface) {
        Box box = surface->shape.box;
        if (!surface->shape.is_closed()) box.low.y = -infinity;
        return box;
    };
    std::vector<Nesting> nesting(scene.surfaces.size());
    for (size_t i = 0; i < solids.size(); ++i)
        for (size_t k = 0; k < solids.size(); ++k)
            if (k != i && box_of(solids[i]).meets(box_of(solids[k])))
                nesting[solids[i] - scene.surfaces.data()] = {int(i) + 1, k > i};
    return nesting;
}

class Translator {
public:
    Translator(const GltfScene& scene, const GltfSurface& surface, const Nesting& nesting, const Warn& warn)
        : scene_(scene),
          surface_(surface),
          nesting_(nesting),
          facts_(scene.file.item("materials", *surface.material)),
          specular_(colour_or(facts_.glossiness, "specularFactor", {1, 1, 1})),
          warn_([this, &warn](const std::string& what) {
              warn(fmt::format("{}: material {} {}", facts_.node.place(), in_quotes(surface_.name), what));
          }) {}

    Json run() {
        // As the specification has it, metal lies over all else, and what is left transmits in part.
        const std::optional<Node> transmission = facts_.extension("transmission");
        const Json not_glass = rest_of(number_or(transmission, "transmissionFactor", 0, 0, 1),
                                       find_in(transmission, "transmissionTexture"), "r");
        const std::optional<Node> passing = facts_.extension("diffuse_transmission");
        const Json not_translucent = rest_of(number_or(passing, "diffuseTransmissionFactor", 0, 0, 1),
                                             find_in(passing, "diffuseTransmissionTexture"), "a");
        const auto opaque = [&] {
            return mixed(&Translator::make_translucent, not_translucent,
                         [&] { return layer(&Translator::make_opaque); });
        };
        Json whole = mixed(&Translator::make_metal, share_without_metal(),
                           [&] { return mixed(&Translator::make_glass, not_glass, opaque); });
        add_opacity(whole);
        if (const auto extensions = facts_.node.find("extensions"))
            for (const std::string& name : extensions->keys())
                if (!is_known_extension(name))
                    warn_("is rendered without an extension that is not supported: " + printable(name));
        if (whole["type"] == "dielectric" && !whole.contains("mix") && clearcoat() > 0)
            warn_("is rendered without its clearcoat, as only an opaque surface has one");
        return whole;
    }

private:
    using Make = void (Translator::*)();

    Json layer(Make make) {
        json_ = Json::object();
        (this->*make)();
        if (surface_.has_colours) json_["vertex_colours"] = true;
        add_emission();
        add_normals(facts_.node.find("normalTexture"));
        return json_;
    }

    void add_normals(const std::optional<Node>& texture) {
        if (!add_texture("normal_map", texture)) return;
        json_["normal_map"].erase("nearest");
        json_["normal_strength"] = number_or(texture, "scale", 1, -1000, 1000);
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
        Json map = factor > 0 ? map_of(texture) : Json();
        if (map.is_null()) return 1 - factor;
        map.update({{"factor", factor}, {"channel", channel}, {"invert", true}});
        return map;
    }

    /// With glossiness, the BRDF is the diffuse colour times 1 - max(specular), plus a lobe of the specular colour.
    [[nodiscard]] Json share_without_metal() const {
        if (!facts_.glossiness)
            return rest_of(number_or(facts_.pbr, "metallicFactor", 1, 0, 1), facts_.packed_map, "b");
        const double most = max_component(specular_);
        if (most <= least_metal_reflectance || facts_.transmits()) return 1;
        Json map = map_of(facts_.packed_map);
        if (map.is_null()) return 1 - most;
        map.update(
            {{"channel", "g"}, {"cutoff", srgb_from_linear(least_metal_reflectance / most) / 255.0}, {"invert", true}});
        return map;
    }

    void add_opacity(Json& whole) const {
        if (facts_.alpha_mode() == "OPAQUE") return;
        const bool masks = facts_.alpha_mode() == "MASK";
        const double cutoff = number_or(facts_.node, "alphaCutoff", 0.5, 0, limits::coordinate);
        Json map = map_of(facts_.base_map);
        if (surface_.has_alphas) whole["vertex_opacity"] = masks && map.is_null() ? Json(cutoff) : Json(true);
        whole["opacity"] = masks && !surface_.has_alphas ? double(facts_.alpha >= cutoff) : facts_.alpha;
        if (map.is_null()) return;
        map.update({{"factor", facts_.alpha}, {"channel", "a"}});
        if (masks) map["cutoff"] = cutoff;
        whole["opacity"] = map;
    }

    [[nodiscard]] double ior() const {
        const double stated = number_or(facts_.extension("ior"), "ior", 1.5, 0, limits::coordinate);
        return stated == 0 ? limits::most_ior : std::clamp(stated, 1.0, limits::most_ior);
    }
    [[nodiscard]] double clearcoat() const {
        return number_or(facts_.extension("clearcoat"), "clearcoatFactor", 0, 0, 1);
    }

    [[nodiscard]] bool is_smooth() const {
        return facts_.roughness <= smoothest_rough_metal && !(facts_.glossiness && facts_.packed_map);
    }

    void add_roughness() {
        set_value("roughness", facts_.roughness, facts_.packed_map);
        if (facts_.glossiness && json_["roughness"].is_object())
            json_["roughness"].update({{"factor", std::max(1 - facts_.roughness, limits::least_roughness)},
                                       {"channel", "a"},
                                       {"invert", true}});
    }

    void make_glass() {
        json_ = {{"type", "dielectric"}, {"ior", ior()}};
        add_rough_lobe();
        if (!surface_.closed) {
            json_["thin"] = true;
            set_value("transmittance", as_json(facts_.base), facts_.base_map);
            return;
        }
        // Light passes the surface twice, and takes the base colour once.
        const Rgb tint = nesting_.is_overlaid ? grey(1) : facts_.base;
        if (facts_.base_map || surface_.has_colours) {
            set_value("tint", as_json(tint), facts_.base_map);
            json_["tint_once"] = true;
        } else if (tint != grey(1)) {
            json_["tint"] = as_json(root_of(tint));
        }
        if (surface_.body)
            json_["body"] = scene_.surfaces[*surface_.body].name;
        else
            add_medium();
    }

    void add_medium() {
        // Light may never pass an overlaid surface, so its colour is what is left after a typical way through the body.
        const Rgb base = nesting_.is_overlaid ? facts_.base : grey(1);
        const double depth = surface_.shape.area > 0 ? surface_.shape.depth() : 1;
        const double distance = number_or(facts_.extension("volume"), "attenuationDistance", infinity, 0, infinity);
        const Rgb attenuation = colour_or(facts_.extension("volume"), "attenuationColor", {1, 1, 1});
        const bool attenuates = distance > 0 && distance < limits::coordinate && attenuation != grey(1);
        if (attenuates || base != grey(1)) {
            json_["distance"] = attenuates ? distance : depth;
            json_["transmittance"] = as_json(
                attenuates ? attenuation * Medium{.transmittance = base, .distance = depth}.transmittance_over(distance)
                           : base);
        }
        // The extension stores 20 over the Abbe number. Below 1, that number would take the index under 1.
        if (const double dispersion = number_or(facts_.extension("dispersion"), "dispersion", 0, 0, limits::coordinate);
            dispersion > 0)
            json_["abbe"] = std::clamp(20 / dispersion, 1.0, 1e6);
        if (nesting_.priority > 0) json_["priority"] = nesting_.priority;
    }

    void make_metal() {
        json_["type"] = is_smooth() ? "mirror" : "glossy";
        if (!facts_.glossiness)
            set_value("reflectance", as_json(facts_.base), facts_.base_map);
        else
            set_value("reflectance", as_json(facts_.packed_map ? specular_ : specular_ / max_component(specular_)),
                      facts_.packed_map);
        add_rough_lobe();
        add_clearcoat();
    }

    void add_rough_lobe() {
        if (is_smooth()) return;
        add_roughness();
        json_["multiscatter"] = true;
    }

    void add_clearcoat() {
        if (clearcoat() == 0) return;
        const std::optional<Node> extension = facts_.extension("clearcoat");
        Json below = std::exchange(json_, Json::object());
        set_value("weight", clearcoat(), find_in(extension, "clearcoatTexture"));
        if (json_["weight"].is_object()) json_["weight"]["channel"] = "r";
        set_value("roughness", number_or(extension, "clearcoatRoughnessFactor", 0, 0, 1),
                  find_in(extension, "clearcoatRoughnessTexture"));
        add_normals(find_in(extension, "clearcoatNormalTexture"));
        below["clearcoat"] = std::move(json_);
        json_ = std::move(below);
    }

    void make_translucent() {
        const std::optional<Node> extension = facts_.extension("diffuse_transmission");
        json_ = {{"type", "translucent"}, {"albedo", 0}};
        set_value("transmittance", as_json(colour_or(extension, "diffuseTransmissionColorFactor", {1, 1, 1})),
                  find_in(extension, "diffuseTransmissionColorTexture"));
    }

    /// What the opaque layer reflects head on.
    [[nodiscard]] double own_coat() const {
        if (facts_.extension("unlit")) return 0;
        if (facts_.glossiness && facts_.packed_map) return std::min(mean(specular_), usual_coat);
        if (facts_.glossiness) return max_component(specular_) > least_metal_reflectance ? 0 : mean(specular_);
        const std::optional<Node> specular = facts_.extension("specular");
        const double head_on = ior() == 1.5 ? usual_coat : squared((ior() - 1) / (ior() + 1));
        const Rgb colour = max(vector_at(numbers_or(specular, "specularColorFactor", {1, 1, 1})), Rgb{});
        return mean(min(colour * head_on, grey(1))) *
               std::min(number_or(specular, "specularFactor", 1, 0, limits::coordinate), 1.0);
    }

    /// KHR_materials_specular's textures.
    void add_specular_maps(double coat) {
        const std::optional<Node> specular = facts_.glossiness ? std::nullopt : facts_.extension("specular");
        if (add_texture("coat", find_in(specular, "specularTexture")))
            json_["coat"].update({{"factor", coat}, {"channel", "a"}});
        add_texture("coat_map", find_in(specular, "specularColorTexture"));
    }

    void make_opaque() {
        const double coat = own_coat();
        json_["type"] = coat > 0 ? "plastic" : "diffuse";
        set_value("albedo", as_json(facts_.base), facts_.base_map);
        add_clearcoat();
        if (coat == 0) return;
        if (std::abs(coat - usual_coat) > 1e-12) json_["coat"] = coat;
        add_specular_maps(coat);
        add_roughness();
    }

    void add_emission() {
        if (facts_.emission() == Rgb{}) return;
        json_["emission"] = as_json(facts_.emission());
        add_texture("emission_map", facts_.node.find("emissiveTexture"));
        // Shadow rays to the inside of a closed lamp would be wasted, unless it holds the scene.
        const bool is_lamp =
            surface_.closed && length(surface_.shape.box.size()) < 0.9 * length(scene_.extent().size());
        if (facts_.emits_both_ways() && !is_lamp) json_["two_sided"] = true;
    }

    void set_value(const char* key, const Json& factor, const std::optional<Node>& texture) {
        Json& slot = add_texture(key, texture) ? json_[key]["factor"] : json_[key];
        slot = factor;
    }
    bool add_texture(const char* key, const std::optional<Node>& texture) {
        const Json map = map_of(texture);
        if (!map.is_null()) json_[key] = map;
        return !map.is_null();
    }
    [[nodiscard]] Json map_of(const std::optional<Node>& texture) const {
        return texture_json(scene_, facts_, texture, warn_);
    }

    const GltfScene& scene_;
    const GltfSurface& surface_;
    Nesting nesting_;
    MaterialFacts facts_;
    Rgb specular_;  ///< Of the glossiness workflow.
    Warn warn_;     ///< Takes the end of a sentence about the material.
    Json json_;     ///< The layer that is being made.
};

/// The more opaque it was, the more of its hue it keeps.
Json glass_in_place_of(const MaterialFacts& facts, const GltfSurface& surface, const Nesting& nesting) {
    const auto rounded = [](double value) { return *parse_real(fmt::format("{:.2g}", value)); };
    const Rgb hue = (facts.base + grey(1e-3)) / (max_component(facts.base) + 1e-3);
    const Rgb left = grey(1) + (hue - grey(1)) * facts.alpha;
    const Rgb colour{rounded(left.x), rounded(left.y), rounded(left.z)};
    Json glass{{"type", "dielectric"}};
    if (!surface.closed) glass["thin"] = true;
    if (nesting.priority > 0) glass["priority"] = nesting.priority;
    if (colour != grey(1)) glass["transmittance"] = as_json(colour);
    if (colour != grey(1) && surface.closed) glass["distance"] = rounded(surface.shape.depth());
    return glass;
}

}  // namespace

Json gltf_materials(const GltfScene& scene, const Warn& warn) {
    const std::vector<Nesting> nesting = nest(scene, &MaterialFacts::transmits);
    Json materials = Json::object();
    for (uint32_t i = 0; i < nesting.size(); ++i) {
        const GltfSurface& surface = scene.surfaces[i];
        Json& material = materials[surface.name];
        material = surface.material
                       ? Translator(scene, surface, nesting[surface.body.value_or(i)], warn).run()
                       : Json{{"type", "diffuse"}, {"albedo", surface.has_colours ? 1 : Material().colour.x}};
        if (!surface.material && surface.has_colours) material["vertex_colours"] = true;
    }
    return materials;
}

void warn_of_alpha_glass(const GltfScene& scene, const std::function<bool(const GltfSurface&)>& is_replaced,
                         const Warn& warn) {
    constexpr int most_listed = 12;
    const std::vector<Nesting> nesting = nest(scene, &MaterialFacts::looks_like_glass);
    std::string overrides;
    int count = 0;
    for (size_t i = 0; i < nesting.size(); ++i) {
        const GltfSurface& surface = scene.surfaces[i];
        if (!surface.material || is_replaced(surface)) continue;
        const MaterialFacts facts(scene.file.item("materials", *surface.material));
        if (!facts.looks_like_glass() || ++count > most_listed) continue;
        const std::string pointer = (Json::json_pointer("/materials") / surface.name).to_string();
        overrides += "\n    --set " +
                     printable(shell_word(pointer + "=" + glass_in_place_of(facts, surface, nesting[i]).dump()));
    }
    if (count > 0)
        warn(fmt::format(
            "{}: {} see-through by alpha alone, which bends no light and casts no caustic\n"
            "  for glass, give both programs:{}",
            scene.file.root().place(),
            count == 1 ? "a smooth material is" : fmt::format("{} smooth materials are", count), overrides));
}

}  // namespace caustic
