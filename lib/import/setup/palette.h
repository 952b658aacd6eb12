// Which material each face gets: the mesh's, then the setup's by name, then the MTL file's, then the default.
#pragma once

#include <set>

#include "import/obj/mtl.h"
#include "import/obj/obj.h"
#include "import/setup/setup.h"
#include "import/setup/texture_store.h"

namespace caustic {

/// Collects the materials in use, in the order of their first use.
class Palette {
public:
    /// A rehearsal decodes no image, and only tells the store which it will be asked for.
    enum class Run : bool { rehearsal, real };

    Palette(const Setup& setup, const SceneRequest& request, TextureStore& store, Run run, const Warn& warn)
        : setup_(setup), request_(request), store_(store), run_(run), warn_(warn) {}

    /// For each of `obj.materials`, its place among the scene's.
    [[nodiscard]] std::vector<uint32_t> assign(const MeshSpec& mesh, const ObjMesh& obj);
    /// The same for each of `gltf.surfaces`.
    [[nodiscard]] std::vector<uint32_t> assign(const MeshSpec& mesh, const GltfScene& gltf);
    /// The setup's material "stage", or a light grey.
    [[nodiscard]] uint32_t floor_material();
    /// Warns of the setup's materials that may have been meant for a face that did not get them.
    [[nodiscard]] std::vector<Material> finish();
    std::shared_ptr<const Texture> image(const std::filesystem::path& path, Encoding encoding);

private:
    /// `model` is the file that defines the material; empty for the setup.
    uint32_t use(const MaterialSpec& spec, const std::string& model = {});
    /// Appends the material and its further layers, but for those that have no share of the surface.
    void add_layers(const MaterialSpec& first, const std::string& model);
    void join_bodies();
    const std::vector<MaterialSpec>& library(const std::filesystem::path& path);
    const std::vector<MaterialSpec>& library(const GltfScene& gltf);
    std::string_view embedded_image(const std::filesystem::path& path);
    std::shared_ptr<const Texture> mask(const std::filesystem::path& path, std::optional<bool> reads_alpha,
                                        Encoding encoding);
    /// Where a texture may lie; none if the user has named it.
    [[nodiscard]] std::optional<Folders> folders_for(const std::string& texture, const std::string& model) const;
    void read_map(const MaterialSpec& spec, Material::Slot slot, const std::string& model, Material& material);

    const Setup& setup_;
    const SceneRequest& request_;
    TextureStore& store_;
    Run run_;
    const Warn& warn_;
    std::vector<Material> materials_;
    std::map<const MaterialSpec*, uint32_t> numbers_;
    std::map<std::filesystem::path, std::vector<MaterialSpec>> libraries_;
    std::map<std::string, MaterialSpec> undefined_;
    std::map<std::pair<std::filesystem::path, Encoding>, std::shared_ptr<const Texture>> textures_;
    MaterialSpec floor_;
    std::map<uint32_t, const MaterialSpec*> body_parts_;  ///< The layers that take another's medium.
    std::set<std::string> names_not_in_setup_;
};

}  // namespace caustic
