#include "import/setup/palette.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <utility>
#include "import/gltf/gltf.h"
#include "io/file.h"
#include "io/json.h"
#include "io/limits.h"
#include "io/locate.h"
#include "io/text.h"

namespace caustic {

namespace {

/// Of a name such as "scene.glb#3"; "-" is standard input.
std::optional<uint64_t> embedded_index(const std::string& name) {
    const size_t mark = name.rfind('#');
    if (mark == std::string::npos || !(has_gltf_extension(name.substr(0, mark)) || name.starts_with("-#"))) return {};
    return parse_whole(std::string_view(name).substr(mark + 1));
}

/// Exporters give most materials maps that are the same all over, which would cost each ray a lookup.
void simplify_mask(double& factor, TextureMap& map) {
    if (!map) return;
    const auto share_of = [&](const Vec3f& texel) { return map.share(factor, map.value_of(texel.as<double>())); };
    const double first = share_of(map.image->texel(0));
    if (map.image->any_texel([&](const Vec3f& texel) { return share_of(texel) != first; })) return;
    factor = first;
    map = {};
}

/// They give clear glass such a map too, which would keep its caustics from being bounded.
void simplify_roughness(Material& material) {
    TextureMap& map = material.maps[Material::roughness_map];
    const auto is_rough = [&](const Vec3f& texel) {
        return material.specular_roughness * map.value_of(texel.as<double>())[map.channel.value_or(1)] >
               limits::least_roughness;
    };
    if (!material.specular() || material.clearcoat.weight > 0 || !map || map.image->any_texel(is_rough)) return;
    material.multiscatter = false;
    material.specular_roughness = 0;
    map = {};
}

}  // namespace

std::vector<uint32_t> Palette::assign(const MeshSpec& mesh, const ObjMesh& obj) {
    const bool needs_libraries = std::ranges::any_of(obj.materials, [&](const ObjChunk::Name& name) {
        return !setup_.materials.contains(mesh.material.value_or(name.text));
    });
    // Libraries that are not read may lie anywhere.
    const auto paths = needs_libraries ? find_libraries(obj.libraries, mesh.path, warn_, request_.folders_of(mesh.path))
                                       : find_libraries(obj.libraries, mesh.path, [](const std::string&) {}, {});
    for (const auto& path : paths) request_.note_input(path);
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
            numbers.push_back(use(*found->second, mesh.path));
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

std::vector<uint32_t> Palette::assign(const MeshSpec& mesh, const GltfScene& gltf) {
    std::vector<uint32_t> numbers;
    for (const GltfSurface& surface : gltf.surfaces) {
        auto own = setup_.materials.find(mesh.material.value_or(surface.name));
        if (own == setup_.materials.end()) own = setup_.materials.find(surface.base_name);
        if (own == setup_.materials.end()) names_not_in_setup_.insert(surface.name);
        numbers.push_back(own != setup_.materials.end() ? use(own->second)
                                                        : use(library(gltf).at(numbers.size()), gltf.path));
    }
    warn_of_alpha_glass(
        gltf,
        [&](const GltfSurface& surface) {
            // The file may stand for the setup, whose materials are then its own but for the overrides.
            const Material& material = materials_[numbers[&surface - gltf.surfaces.data()]];
            return !material.has_holes() || material.lobes().transmission;
        },
        warn_);
    return numbers;
}

const std::vector<MaterialSpec>& Palette::library(const GltfScene& gltf) {
    const auto [entry, added] = libraries_.try_emplace(gltf.path);
    if (!added) return entry->second;
    std::vector<std::string> warnings;
    const nlohmann::json materials{
        {"materials", gltf_materials(gltf, [&](const std::string& text) { warnings.push_back(text); })}};
    const Node root = Node::parse(materials.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace),
                                  input_name(gltf.path), {}, limits::gltf_values);
    for (const GltfSurface& surface : gltf.surfaces) {
        MaterialSpec& spec = entry->second.emplace_back(read_material(root.at("materials").at(surface.name)));
        spec.material.name = surface.name;
        spec.material.from_setup = false;
        spec.texture_folder = std::filesystem::path(gltf.path).parent_path();
        // Its warnings are due only if the setup does not stand in for it.
        const std::string lead = ": material " + in_quotes(surface.name) + " ";
        for (const std::string& text : warnings)
            if (const size_t found = text.find(lead); found != std::string::npos)
                spec.warnings.push_back(text.substr(found + lead.size()));
    }
    return entry->second;
}

uint32_t Palette::floor_material() {
    if (const auto own = setup_.materials.find("stage"); own != setup_.materials.end()) return use(own->second);
    floor_.material.colour = grey(0.5);
    floor_.material.name = "stage";
    floor_.material.from_setup = true;
    floor_.material.source = "the floor of the stage";
    return use(floor_);
}

/// An override may have made the other material opaque. The part then keeps its own medium.
void Palette::join_bodies() {
    for (const auto& [index, spec] : body_parts_) {
        const std::string& name = spec->body;
        if (!setup_.materials.contains(name) && !names_not_in_setup_.contains(name))
            throw Error(Failure::bad_input,
                        fmt::format("{}/body: no material {}\n  name the dielectric that fills the body", spec->place,
                                    in_quotes(name)));
        for (uint32_t i = 0; i < materials_.size() && !materials_[index].body; ++i)
            if (materials_[i].name == name && materials_[i].is_solid() && !body_parts_.contains(i)) {
                materials_[index].body = i;
                materials_[index].medium = materials_[i].medium;
            }
    }
}

std::vector<Material> Palette::finish() {
    join_bodies();
    const std::vector<std::string> names(names_not_in_setup_.begin(), names_not_in_setup_.end());
    for (const auto& [name, spec] : setup_.materials)
        if (!numbers_.contains(&spec) && !names.empty())
            warn_(spec.place + ": no mesh names this material, and no usemtl" + suggest(name, names));
    return std::move(materials_);
}

uint32_t Palette::use(const MaterialSpec& spec, const std::string& model) {
    const auto [entry, added] = numbers_.try_emplace(&spec, uint32_t(materials_.size()));
    if (!added) return entry->second;
    if (!spec.fault.empty()) throw Error(Failure::bad_input, spec.fault);
    for (const std::string& warning : spec.warnings)
        warn_(fmt::format("{}: material {} {}", spec.place, in_quotes(spec.material.name), warning));
    add_layers(spec, model);
    return entry->second;
}

void Palette::add_layers(const MaterialSpec& first, const std::string& model) {
    const auto first_index = uint32_t(materials_.size());
    Material whole = first.material;
    if (!first.textures[Material::opacity_map].empty()) read_map(first, Material::opacity_map, model, whole);
    // A cutoff also divides the vertices' alphas.
    if (!whole.vertex_opacity || !whole.maps[Material::opacity_map].cutoff)
        simplify_mask(whole.opacity, whole.maps[Material::opacity_map]);
    for (const MaterialSpec* layer = &first; layer != nullptr; layer = layer->next_layer.get()) {
        MaterialSpec spec = *layer;
        spec.texture_folder = first.texture_folder;
        spec.does_without_maps = first.does_without_maps;
        Material material = spec.material;
        material.name = first.material.name;
        material.from_setup = first.material.from_setup;
        if (!spec.textures[Material::mix_map].empty()) read_map(spec, Material::mix_map, model, material);
        simplify_mask(material.mix_share, material.maps[Material::mix_map]);
        if (material.mix_share == 1 && !material.maps[Material::mix_map]) continue;
        for (uint8_t slot = 0; slot < Material::slot_count; ++slot)
            if (!spec.textures[slot].empty() && !Material::is_mask(Material::Slot(slot)))
                read_map(spec, Material::Slot(slot), model, material);
        simplify_roughness(material);
        const auto index = uint32_t(materials_.size());
        if (index == first_index) {
            material.opacity = whole.opacity;
            material.maps[Material::opacity_map] = whole.maps[Material::opacity_map];
        } else {
            material.prior_layer = index - 1;
            materials_.back().next_layer = index;
        }
        if (!spec.body.empty()) body_parts_[index] = layer;
        materials_.push_back(material);
        if (material.mix_share == 0) return;
    }
}

std::shared_ptr<const Texture> Palette::mask(const std::filesystem::path& path, std::optional<bool> reads_alpha,
                                             Encoding encoding) {
    if (reads_alpha == false) return image(path, encoding);
    std::shared_ptr<const Texture> alpha = image(path, Encoding::alpha);
    const bool varies = alpha->any_texel([](const Vec3f& texel) { return texel.x < 1; });
    return reads_alpha || varies ? alpha : image(path, encoding);
}

const std::vector<MaterialSpec>& Palette::library(const std::filesystem::path& path) {
    const auto found = libraries_.find(path);
    return found != libraries_.end() ? found->second : libraries_[path] = read_mtl(path);
}

// The materials of a glTF file that stands for the setup may hold the user's overrides too.
std::optional<Folders> Palette::folders_for(const std::string& texture, const std::string& model) const {
    if (!model.empty()) return request_.folders_of(model).for_images();
    const auto is_overriding = [&](const std::string& set) { return set.find(texture) != std::string::npos; };
    if (!setup_.model ||
        (std::ranges::any_of(request_.overrides, is_overriding) && !setup_.model->file.names_image(texture)))
        return {};
    return request_.folders_of(setup_.model->path).for_images();
}

/// Meshes often travel without their textures; a texture that the setup itself names has to be there.
void Palette::read_map(const MaterialSpec& spec, Material::Slot slot, const std::string& model, Material& material) {
    const std::string& name = spec.textures[slot];
    const bool turns_normals = slot == Material::normal_map || slot == Material::bump_map;
    const bool embedded = embedded_index(name).has_value();
    const bool is_mask = Material::is_mask(slot);
    const std::optional<Folders> allowed = folders_for(name, model);
    const std::string lead = spec.place + ": texture";
    // Bounds need only masks, and the maps that turn a caster's normals or make it rough. How bright an emitter is
    // decides nothing in them.
    if (!request_.read_textures && !is_mask &&
        !((turns_normals || slot == Material::roughness_map) && material.specular())) {
        if (const auto path = locate(
                name, spec.texture_folder, lead, [](const std::string&) {}, allowed))
            request_.note_input(*path);
        material.maps[slot].file = name;
        if (slot == Material::colour_map) material.source += "; times the texture " + in_quotes(name);
        return;
    }
    const bool is_colour =
        Material::is_colour(slot) || slot == Material::emission_map || slot == Material::coat_colour_map;
    const Encoding encoding = spec.encodings[slot].value_or(is_colour ? Encoding::srgb : Encoding::linear);
    const auto do_without = [&](const std::string& cause, const std::string& remedy) {
        warn_(fmt::format("{}: texture {} {}; material {} does without it\n  {}", spec.place, in_quotes(name), cause,
                          in_quotes(material.name), remedy));
        if (slot == Material::mix_map) material.mix_share = double(material.maps[slot].inverted);
        if (slot == Material::colour_map && !material.lobes().transmission)
            material.colour = spec.plain_colour.value_or(min(material.colour, Material().colour));
        if (slot == Material::roughness_map)
            for (double* roughness : {&material.roughness, &material.specular_roughness})
                *roughness = std::min(*roughness, Material().roughness);
        if (slot == Material::emission_map) material.emission = {};
    };
    std::optional<std::filesystem::path> path = spec.texture_folder / name;
    if (!embedded)
        path = spec.does_without_maps ? locate(name, spec.texture_folder, lead, warn_, allowed)
                                      : find_named_file(name, spec.texture_folder, spec.place, warn_);
    if (!path) return do_without("not found", "put it beside the file that names it");
    TextureMap& map = material.maps[slot];
    try {
        map.image =
            is_mask || spec.reads_alpha[slot] ? mask(*path, spec.reads_alpha[slot], encoding) : image(*path, encoding);
        map.file = *path;
    } catch (const Error& error) {
        if (error.failure() == Failure::usage) throw;
        if (!spec.does_without_maps)
            throw Error(error.failure(), fmt::format("{}\n  it is named at {}", error.what(), spec.place));
        return do_without("cannot be read", error.what());
    }
    if (slot != Material::bump_map || !spec.bump_may_be_normals) return;
    const bool normals = holds_normals(*map.image);
    material.source += fmt::format("; {} is taken as a {} map", in_quotes(name), normals ? "normal" : "height");
    if (normals) material.maps[Material::normal_map] = std::exchange(map, {});
}

std::string_view Palette::embedded_image(const std::filesystem::path& path) {
    const std::string file = path.string().substr(0, path.string().rfind('#'));
    for (const MeshSpec& mesh : setup_.meshes)
        if (mesh.gltf &&
            std::filesystem::path(mesh.path).lexically_normal() == std::filesystem::path(file).lexically_normal())
            return mesh.gltf->file.embedded_image(*embedded_index(path));
    throw Error(Failure::bad_input, printable(file) + ": is not among the meshes, so its images cannot be named");
}

std::shared_ptr<const Texture> Palette::image(const std::filesystem::path& path, Encoding encoding) {
    request_.note_input(path);
    auto& texture = textures_[{path, encoding}];
    if (texture) return texture;
    const std::string name = printable(path.string());
    const auto embedded = embedded_index(path) ? std::optional(embedded_image(path)) : std::nullopt;
    if (run_ == Run::rehearsal) {
        store_.expect(path, encoding, embedded);
        // No material is simplified for an image that varies so.
        return texture = std::make_shared<const Texture>(2, 1, std::vector<Vec3f>{{0, 0, 0}, {1, 1, 1}});
    }
    texture = std::make_shared<const Texture>(store_.get(path, encoding, embedded));
    if (texture->mended_texels > 0)
        warn_(
            fmt::format("{}: {} texels are NaN or infinite, and take the mean of their neighbours\n  if they are a sun "
                        "that has overflowed, save the image in full floats",
                        name, texture->mended_texels));
    if (!texture->unknown_colour_space.empty() && encoding == Encoding::srgb)
        warn_(
            fmt::format("{}: its colour space {} is not known, and is taken as linear\n  convert it to linear Rec. 709",
                        name, in_quotes(texture->unknown_colour_space)));
    return texture;
}

}  // namespace caustic
