// A surface as the lobes that it has, and their parameters. Nothing outside this folder asks for a material's kind.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "image/texture.h"
#include "scene/chain.h"
#include "scene/material/medium.h"
#include "scene/ray_kind.h"

namespace caustic {

struct Lobes {
    bool diffuse = false;
    bool microfacet = false;    ///< GGX. Beside a diffuse lobe it is a colourless coat.
    bool reflection = false;    ///< Specular, as is transmission: an event, even if it is rough.
    bool transmission = false;  ///< Into the material's medium.
    bool passing = false;       ///< Diffusely, to the other side.
    bool metal = false;         ///< The reflection follows a complex index.
};

/// What a coat of index 1.5 reflects head on.
inline constexpr double usual_coat = 0.04;

struct Material;

struct MaterialKind {
    std::string_view name;
    uint8_t number;  ///< For hashes; it never changes.
    Lobes lobes;
    std::string (*describe)(const Material&);  ///< Its parameters, for people.
};

extern const MaterialKind diffuse_kind;
extern const MaterialKind glossy_kind;
extern const MaterialKind plastic_kind;
extern const MaterialKind translucent_kind;
extern const MaterialKind mirror_kind;
extern const MaterialKind conductor_kind;
extern const MaterialKind dielectric_kind;

/// An image, and how it lies on a surface.
struct TextureMap {
    std::shared_ptr<const Texture> image;
    std::string file;     ///< Where the image was found; as it was named, if it is left unread.
    double rotation = 0;  ///< Radians, counter-clockwise, between scale and offset.
    /// Applied to the texture coordinates, in this order.
    Vec2d scale{1, 1};
    Vec2d offset;
    std::array<Wrap, 2> wrap{};  ///< Along u and v.
    bool nearest = false;        ///< Its texels are not blended.
    bool second_set = false;     ///< It lies on Corner::second_coordinates.
    /// Applied to the values.
    double base = 0;
    double gain = 1;
    /// For a share: the channel that gives it, where it is not their mean; and the value that divides 0 from 1.
    std::optional<int> channel;
    std::optional<double> cutoff;
    bool inverted = false;  ///< The share is what that leaves of 1.

    explicit operator bool() const { return image != nullptr; }
    /// For hashes: 0 if it repeats both ways, 1 if it is clamped both ways, and more for all else.
    [[nodiscard]] uint8_t wrap_code() const {
        return uint8_t(wrap[0] == wrap[1] ? int(wrap[0]) : 3 + 3 * int(wrap[0]) + int(wrap[1]));
    }
    [[nodiscard]] Vec2d place(Vec2d uv) const {
        const Vec2d scaled{uv.x * scale.x, uv.y * scale.y};
        return offset +
               (rotation == 0 ? scaled : scaled * std::cos(rotation) + Vec2d{-scaled.y, scaled.x} * std::sin(rotation));
    }
    [[nodiscard]] Rgb value_of(const Rgb& texel) const { return max(grey(base) + texel * gain, Rgb{}); }
    [[nodiscard]] Rgb at(Vec2d uv) const {
        const Vec2d there = image->wrapped(place(uv), wrap);
        return value_of(nearest ? image->nearest(there) : image->at(there));
    }
    /// From 0 to 1, for a factor and a value of the map.
    [[nodiscard]] double share(double factor, const Rgb& value) const {
        const double product = factor * (channel ? value[*channel] : (value.x + value.y + value.z) / 3);
        const double part = cutoff ? double(product >= *cutoff) : std::min(product, 1.0);
        return inverted ? 1 - part : part;
    }
};

struct Material {
    /// What a texture does. All but those that turn normals multiply the value of that name. On a dielectric, the
    /// colour map tints the light that passes.
    enum Slot : uint8_t {
        colour_map,
        roughness_map,
        emission_map,
        normal_map,
        bump_map,
        opacity_map,
        mix_map,
        coat_map,
        coat_colour_map,  ///< The mean of its channels multiplies the coat.
        clearcoat_map,
        clearcoat_roughness_map,
        clearcoat_normal_map,
        passed_colour_map,
        slot_count
    };
    static constexpr bool is_mask(Slot slot) { return slot == opacity_map || slot == mix_map; }
    static constexpr bool is_colour(Slot slot) { return slot == colour_map || slot == passed_colour_map; }
    static constexpr bool turns_normals(Slot slot) {
        return slot == normal_map || slot == bump_map || slot == clearcoat_normal_map;
    }
    /// For a tint's distance or a bump's height that the file leaves open. The builder then fits it to the surface.
    static constexpr double by_size = -infinity;

