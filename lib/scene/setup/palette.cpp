#include "scene/setup/palette.h"

#include <fmt/core.h>

#include "io/file.h"
#include "io/json.h"
#include "io/locate.h"
#include "io/text.h"

namespace caustic {

std::vector<uint32_t> Palette::assign(const MeshSpec& mesh, const ObjMesh& obj) {
    const auto paths = find_libraries(obj.libraries, mesh.path, warn_);
    std::map<std::string, const MaterialSpec*> from_libraries;
    std::vector<uint32_t> numbers;
    for (const auto& [name, line] : obj.materials) {
        if (const auto own = setup_.materials.find(mesh.material.value_or(name)); own != setup_.materials.end()) {
            numbers.push_back(use(own->second));
            continue;
        }
        if (!name.empty()) names_not_in_setup_.insert(name);
        // Libraries are read only now, so that the setup can stand in for a broken one.
        if (!name.empty() && from_libraries.empty())
            for (const auto& path : paths)
                for (const MaterialSpec& spec : library(path)) from_libraries.emplace(spec.material.name, &spec);
        if (const auto found = from_libraries.find(name); !name.empty() && found != from_libraries.end()) {
            numbers.push_back(use(*found->second));
            continue;
        }
        const auto [entry, added] = undefined_.try_emplace(name);
        MaterialSpec& spec = entry->second;
        if (added) {
            spec.place = fmt::format("{}:{}", input_name(mesh.path), line);
            spec.material.name = name;
            spec.material.source = name.empty() ? "faces that name no material" : spec.place + ": not defined";
            // A missing library has had its warning.
            if (!name.empty() && (obj.libraries.empty() || !paths.empty()))
                spec.warnings.push_back(
                    fmt::format("is not defined, and is taken as grey and diffuse\n  define it "
                                "under \"materials\" in the setup: {}: {{\"type\": ...}}",
                                json_string(name)));
        }
        numbers.push_back(use(spec));
    }
    return numbers;
}

std::vector<Material> Palette::finish() {
    const std::vector<std::string> names(names_not_in_setup_.begin(), names_not_in_setup_.end());
    for (const auto& [name, spec] : setup_.materials)
        if (!numbers_.contains(&spec) && !names.empty())
            warn_(spec.place + ": no mesh names this material, and no usemtl" + suggest(name, names));
    return std::move(materials_);
}

uint32_t Palette::use(const MaterialSpec& spec) {
    const auto [entry, added] = numbers_.try_emplace(&spec, uint32_t(materials_.size()));
    if (!added) return entry->second;
    for (const std::string& warning : spec.warnings)
        warn_(fmt::format("{}: material {} {}", spec.place, in_quotes(spec.material.name), warning));
    Material& material = materials_.emplace_back(spec.material);
    if (spec.texture.empty()) return entry->second;
    if (!read_textures_) {
        material.source += "; times the texture " + in_quotes(spec.texture);
    } else if (const auto path = find_texture(spec)) {
        material.texture = texture(*path);
    } else {
        warn_(fmt::format("{}: texture {} not found; material {} is plain\n  put it beside the MTL file", spec.place,
                          in_quotes(spec.texture), in_quotes(material.name)));
        material.colour = min(material.colour, Material().colour);
    }
    return entry->second;
}

const std::vector<MaterialSpec>& Palette::library(const std::filesystem::path& path) {
    const auto found = libraries_.find(path);
    return found != libraries_.end() ? found->second : libraries_[path] = read_mtl(path);
}

/// Meshes often travel without their textures; a texture that the setup itself names has to be there.
std::optional<std::filesystem::path> Palette::find_texture(const MaterialSpec& spec) const {
    if (spec.material.from_setup) return find_named_file(spec.texture, spec.texture_folder, spec.place, warn_);
    return locate(spec.texture, spec.texture_folder, spec.place + ": texture", warn_);
}

std::shared_ptr<const Texture> Palette::texture(const std::filesystem::path& path) {
    auto& texture = textures_[path];
    if (!texture) {
        Texture read = read_texture(path);
        for (Vec3f& texel : read.texels) texel = min(texel, Vec3f{1, 1, 1});  // An albedo above 1 would add light.
        texture = std::make_shared<const Texture>(std::move(read));
    }
    return texture;
}

}  // namespace caustic
