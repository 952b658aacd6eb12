#include "import/gltf/extensions.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "io/text.h"

namespace caustic {

bool is_known_extension(const std::string& name) {
    static const std::set<std::string> known{"EXT_mesh_gpu_instancing",
                                             "EXT_meshopt_compression",
                                             "EXT_texture_webp",
                                             "KHR_draco_mesh_compression",
                                             "KHR_lights_punctual",
                                             "KHR_materials_clearcoat",
                                             "KHR_materials_diffuse_transmission",
                                             "KHR_materials_dispersion",
                                             "KHR_materials_emissive_strength",
                                             "KHR_materials_ior",
                                             "KHR_materials_pbrSpecularGlossiness",
                                             "KHR_materials_specular",
                                             "KHR_materials_transmission",
                                             "KHR_materials_volume",
                                             "KHR_mesh_quantization",
                                             "KHR_meshopt_compression",
                                             "KHR_node_visibility",
                                             "KHR_texture_basisu",
                                             "KHR_texture_transform"};
    return known.contains(name);
}

void check_required_extensions(const Node& root) {
    // Materials and textures can be rendered without theirs.
    const auto is_dispensable = [](const std::string& name) {
        return name.starts_with("KHR_materials_") || name.find("_texture_") != std::string::npos;
    };
    for (const Node& name : items_in(root, "extensionsRequired"))
        if (!is_known_extension(name.text()) && !is_dispensable(name.text()))
            name.fail(fmt::format("the file requires {}, which is not supported\n  export it again without that",
                                  in_quotes(name.text())));
}

void warn_of_unknown_extensions(const GltfFile& file, const Warn& warn) {
    constexpr size_t most_named = 12;
    std::set<std::string> names;
    const auto add_keys = [&](const Node& owner) {
        if (const std::optional<Node> extensions = owner.find("extensions"); extensions && extensions->is_object())
            for (const std::string& name : extensions->keys()) names.insert(name);
    };
    for (const char* list : {"extensionsUsed", "extensionsRequired"})
        for (const Node& name : items_in(file.root(), list)) names.insert(name.text());
    // Files do not always declare what they use.
    add_keys(file.root());
    for (const char* list : {"cameras", "lights", "meshes", "nodes", "scenes", "textures"})
        for (size_t i = 0; i < file.count(list); ++i) add_keys(file.item(list, i));
    std::erase_if(names, is_known_extension);
    for (size_t i = 0; i < file.count("materials"); ++i)
        std::erase_if(
            names, [&](const std::string& name) { return extension_of(file.item("materials", i), name).has_value(); });
    std::vector<std::string> quoted;
    for (const std::string& name : names)
        if (quoted.size() < most_named) quoted.push_back(in_quotes(name));
    if (!quoted.empty())
        warn(fmt::format(
            "{}: is rendered without {} not supported: {}\n  if the picture lacks something, export it again without",
            file.root().place(), names.size() == 1 ? "an extension that is" : "extensions that are",
            fmt::join(quoted, ", ")));
}

}  // namespace caustic
