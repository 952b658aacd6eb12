// Puts a diagnosis into words.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "bound/diagnosis/diagnosis.h"
#include "grid/fingerprint.h"
#include "io/text.h"
#include "scene/material/report.h"

namespace caustic {
namespace {

/// More than this share of the caustic power in unlisted chains is worth a warning.
constexpr double most_unlisted = 0.05;
/// The suggested chains leave this much, so that the trace's noise cannot bring the warning back.
constexpr double suggested_unlisted = 0.025;

std::vector<std::pair<Chain, double>> by_share(const Diagnosis& diagnosis) {
    std::vector<std::pair<Chain, double>> shares;
    const double total = diagnosis.total_landed();
    for (const auto& [chain, power] : diagnosis.landed)
        if (power > 0) shares.emplace_back(chain, power / total);
    std::stable_sort(shares.begin(), shares.end(), [](const auto& a, const auto& b) { return a.second > b.second; });
    return shares;
}

std::string unlisted_warning(const Scene& scene, const Diagnosis& diagnosis) {
    const ChainSet listed(scene.chains);
    std::vector<std::pair<Chain, double>> missing = by_share(diagnosis);
    std::erase_if(missing, [&](const auto& entry) { return listed.holds(entry.first); });
    const double longer = diagnosis.landed_longer / diagnosis.total_landed();
    double listable = 0;
    for (const auto& entry : missing) listable += entry.second;
    if (listable + longer <= most_unlisted) return {};
    std::string text = fmt::format(
        "{}: {:.0f}% of the caustic power is in chains that are not listed; from lights without a size it is missing "
        "from the image",
        scene.name, 100 * (listable + longer));
    std::vector<Chain> suggested = scene.chains;
    std::vector<std::string> largest;
    std::vector<std::string> names;
    for (const auto& [chain, share] : missing) {
        if (listable + longer <= suggested_unlisted || listable <= suggested_unlisted / 2) break;
        suggested.push_back(chain);
        listable -= share;
        if (largest.size() < 4) largest.push_back(fmt::format("{} {:.1f}%", chain.name(), 100 * share));
    }
    std::sort(suggested.begin(), suggested.end());
    names.reserve(suggested.size());
    for (const Chain chain : suggested) names.push_back('"' + chain.name() + '"');
    if (!largest.empty())
        text += fmt::format(
            "\n  the largest: {}\n  to render all chains, remove /caustics/chains; or put this into the setup: "
            "\"caustics\": {{\"chains\": [{}]}}",
            fmt::join(largest, ", "), fmt::join(names, ", "));
    if (longer > suggested_unlisted / 2)
        text +=
            fmt::format("\n  {:.0f}% takes more than {} events, and cannot be listed", 100 * longer, max_chain_length);
    return text;
}

/// "the light /lights/0" or "the lights /lights/0, /lights/3 and 12 more"; empty if the test picks none.
template <class Test>
std::string name_lights(const Scene& scene, const Diagnosis& diagnosis, const Test& test) {
    constexpr size_t most_named = 4;
    std::vector<std::string> names;
    size_t count = 0;
    for (size_t i = 0; i < scene.lamps.size(); ++i)
        // A mesh may emit for its own sake, and so does a light that lights nothing.
        if (scene.lamps[i]->body_radius() == 0 && scene.lamps[i]->visible_to.has(RayKind::light) &&
            test(diagnosis.lights[i]) && count++ < most_named)
            names.push_back(scene.lamps[i]->name(scene));
    if (count == 0) return {};
    return fmt::format("the light{} {}{}", count > 1 ? "s" : "", fmt::join(names, ", "),
                       count > most_named ? fmt::format(" and {} more", count - most_named) : "");
}

std::string direction_text(const Vec3d& v) {
    return fmt::format("[{:.6g}, {:.6g}, {:.6g}]", v.x + 0.0, v.y + 0.0, v.z + 0.0);
}

/// To a precision that suits the scene's size.
std::string point_text(const Scene& scene, Vec3d point) {
    const double step = std::pow(10.0, std::floor(std::log10(scene.unit)) - 3);
    for (int axis = 0; axis < 3; ++axis) point[axis] = std::round(point[axis] / step) * step + 0.0;
    return fmt::format("[{:.12g}, {:.12g}, {:.12g}]", point.x, point.y, point.z);
}

std::string mesh_lines(const Scene& scene) {
    std::string text;
    for (auto mesh = scene.meshes.begin(); mesh != scene.meshes.end();) {
        const Mesh& first = *mesh;
        uint32_t specular = 0;
        for (uint32_t i = first.first; i < first.first + first.count; ++i)
            specular += uint32_t(scene.material_of(i).specular());
        Box box;
        size_t places = 0;
        // Copies follow each other.
        for (; mesh != scene.meshes.end() && mesh->name == first.name && mesh->count == first.count &&
               (first.count == 0 || scene.material_index(mesh->first) == scene.material_index(first.first));
             ++mesh) {
            box.add(box_of_mesh(scene, *mesh));
            if (mesh->model) box.add(scene.models[*mesh->model].extent);
            places += 1 + (mesh->model ? scene.models[*mesh->model].placement_count : 0);
        }
        text += fmt::format("  {}: {} triangles, {} specular, {}from {} to {}\n", printable(first.name), first.count,
                            specular, places > 1 ? fmt::format("in {} places, ", places) : "",
                            point_text(scene, scene.origin + box.low * scene.unit),
                            point_text(scene, scene.origin + box.high * scene.unit));
    }
    return text;
}

std::string light_lines(const Scene& scene, const Diagnosis& diagnosis) {
    std::string text;
    for (size_t i = 0; i < scene.lamps.size(); ++i) {
        const Lamp& light = *scene.lamps[i];
        text += fmt::format("  {}: {}, {}; reaches {} specular surface\n", light.name(scene), light.kind(),
                            light.is_parallel()
                                ? "toward " + direction_text(light.source().place)
                                : "at " + point_text(scene, scene.origin + light.source().place * scene.unit),
                            diagnosis.lights[i].on_specular > 0 ? "a" : "no");
    }
    if (!scene.traced_lights.empty())
        text += fmt::format("  skies and large emitting meshes: {}; they are traced, and need no bounds\n",
                            scene.traced_lights.size());
    return text;
}

std::string chain_lines(const Scene& scene, const Diagnosis& diagnosis) {
    const double total = diagnosis.total_landed();
    if (!(total > 0))
        return diagnosis.guessed_power > 0 ? "  too little lands on a receiver to be measured\n"
                                           : "  none lands on a receiver\n";
    constexpr double least_shown = 0.002;
    const std::vector<Chain> named = scene.default_chains ? std::vector<Chain>{} : scene.chains;
    const ChainSet listed(named);
    const char* unlisted = scene.default_chains ? "" : "  not listed";
    std::string text;
    double others = 0;
    for (const auto& [chain, share] : by_share(diagnosis))
        if (share >= least_shown || listed.holds(chain))
            text += fmt::format("  {:<9}{:5.1f}%{}\n", chain.name(), 100 * share,
                                listed.holds(chain) ? "  listed" : unlisted);
        else
            others += share;
    for (const Chain chain : named)
        if (!diagnosis.landed.contains(chain)) text += fmt::format("  {:<9}{:>6}  listed\n", chain.name(), "none");
    if (others > 0) text += fmt::format("  {:<9}{:5.1f}%{}\n", "others", 100 * others, unlisted);
    if (diagnosis.landed_longer > 0)
        text += fmt::format("  {:<9}{:5.1f}%  more than {} events\n", "longer", 100 * diagnosis.landed_longer / total,
                            max_chain_length);
    return text +
           fmt::format("  they land around {}; {:.0f}% of the light that leaves specular surfaces meets no receiver\n",
                       point_text(scene, diagnosis.centre), 100 * diagnosis.escaped / (diagnosis.escaped + total));
}

}  // namespace

std::vector<std::string> warnings_of(const Scene& scene, const Diagnosis& diagnosis) {
    std::vector<std::string> warnings;
    const auto add = [&](const std::string& cause, const std::string& remedy) {
        warnings.push_back(fmt::format("{}: {}\n  {}", scene.name, cause, remedy));
    };
    for (const Material& material : scene.materials)
        if (material.is_border && material.tint == grey(1) && !material.medium.absorbs() && !material.medium.scatters())
            add(fmt::format("the glass {} has index 1, so it bends and reflects nothing", in_quotes(material.name)),
                "set its \"ior\": 1.33 for water, 1.5 for glass");
    if (!diagnosis.any_specular) {
        if (!warnings.empty()) return warnings;
        add("no surface is specular, so there are no caustics",
            "give a mesh a material of type mirror, conductor or dielectric; --check shows what each was taken as");
        return warnings;
    }
    for (const uint32_t material : diagnosis.lone_sheets)
        add(fmt::format("the glass {} is one open sheet, so all behind it is taken as solid glass",
                        in_quotes(scene.materials[material].name)),
            R"(if it is a window pane, add "thin": true to its material)");
    if (const std::string names =
            name_lights(scene, diagnosis, [](const auto& light) { return light.on_specular == 0; });
        !names.empty())
        add("no specular surface is reached by " + names,
            "a light casts caustics only if it is aimed at one, with nothing in between");
    if (const std::string names = name_lights(scene, diagnosis, [](const auto& light) { return light.inside_glass; });
        !names.empty() && diagnosis.inside_out.empty())
        add("a light sits inside glass: " + names,
            "its light leaves by the chain T, not TT; move it out, unless that is meant");
    for (const std::string& mesh : diagnosis.inside_out)
        add(fmt::format("the glass of {} is inside out: the light meets its inner side first", printable(mesh)),
            "flip its normals and export it again; the outside is where they point");
    if (diagnosis.total_landed() > 0) {
        if (const std::string unlisted = unlisted_warning(scene, diagnosis); !unlisted.empty() && !scene.default_chains)
            warnings.push_back(unlisted);
    } else if (diagnosis.escaped > 0 && diagnosis.guessed_power == 0 && !diagnosis.only_panes &&
               !scene.traits.scatters) {
        add("the caustics land on no receiver",
            "put a diffuse or glossy surface where the light goes: below water and glass, or in front of a mirror; "
            "for a model that comes alone, --stage adds a floor");
    }
    return warnings;
}

std::string check_report(const Scene& scene, const Diagnosis& diagnosis) {
    return "meshes\n" + mesh_lines(scene) + "materials\n" + material_report(scene) + "lights\n" +
           light_lines(scene, diagnosis) +
           fmt::format("caustic power by chain ({})\n",
                       scene.default_chains ? "all are rendered" : "listed: " + list_chains(scene.chains)) +
           chain_lines(scene, diagnosis);
}

}  // namespace caustic
