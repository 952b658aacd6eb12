// Which of our materials an MTL entry stands for.
//
// Exporters disagree on what the keys mean. Maya writes "illum 4" and "Tf 1 1 1" for opaque paint, and 3ds Max
// "Tf 1 1 1" and "Ni 1.5". Blender writes "Ni 1.45" for everything, and keeps the colour of metal and glass in Kd.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <tiny_obj_loader.h>

#include <set>
#include <sstream>

#include "import/obj/mtl_entry.h"
#include "io/limits.h"

namespace caustic {
namespace {

Rgb clamped(const double* rgb, double most = 1) { return min(max(Rgb{rgb[0], rgb[1], rgb[2]}, grey(0)), grey(most)); }

class Interpreter {
public:
    Interpreter(const MtlEntry& entry, MtlDialect dialect, MaterialSpec& spec)
        : entry_(entry), blender_(dialect.blender), spec_(spec), material_(spec.material) {
        std::istringstream stream(entry.text);
        std::map<std::string, int> numbers;
        std::vector<tinyobj::material_t> materials;
        std::string ignored;
        tinyobj::LoadMtl(&numbers, &materials, &stream, &ignored, &ignored);
        mtl_ = materials.at(0);
    }

    std::string run() {
        for (const char* key : {"illum", "d", "Tr", "Pm"}) require(key);
        std::string reason = why_transparent();
        if (!reason.empty())
            make_glass();
        else if (has("Pm") ? mtl_.metallic >= 0.5 : mtl_.illum == 3 || mtl_.illum == 5 || mtl_.illum == 8)
            reason = make_metal();
        else
            reason = make_receiver();
        add_emission();
        add_relief();
        add_opacity();
        warn_of_other_maps();
        return reason;
    }

private:
    [[nodiscard]] bool has(std::string_view key) const { return entry_.keys.contains(key); }
    /// For a key whose value is used. A fault in any other is no reason to refuse the file.
    void require(std::string_view key) const {
        if (const auto found = entry_.keys.find(key); found != entry_.keys.end() && found->second)
            throw LineFault(*found->second);
    }
    [[nodiscard]] Rgb colour(std::string_view key, const double* rgb) const {
        require(key);
        return clamped(rgb);
    }

    /// The first of these that the entry has fills the slot.
    const MtlMap* use_map(Material::Slot slot, std::initializer_list<std::string_view> keywords) {
        for (const std::string_view keyword : keywords) {
            const auto found = entry_.maps.find(keyword);
            if (found == entry_.maps.end()) continue;
            used_.insert(keywords.begin(), keywords.end());
            spec_.textures[slot] = found->second.file;
            material_.maps[slot] = found->second.placement;
            return &found->second;
        }
        return nullptr;
    }

    [[nodiscard]] std::string why_transparent() {
        const bool refracts = has("Ni") && mtl_.ior > 1;
        const bool has_colour = entry_.maps.contains("map_kd") || (has("Kd") && mean(clamped(mtl_.diffuse)) > 0.1);
        const bool maya_paint =
            mtl_.illum == 4 && clamped(mtl_.transmittance) == grey(1) && mtl_.dissolve >= 1 && has_colour;
        if ((has("Pr") || has("Pm")) && mean(colour("Tf", mtl_.transmittance)) >= 0.5) return "Tf with PBR keys";
        if (mtl_.illum == 4 || mtl_.illum == 9 || mtl_.dissolve < 1) require("Ni");
        if (mtl_.illum == 6 || mtl_.illum == 7 || (refracts && !maya_paint && (mtl_.illum == 4 || mtl_.illum == 9)))
            return fmt::format("illum {}", mtl_.illum);
        if (refracts && mtl_.dissolve < 1 && (has("d") || mtl_.dissolve > 0))
            return fmt::format("d {:g} with Ni {:g}", mtl_.dissolve, mtl_.ior);
        // Some exporters write "d 0" and "Tr 1" for what is opaque.
        if (!(mtl_.dissolve > 0 && mtl_.dissolve < 0.9)) return "";
        see_through_only_ = true;
        return fmt::format("d {:g}", mtl_.dissolve);
    }

    void make_glass() {
        require("Ni");
        material_.kind = &dielectric_kind;
        Medium& medium = material_.medium;
        if (see_through_only_)
            spec_.warnings.push_back(
                fmt::format("is see-through (d {:g}), and is taken as glass of index {:g}\n  if it is not, define it "
                            "under \"materials\" in the setup",
                            mtl_.dissolve, medium.ior));
        else if (!has("Ni"))
            spec_.warnings.push_back(
                fmt::format("is transparent but has no Ni; its index is taken as {:g}", medium.ior));
        else if (mtl_.ior < limits::least_ior || mtl_.ior > limits::most_ior)
            spec_.warnings.push_back(fmt::format("has Ni {:g}, outside {:g} to {:g}; it is taken as {:g}", mtl_.ior,
                                                 limits::least_ior, limits::most_ior, medium.ior));
        else
            medium.ior = mtl_.ior;
        if (has("Pr") || entry_.maps.contains("map_pr")) add_frost();
        const bool by_base_colour = blender_ || has("Pr") || has("Pm");
        if (!has(by_base_colour ? "Kd" : "Tf")) return;
        const Rgb tint = by_base_colour ? colour("Kd", mtl_.diffuse) : colour("Tf", mtl_.transmittance);
        // A dark grey is how some exporters write clear glass.
        if (tint == grey(1) || (tint == grey(tint.x) && tint.x < 0.25)) return;
        medium.transmittance = tint;
        medium.distance = Material::by_size;
    }

