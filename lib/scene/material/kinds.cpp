// The kinds of material. Each is a set of lobes; bsdf.h and specular.h say how those scatter light.
#include <fmt/format.h>

#include "scene/material/material.h"

namespace caustic {
namespace {

std::string albedo_text(const Material& material) {
    return material.has_varied_colour() ? "textured" : "albedo " + colour_text(material.colour);
}

std::string medium_text(const Material& material) {
    const Medium& medium = material.medium;
    std::string text = fmt::format("ior {:.4g}", medium.ior);
    if (medium.abbe > 0) text += fmt::format(", abbe {:.4g}", medium.abbe);
    if (medium.transmittance != grey(1)) text += ", transmittance " + colour_text(medium.transmittance);
    if (material.tint != grey(1)) text += ", tint " + colour_text(material.tint);
    if (medium.scatters()) text += ", scattering";
    if (medium.priority > 0) text += fmt::format(", priority {}", medium.priority);
    return medium.thin ? text + ", thin" : text;
}

}  // namespace

const MaterialKind diffuse_kind{"diffuse", 0, {.diffuse = true}, albedo_text};

const MaterialKind glossy_kind{"glossy", 1, {.microfacet = true}, [](const Material& m) {
                                   return fmt::format("reflectance {}, roughness {:.3g}", colour_text(m.colour),
                                                      m.roughness);
                               }};

const MaterialKind mirror_kind{
    "mirror", 2, {.reflection = true}, [](const Material& m) { return "reflectance " + colour_text(m.colour); }};

const MaterialKind conductor_kind{"conductor", 3, {.reflection = true, .metal = true}, [](const Material& m) {
                                      return fmt::format("eta {}, k {}", colour_text(m.eta), colour_text(m.k));
                                  }};

const MaterialKind dielectric_kind{"dielectric", 4, {.reflection = true, .transmission = true}, medium_text};

const MaterialKind plastic_kind{"plastic", 5, {.diffuse = true, .microfacet = true}, [](const Material& m) {
                                    return fmt::format("{}, roughness {:.3g}", albedo_text(m), m.roughness);
                                }};

const MaterialKind translucent_kind{"translucent", 6, {.diffuse = true, .passing = true}, [](const Material& m) {
                                        return fmt::format("{}, transmittance {}", albedo_text(m),
                                                           colour_text(m.passed_colour));
                                    }};

std::string colour_text(const Rgb& colour) {
    if (colour == grey(colour.x)) return fmt::format("{:.4g}", colour.x);
    return fmt::format("[{:.4g}, {:.4g}, {:.4g}]", colour.x, colour.y, colour.z);
}

}  // namespace caustic
