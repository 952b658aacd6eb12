// Which material each face gets: the mesh's, then the setup's by name, then the MTL file's, then the default.
#pragma once

#include <set>

#include "scene/obj/obj.h"
#include "scene/setup/setup.h"

namespace caustic {

/// Collects the materials in use, in the order of their first use, and reads each texture once.
class Palette {
public:
    Palette(const Setup& setup, bool read_textures, const Warn& warn)
        : setup_(setup), read_textures_(read_textures), warn_(warn) {}

    /// For each of `obj.materials`, its place among the scene's.
    [[nodiscard]] std::vector<uint32_t> assign(const MeshSpec& mesh, const ObjMesh& obj);
    /// Warns of the setup's materials that may have been meant for a face that did not get them.
    [[nodiscard]] std::vector<Material> finish();

private:
    uint32_t use(const MaterialSpec& spec);
    const std::vector<MaterialSpec>& library(const std::filesystem::path& path);
    [[nodiscard]] std::optional<std::filesystem::path> find_texture(const MaterialSpec& spec) const;
    std::shared_ptr<const Texture> texture(const std::filesystem::path& path);

    const Setup& setup_;
    bool read_textures_;
    const Warn& warn_;
    std::vector<Material> materials_;
    std::map<const MaterialSpec*, uint32_t> numbers_;
    std::map<std::filesystem::path, std::vector<MaterialSpec>> libraries_;
    std::map<std::string, MaterialSpec> undefined_;
    std::map<std::filesystem::path, std::shared_ptr<const Texture>> textures_;
    std::set<std::string> names_not_in_setup_;
};

}  // namespace caustic