    void add_frost() {
        require("Pr");
        const double value = use_map(Material::roughness_map, {"map_pr"}) != nullptr ? 1 : mtl_.roughness;
        material_.specular_roughness = value > smoothest_rough_metal ? std::min(value, 1.0) : 0;
    }

    /// `d` itself is no opacity, as exporters write it for glass.
    void add_opacity() { use_map(Material::opacity_map, {"map_d"}); }

    std::string make_metal() {
        const bool principled = has("Pm") || blender_;
        material_.colour = principled ? colour("Kd", mtl_.diffuse) : colour("Ks", mtl_.specular);
        material_.roughness = principled ? roughness() : 0;
        material_.kind = material_.roughness <= smoothest_rough_metal ? &mirror_kind : &glossy_kind;
        if (principled && !material_.specular()) add_surface_maps();
        if (max_component(material_.colour) == 0)
            spec_.warnings.push_back(fmt::format("is a black mirror and reflects nothing\n  give it \"{} 1 1 1\"",
                                                 principled ? "Kd" : "Ks"));
        return has("Pm") ? fmt::format("Pm {:g}", mtl_.metallic) : fmt::format("illum {}", mtl_.illum);
    }

    /// Blender writes Ns = 1000 (1 - roughness)^2. A Phong lobe matches alpha = sqrt(2 / (Ns + 2)).
    [[nodiscard]] double roughness() const {
        require(has("Pr") ? "Pr" : "Ns");
        const double exponent = std::max(mtl_.shininess, 0.0);
        double value = blender_ ? 1 - std::sqrt(exponent / 1000) : std::pow(2 / (exponent + 2), 0.25);
        if (has("Pr") || !has("Ns")) value = mtl_.roughness;
        return std::clamp(value, limits::least_roughness, 1.0);
    }

    void add_surface_maps() {
        if (use_map(Material::colour_map, {"map_kd"}) != nullptr) {
            const bool black = max_component(material_.colour) == 0;
            if (has("Kd") && !black) spec_.plain_colour = material_.colour;
            if (!has("Kd") || black || blender_) material_.colour = grey(1);
        }
        // Only Blender keeps a roughness in map_Ns.
        if (material_.lobes().microfacet &&
            use_map(Material::roughness_map, {"map_pr", blender_ ? "map_ns" : "map_pr"}) != nullptr)
            material_.roughness = 1;
    }

    /// Illumination models 0 and 1 have none.
    [[nodiscard]] bool asks_for_highlight() const {
        const bool has_width =
            has("Ns") || has("Pr") || entry_.maps.contains("map_pr") || (blender_ && entry_.maps.contains("map_ns"));
        return has_width && !(has("illum") && mtl_.illum < 2) &&
               (has("Ks") ? max_component(colour("Ks", mtl_.specular)) > 0 : has("Pr"));
    }

    std::string make_receiver() {
        if (has("Kd")) material_.colour = colour("Kd", mtl_.diffuse);
        const bool black = max_component(material_.colour) == 0 && !entry_.maps.contains("map_kd");
        if (black && !blender_ && has("Ns") && max_component(colour("Ks", mtl_.specular)) > 0) {
            material_.kind = &glossy_kind;
            material_.colour = clamped(mtl_.specular);
            material_.roughness = roughness();
            return "Ks without Kd";
        }
        std::string reason = "opaque";
        if (asks_for_highlight()) {
            material_.kind = &plastic_kind;
            material_.roughness = has("Ns") || has("Pr") ? roughness() : material_.roughness;
            reason += " with a highlight";
        }
        add_surface_maps();
        if (!has("Ni") || mtl_.ior <= 1 || mtl_.ior > limits::most_ior) return reason;
        material_.medium.ior = mtl_.ior;  // For the report, which offers to make it glass.
        return fmt::format("{}, in spite of Ni {:g}", reason, mtl_.ior);
    }

    void add_emission() {
        require("Ke");
        material_.emission = clamped(mtl_.emission, limits::coordinate);
        if (use_map(Material::emission_map, {"map_ke"}) != nullptr && material_.emission == Rgb{})
            material_.emission = grey(1);
    }

    void add_relief() {
        const MtlMap* normals = use_map(Material::normal_map, {"norm", "map_norm", "map_kn"});
        const MtlMap* bumps = use_map(Material::bump_map, {"map_bump", "bump"});
        spec_.bump_may_be_normals = bumps != nullptr;
        if (const MtlMap* strong = normals != nullptr ? normals : bumps)
            material_.normal_strength = strong->bump_multiplier.value_or(1);
        if (bumps == nullptr && (bumps = use_map(Material::bump_map, {"disp", "map_disp"})) != nullptr)
            spec_.warnings.emplace_back(
                "has disp, which is taken as a bump map: it turns normals and moves nothing\n  to move the surface, "
                "apply the displacement before exporting");
        if (bumps != nullptr) material_.bump_height = bumps->bump_multiplier.value_or(Material::by_size);
    }

    void warn_of_other_maps() {
        std::vector<std::string_view> others;
        // Ambient colour stands in for indirect light, which is rendered.
        for (const auto& entry : entry_.maps)
            if (!used_.contains(entry.first) && entry.first != "map_ka") others.push_back(entry.first);
        if (!others.empty())
            spec_.warnings.push_back(fmt::format("has maps that are not applied: {}", fmt::join(others, ", ")));
    }

    const MtlEntry& entry_;
    bool blender_;
    MaterialSpec& spec_;
    Material& material_;
    tinyobj::material_t mtl_;
    bool see_through_only_ = false;
    std::set<std::string_view> used_;
};

}  // namespace

std::string interpret(const MtlEntry& entry, MtlDialect dialect, MaterialSpec& spec) {
    return Interpreter(entry, dialect, spec).run();
}

}  // namespace caustic
