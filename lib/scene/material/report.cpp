#include "scene/material/report.h"

#include <fmt/format.h>

#include "io/json.h"
#include "io/text.h"

namespace caustic {
namespace {

/// The likeliest correction: exporters lose glass, and make glass of what is only see-through.
std::string correction(const Material& material) {
    if (material.name.empty()) return R"(to change it, give the mesh a "material", and define that under "materials")";
    const bool glass = material.lobes().transmission;
    return fmt::format(R"(to make it {}, put under "materials": {}: {})", glass ? "opaque" : "glass",
                       json_string(material.name),
                       glass ? R"({"type": "diffuse", "albedo": 0.8})"
                             : fmt::format(R"({{"type": "dielectric", "ior": {:.4g}}})", material.medium.ior));
}

}  // namespace

std::string describe(const Material& material) {
    std::string text = fmt::format("{}, {}", material.kind->name, material.kind->describe(material));
    if (material.is_rough()) text += fmt::format(", roughness {:.3g}", material.specular_roughness);
    if (material.multiscatter) text += ", multiscatter";
    if (material.clearcoat.weight > 0) text += ", clearcoat";
    if (material.emission != Rgb{}) text += ", emission " + colour_text(material.emission);
    if (material.has_holes())
        text +=
            material.maps[Material::opacity_map] ? ", opacity map" : fmt::format(", opacity {:.3g}", material.opacity);
    if (material.mix_share > 0) text += ", mixed with another";
    if (material.maps[Material::normal_map]) text += ", normal map";
    return material.maps[Material::bump_map] ? text + ", bump map" : text;
}

std::string material_report(const Scene& scene) {
    std::vector<size_t> counts(scene.materials.size());
    for (const Triangle& triangle : scene.triangles) ++counts[triangle.material];
    std::string report;
    for (size_t i = 0; i < counts.size(); ++i) {
        const Material& material = scene.materials[i];
        if (material.is_hole) continue;
        report +=
            fmt::format("  {}, {} triangle{}: {} ({})\n", material.name.empty() ? "unnamed" : in_quotes(material.name),
                        counts[i], counts[i] == 1 ? "" : "s", describe(material), material.source);
        if (!material.from_setup) report += "    " + correction(material) + "\n";
    }
    return report;
}

bool has_inferred_materials(const Scene& scene) {
    return std::any_of(scene.materials.begin(), scene.materials.end(),
                       [](const Material& material) { return !material.from_setup && !material.name.empty(); });
}

}  // namespace caustic
