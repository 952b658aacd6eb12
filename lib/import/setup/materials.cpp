// The setup's materials: a row for each kind, and the keys that all share.
#include <fmt/format.h>

#include "import/setup/setup.h"
#include "import/setup/values.h"
#include "io/limits.h"

namespace caustic {
namespace {

struct NamedMedium {
    const char* name;
    double ior;
    double abbe;
};
struct NamedMetal {
    const char* name;
    Rgb eta;
    Rgb k;
};

// docs/setup.md gives the sources.
constexpr std::array named_media{NamedMedium{"water", 1.333, 55}, NamedMedium{"bk7", 1.5168, 64.17},
                                 NamedMedium{"diamond", 2.42, 55}};
constexpr NamedMetal aluminium{"aluminium", {1.6575, 0.8804, 0.5212}, {9.2239, 6.2695, 4.8370}};
constexpr std::array named_metals{NamedMetal{"gold", {0.1431, 0.3750, 1.4425}, {3.9832, 2.3857, 1.6032}},
                                  NamedMetal{"silver", {0.1553, 0.1167, 0.1384}, {4.8283, 3.1222, 2.1470}},
                                  NamedMetal{"copper", {0.2004, 0.9240, 1.1022}, {3.9129, 2.4528, 2.1422}}, aluminium,
                                  NamedMetal{"aluminum", aluminium.eta, aluminium.k}};

template <class Rows>
const auto& named(const Node& node, const Rows& rows) {
    return rows[node.choice(names_in(rows))];
}

Vec2d read_pair(const Node& node) {
    const auto number = [](const Node& item) { return item.number(-limits::coordinate, limits::coordinate); };
    if (!node.is_array()) return {number(node), number(node)};
    const std::vector<Node> items = node.items();
    if (items.size() != 2) node.expected("one number, or two in [ ]");
    return {number(items[0]), number(items[1])};
}

bool is_texture(const Node& node) { return node.is_text() || node.is_object(); }

void read_texture_key(const Node& node, Material::Slot slot, MaterialSpec& spec) {
    if (!node.is_object()) {
        spec.textures[slot] = read_file_name(node);
        return;
    }
    std::vector<std::string> keys{"file", "scale", "rotation", "offset", "clamp", "wrap", "encoding"};
    const bool is_mask = Material::is_mask(slot);
    const bool is_number = is_mask || slot == Material::roughness_map || slot == Material::coat_map ||
                           slot == Material::clearcoat_map || slot == Material::clearcoat_roughness_map;
    if (Material::is_colour(slot) || is_number) keys.emplace_back("factor");
    if (is_number) keys.insert(keys.end(), {"channel", "invert"});
    if (is_mask) keys.emplace_back("cutoff");
    if (!Material::turns_normals(slot)) keys.insert(keys.end(), {"nearest", "second_set"});
    node.allow_keys(keys);
    spec.textures[slot] = read_file_name(node.at("file"));
    TextureMap& map = spec.material.maps[slot];
    if (const auto clamp = node.find("clamp"); clamp && clamp->boolean()) map.wrap.fill(Wrap::clamp);
    if (const auto wrap = node.find("wrap")) {
        const std::vector<Node> ways = wrap->items();
        if (ways.size() != 2) wrap->expected(R"(a way for u and one for v, as in ["mirror", "clamp"])");
        for (size_t i = 0; i < 2; ++i) map.wrap[i] = Wrap(ways[i].choice({wrap_names.begin(), wrap_names.end()}));
    }
    if (const auto encoding = node.find("encoding"))
        spec.encodings[slot] = encoding->choice({"srgb", "linear"}) == 0 ? Encoding::srgb : Encoding::linear;
    if (const auto nearest = node.find("nearest")) map.nearest = nearest->boolean();
    if (const auto second = node.find("second_set")) map.second_set = second->boolean();
    if (const auto rotation = node.find("rotation"))
        map.rotation = rotation->number(-limits::coordinate, limits::coordinate) * (pi / 180);
    if (const auto cutoff = node.find("cutoff")) map.cutoff = cutoff->number(0, limits::coordinate);
    if (const auto invert = node.find("invert")) map.inverted = invert->boolean();
    if (const auto channel = node.find("channel")) {
        constexpr size_t alpha = 3;
        const size_t index = channel->choice({"r", "g", "b", "a"});
        spec.reads_alpha[slot] = index == alpha;
        map.channel = int(index % alpha);
    }
    if (const auto offset = node.find("offset")) map.offset = read_pair(*offset);
    if (const auto scale = node.find("scale")) {
        map.scale = read_pair(*scale);
        if (slot == Material::bump_map && map.scale.x * map.scale.y == 0) scale->expected("factors that are not zero");
    }
}

/// The value of a key that may be a texture instead, with a factor.
template <class Read>
auto read_mapped(const Node& value, Material::Slot slot, MaterialSpec& spec, const Read& read) {
    if (!is_texture(value)) return std::optional(read(value));
    read_texture_key(value, slot, spec);
    const std::optional<Node> factor = value.is_object() ? value.find("factor") : std::nullopt;
    return factor ? std::optional(read(*factor)) : std::nullopt;
}

Rgb read_colour(const Node& value, MaterialSpec& spec, Material::Slot slot = Material::colour_map) {
    return read_mapped(value, slot, spec, [](const Node& node) { return node.one_or_three(0, 1); }).value_or(grey(1));
}

/// From `least` to 1.
double read_share(const Node& value, Material::Slot slot, MaterialSpec& spec, double least = 0) {
    return read_mapped(value, slot, spec, [&](const Node& node) { return node.number(least, 1); }).value_or(1);
}

void read_colour(const Node& node, const char* key, MaterialSpec& spec) {
    if (const auto value = node.find(key)) spec.material.colour = read_colour(*value, spec);
}

/// An inverted map holds glossiness, so its factor counts before the inversion.
double read_roughness(const Node& value, MaterialSpec& spec, double least,
                      Material::Slot slot = Material::roughness_map) {
    const double factor = read_share(value, slot, spec, least);
    TextureMap& map = spec.material.maps[slot];
    if (!map.inverted) return factor;
    map.base = 1;
    map.gain = -factor;
    return 1;
}

void read_roughness(const Node& node, MaterialSpec& spec) {
    if (const auto value = node.find("roughness"))
        spec.material.roughness = read_roughness(*value, spec, limits::least_roughness);
}

void read_specular_roughness(const Node& node, MaterialSpec& spec) {
    if (const auto value = node.find("roughness")) spec.material.specular_roughness = read_roughness(*value, spec, 0);
}

void read_diffuse(const Node& node, MaterialSpec& spec) { read_colour(node, "albedo", spec); }

void read_glossy(const Node& node, MaterialSpec& spec) {
    read_colour(node, "reflectance", spec);
    read_roughness(node, spec);
}

void read_plastic(const Node& node, MaterialSpec& spec) {
    read_colour(node, "albedo", spec);
    read_roughness(node, spec);
    if (const auto value = node.find("coat")) spec.material.coat = read_share(*value, Material::coat_map, spec);
    if (const auto value = node.find("coat_map")) read_texture_key(*value, Material::coat_colour_map, spec);
    if (spec.material.coat == 0) spec.material.kind = &diffuse_kind;
}

void read_translucent(const Node& node, MaterialSpec& spec) {
    constexpr double usual_share = 0.4;
    Material& material = spec.material;
    const std::optional<Node> albedo = node.find("albedo");
    const std::optional<Node> transmittance = node.find("transmittance");
    material.colour = albedo ? read_colour(*albedo, spec) : grey(usual_share);
    material.passed_colour =
        transmittance ? read_colour(*transmittance, spec, Material::passed_colour_map) : grey(usual_share);
    // A texture's values are not known yet.
    if ((albedo && is_texture(*albedo)) || (transmittance && is_texture(*transmittance))) return;
    if (!albedo) material.colour = min(material.colour, grey(1) - material.passed_colour);
    if (!transmittance) material.passed_colour = min(material.passed_colour, grey(1) - material.colour);
    if (max_component(material.colour + material.passed_colour) > 1 + 1e-6)
        transmittance->fail("makes more than 1 with the albedo, which would add light\n  lower one of them");
}

void read_clearcoat(const Node& node, MaterialSpec& spec) {
    node.allow_keys({"weight", "roughness", "ior", "normal_map", "normal_strength"});
    Material& material = spec.material;
    const std::optional<Node> weight = node.find("weight");
    material.clearcoat.weight = weight ? read_share(*weight, Material::clearcoat_map, spec) : 1;
    if (const auto value = node.find("roughness"))
        material.clearcoat.roughness = read_roughness(*value, spec, 0, Material::clearcoat_roughness_map);
    if (const auto value = node.find("ior")) material.clearcoat.ior = value->number(1, limits::most_ior);
    if (const auto value = node.find("normal_map")) read_texture_key(*value, Material::clearcoat_normal_map, spec);
    if (const auto value = node.find("normal_strength"))
        material.clearcoat.normal_strength = value->number(-1000, 1000);
    if (material.specular() && material.clearcoat.weight > 0)
        material.specular_roughness = std::max(material.specular_roughness, limits::least_roughness);
}

void read_mirror(const Node& node, MaterialSpec& spec) {
    spec.material.colour = grey(1);
    read_colour(node, "reflectance", spec);
}

void read_conductor(const Node& node, MaterialSpec& spec) {
    const Node eta = node.at("eta");
    const Node k = eta.is_text() ? node.find("k").value_or(eta) : node.at("k");
    spec.material.eta = eta.is_text() ? named(eta, named_metals).eta : eta.one_or_three(0.001, 1000);
    spec.material.k = k.is_text() ? named(k, named_metals).k : k.one_or_three(0, 1000);
}

double read_abbe(const Node& abbe, const std::optional<Node>& ior) {
    if (abbe.is_text()) return named(abbe, named_media).abbe;
    if (!abbe.is_boolean()) return abbe.number(1e-3, 1e6);
    if (!ior || !ior->is_text()) abbe.expected(R"(a number, as "ior" names no material)");
    return abbe.boolean() ? named(*ior, named_media).abbe : 0;
}

void read_tints(const Node& node, MaterialSpec& spec) {
    Medium& medium = spec.material.medium;
    if (const auto value = node.find("transmittance")) {
        if (is_texture(*value) && !medium.thin)
            value->fail("only a pane can have a texture here\n  add \"thin\": true, or colour the surface by \"tint\"");
        medium.transmittance = read_colour(*value, spec);
    }
    if (const auto value = node.find("tint")) {
        if (medium.thin) value->fail("a pane has no tint\n  give the colour as its \"transmittance\"");
        spec.material.tint = read_colour(*value, spec);
    }
    if (const auto once = node.find("tint_once"); once && once->boolean() && !medium.thin) {
        spec.material.tint = root_of(spec.material.tint);
        spec.material.roots_colour = true;
    }
    if (const auto value = node.find("tint_reflections"))
        spec.material.tints_reflections = value->boolean() && !medium.thin;
}

void read_scattering(const Node& node, Medium& medium) {
    if (const auto value = node.find("distance")) medium.distance = value->number_between(0, limits::coordinate);
    if (const auto value = node.find("scattering")) medium.scattering = value->one_or_three(0, limits::coordinate);
    if (const auto value = node.find("anisotropy"))
        medium.anisotropy = value->number(-limits::most_anisotropy, limits::most_anisotropy);
}

void read_dielectric(const Node& node, MaterialSpec& spec) {
    Medium& medium = spec.material.medium;
    const auto ior = node.find("ior");
    if (ior)
        medium.ior = ior->is_text() ? named(*ior, named_media).ior : ior->number(limits::least_ior, limits::most_ior);
    if (const auto value = node.find("thin")) medium.thin = value->boolean();
    read_tints(node, spec);
    read_scattering(node, medium);
    if (medium.thin && medium.scatters())
        node.at("scattering")
            .fail(
                "a pane holds no medium, so it scatters nothing\n  remove \"thin\", or frost the pane by "
                "\"roughness\"");
    if (const auto value = node.find("priority")) {
        medium.priority = value->whole(0, INT32_MAX);
        spec.material.keeps_vacuum = medium.priority == 0;
    }
    if (const auto abbe = node.find("abbe")) {
        medium.abbe = read_abbe(*abbe, ior);
        const double least = std::min(medium.index({0}), medium.index({1}));
        if (medium.abbe > 0 && least < 1)
            abbe->fail(
                fmt::format("makes the index fall to {:.3g}, and it must stay at 1 or more\n  raise \"abbe\" or "
                            "\"ior\"; glass has 20 to 90",
                            least));
    }
    if (const auto body = node.find("body")) {
        spec.body = body->text();
        if (medium.thin) body->fail("a pane holds no medium, so it is part of no body\n  remove \"body\" or \"thin\"");
    }
    if (medium.thin && medium.priority > 0)
        node.at("priority")
            .fail("a pane holds no medium, so it can have no priority\n  remove \"priority\" or \"thin\"");
}

struct Row {
    std::string_view name;
    const MaterialKind* kind;
    std::vector<std::string> keys;
    void (*read)(const Node&, MaterialSpec&);
};

const std::vector<Row>& rows() {
    static const std::vector<Row> table{
        {"diffuse", &diffuse_kind, {"albedo", "clearcoat", "soft_terminator"}, read_diffuse},
        {"glossy", &glossy_kind, {"reflectance", "roughness", "multiscatter", "clearcoat"}, read_glossy},
        {"plastic",
         &plastic_kind,
         {"albedo", "roughness", "coat", "coat_map", "multiscatter", "clearcoat", "soft_terminator"},
         read_plastic},
        {"translucent", &translucent_kind, {"albedo", "transmittance"}, read_translucent},
        {"mirror", &mirror_kind, {"reflectance", "roughness", "multiscatter", "clearcoat"}, read_mirror},
        {"conductor", &conductor_kind, {"eta", "k", "roughness", "multiscatter", "clearcoat"}, read_conductor},
        {"dielectric",
         &dielectric_kind,
         {"ior", "transmittance", "distance", "abbe", "priority", "thin", "tint", "tint_once", "tint_reflections",
          "roughness", "scattering", "anisotropy", "body", "multiscatter"},
         read_dielectric},
    };
    return table;
}

void read_common_keys(const Node& node, MaterialSpec& spec) {
    Material& material = spec.material;
    if (const auto value = node.find("emission")) material.emission = read_strength(*value);
    if (const auto value = node.find("two_sided")) material.emits_both_ways = value->boolean();
    if (const auto value = node.find("vertex_colours")) material.vertex_colours = value->boolean();
    if (const auto value = node.find("vertex_opacity")) {
        material.vertex_opacity = !value->is_boolean() || value->boolean();
        if (!value->is_boolean()) material.vertex_cutoff = value->number(0, limits::coordinate);
    }
    if (const auto value = node.find("emission_map")) {
        read_texture_key(*value, Material::emission_map, spec);
        if (!node.find("emission")) material.emission = grey(1);
    }
    if (const auto value = node.find("normal_map")) read_texture_key(*value, Material::normal_map, spec);
    if (const auto value = node.find("normal_strength")) {
        material.normal_strength = value->number(-1000, 1000);
        if (!node.find("normal_map")) value->fail("has no effect here\n  add \"normal_map\"");
    }
    if (node.find("bump_map") || node.find("bump_height")) {
        read_texture_key(node.at("bump_map"), Material::bump_map, spec);
        material.bump_height = node.at("bump_height").number(-limits::coordinate, limits::coordinate);
    }
}

/// `layer` counts the materials that it is mixed into.
MaterialSpec read_layer(const Node& node, int layer) {
    const Row& row = rows()[read_type(node, names_in(rows()))];
    std::vector<std::string> keys{"type"};
    keys.insert(keys.end(), row.keys.begin(), row.keys.end());
    keys.insert(keys.end(), {"emission", "emission_map", "normal_map", "normal_strength", "bump_map", "bump_height",
                             "mix", "two_sided", "vertex_colours"});
    if (layer == 0) keys.insert(keys.end(), {"opacity", "vertex_opacity", "catcher"});
    node.allow_keys(keys);
    MaterialSpec spec;
    spec.material.kind = row.kind;
    row.read(node, spec);
    if (spec.material.specular()) read_specular_roughness(node, spec);
    if (const auto value = node.find("multiscatter"))
        spec.material.multiscatter = value->boolean() && (spec.material.is_rough() || spec.material.lobes().microfacet);
    if (const auto value = node.find("clearcoat")) read_clearcoat(*value, spec);
    if (const auto value = node.find("soft_terminator")) spec.material.soft_terminator = value->boolean();
    read_common_keys(node, spec);
    if (const auto value = node.find("opacity"))
        spec.material.opacity = read_share(*value, Material::opacity_map, spec);
    if (const auto mix = node.find("mix")) {
        mix->allow_keys({"share", "material"});
        if (layer + 1 == limits::layers)
            mix->fail(fmt::format("a surface can mix {} materials at most\n  leave one out", limits::layers));
        spec.material.mix_share = read_share(mix->at("share"), Material::mix_map, spec);
        spec.next_layer = std::make_shared<const MaterialSpec>(read_layer(mix->at("material"), layer + 1));
    }
    if (const auto catcher = node.find("catcher")) {
        spec.material.catcher = catcher->boolean();
        if (spec.material.catcher && (spec.material.specular() || spec.next_layer))
            catcher->fail(
                "a specular or mixed material cannot catch light\n  make it diffuse, glossy or plastic alone");
    }
    spec.material.from_setup = true;
    spec.place = node.place();
    spec.material.source = spec.place;
    return spec;
}

}  // namespace

FogSpec read_fog(const Node& node) {
    node.allow_keys({"scattering", "anisotropy", "box", "transmittance", "distance"});
    FogSpec fog;
    fog.place = node.place();
    read_scattering(node, fog.medium);
    if (const auto value = node.find("transmittance")) fog.medium.transmittance = value->one_or_three(0, 1);
    if (const auto box = node.find("box")) {
        const std::vector<Node> corners = box->items();
        if (corners.size() != 2) box->expected("two opposite corners: [[x, y, z], [x, y, z]]");
        fog.box.emplace();
        for (const Node& corner : corners) fog.box->add(read_point(corner));
        if (max_component(-fog.box->size()) == 0) box->expected("corners that differ in x, in y and in z");
    }
    return fog;
}

MaterialSpec read_material(const Node& node) { return read_layer(node, 0); }

}  // namespace caustic