    const MaterialKind* kind = &diffuse_kind;
    Rgb colour = grey(0.8);         ///< Albedo or reflectance.
    double roughness = 0.5;         ///< Of a receiver's microfacet lobe. GGX alpha is its square.
    double specular_roughness = 0;  ///< The same for the specular lobes.
    double coat = usual_coat;       ///< What a coat reflects head on.
    Rgb passed_colour;              ///< Of a translucent one.
    bool multiscatter = false;      ///< Its GGX lobes give back what one scattering loses; see albedo.h.
    bool soft_terminator = false;   ///< The bumps that its maps stand for shadow its diffuse lobe.
    /// See clearcoat.h. A specular surface that has one is rough.
    struct {
        double weight = 0;
        double roughness = 0.03;
        double ior = 1.5;
        double normal_strength = 1;
    } clearcoat;
    Rgb tint = grey(1);  ///< What a solid's surface leaves of the light that passes.
    /// A metal's complex index.
    Rgb eta = grey(1);
    Rgb k = grey(0);
    Medium medium;
    Rgb emission;          ///< Radiance, from the outside.
    bool catcher = false;  ///< It stands for the ground in a photograph.
    RayKinds visible_to;
    bool holdout = false;  ///< A camera ray that meets it first ends there, and shows nothing.
    bool emits_both_ways = false;
    /// Whether the corners' colours multiply its colour, and their alphas its opacity.
    bool vertex_colours = false;
    bool vertex_opacity = false;
    /// Without an opacity map: the opacity, with those alphas, that divides 0 from 1.
    std::optional<double> vertex_cutoff;
    /// Light takes the root of a solid's map and vertex colours at each face, and so takes them once through the body.
    bool roots_colour = false;
    bool tints_reflections = false;  ///< Of a solid.
    std::array<TextureMap, slot_count> maps;
    double normal_strength = 1;
    double bump_height = 0;

    // See layers.h.
    double opacity = 1;
    double mix_share = 0;
    std::optional<uint32_t> next_layer;   ///< The material that has that share of what is left of the surface.
    std::optional<uint32_t> prior_layer;  ///< The one whose next layer this is.
    /// It stands for the holes of a solid's surface, where rays pass unbent and yet enter the solid or leave it.
    bool is_hole = false;
    std::optional<uint32_t> body;  ///< The material whose medium lies behind it, if that may be another.
    bool keeps_vacuum = false;     ///< It gets no priority from the solids that it overlaps.
    /// Of a body with holes or a mix: it is mostly open sheets, so light that passes them keeps its flux.
    bool is_open = false;
    // `prepare` sets these.
    bool leaks = false;      ///< It is masked, and rays may pass its surface unbent.
    bool may_match = false;  ///< It is a smooth solid, and may have its own index outside.
    bool is_border = false;  ///< It has that everywhere, so it only marks where its medium lies.
    bool is_skewed = false;  ///< It does not bend light as its body's index would: a hole, a pane or another glass.

    std::string name;         ///< As the setup or the MTL file has it.
    std::string source;       ///< Where it came from and why it has this kind, for reports.
    bool from_setup = false;  ///< Stated there, not inferred.

    [[nodiscard]] const Lobes& lobes() const { return kind->lobes; }
    /// Paths go on through it or off it sharply. All others receive caustics.
    [[nodiscard]] bool specular() const { return lobes().reflection; }
    [[nodiscard]] bool is_rough() const { return specular_roughness > 0; }
    /// Of a receiver: a colour, an alpha and a coat say all of its lobes.
    [[nodiscard]] bool has_plain_lobes() const { return !multiscatter && clearcoat.weight == 0 && !lobes().passing; }
    /// It is thin and smooth, so that light passes it unbent.
    [[nodiscard]] bool is_pane() const { return lobes().transmission && medium.thin && !is_rough(); }
    /// It is specular, and light notices it.
    [[nodiscard]] bool is_caster() const { return specular() && !is_border; }
    [[nodiscard]] bool meets_light() const { return visible_to.has(RayKind::light); }
    /// It shows in the picture, and light passes it.
    [[nodiscard]] bool is_seen_only() const { return !meets_light() && visible_to.has(RayKind::in_sight); }
    [[nodiscard]] bool casts_caustics() const { return is_caster() && meets_light(); }
    /// It does, and is no pane: light through one of those is direct light.
    [[nodiscard]] bool turns_light() const { return casts_caustics() && !is_pane(); }
    /// The rays that come straight from the camera show it.
    [[nodiscard]] RayKinds shown_to() const { return holdout ? visible_to.without(RayKind::camera) : visible_to; }
    /// It holds a medium.
    [[nodiscard]] bool is_solid() const { return lobes().transmission && !medium.thin; }
    /// Passing a pane bends nothing, so it is no event.
    [[nodiscard]] bool allows(Event event) const {
        return event == Event::reflect ? is_caster() : lobes().transmission && turns_light();
    }
    /// Whether a dielectric's light takes its tint at that event.
    [[nodiscard]] bool tints(Event event) const { return event == Event::refract || tints_reflections; }
    [[nodiscard]] bool has_holes() const { return opacity < 1 || maps[opacity_map] || vertex_opacity; }
    /// It is not all of its surface.
    [[nodiscard]] bool is_masked() const { return has_holes() || next_layer || prior_layer; }
    /// A sky's light paths are aimed through such a pane. They would miss the light of another's holes and layers.
    [[nodiscard]] bool is_whole_pane() const { return is_pane() && !is_masked(); }
    [[nodiscard]] bool is_textured() const { return has_maps() || vertex_colours || vertex_opacity; }
    [[nodiscard]] bool has_varied_colour() const { return maps[colour_map] || vertex_colours; }
    [[nodiscard]] bool has_maps() const {
        return std::any_of(maps.begin(), maps.end(), [](const TextureMap& map) { return bool(map); });
    }
    [[nodiscard]] bool has_mapped_normals() const { return maps[normal_map] || maps[bump_map]; }
};

/// What each of two faces has to leave, for both to leave this colour.
[[nodiscard]] inline Rgb root_of(const Rgb& colour) {
    return {std::sqrt(colour.x), std::sqrt(colour.y), std::sqrt(colour.z)};
}

/// "0.5" or "[0.5, 0.7, 0.8]".
[[nodiscard]] std::string colour_text(const Rgb& colour);

}  // namespace caustic
