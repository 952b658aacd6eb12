#include "import/gltf/textures.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace caustic {
namespace {

using Json = nlohmann::json;

void add_sampler(const Node& sampler, Json& map) {
    constexpr double clamp = 33071;
    constexpr double mirror = 33648;
    constexpr double nearest = 9728;
    const auto wrap = [&](const char* key) {
        const double code = number_or(sampler, key, 0, 0, 1e6);
        return wrap_names[size_t(code == clamp ? Wrap::clamp : code == mirror ? Wrap::mirror : Wrap::repeat)];
    };
    map["wrap"] = Json::array({wrap("wrapS"), wrap("wrapT")});
    if (number_or(sampler, "magFilter", 0, -1, 1e6) == nearest) map["nearest"] = true;
}

/// glTF's v runs down the image, and ours up.
void add_transform(const Node& transform, Json& map) {
    const std::vector<double> scale = numbers_or(transform, "scale", {1, 1});
    const std::vector<double> offset = numbers_or(transform, "offset", {0, 0});
    const double angle = number_or(transform, "rotation", 0, -1e9, 1e9);
    map["scale"] = scale;
    map["rotation"] = angle * (180 / pi);
    map["offset"] = {offset[0] + std::sin(angle) * scale[1], 1 - offset[1] - std::cos(angle) * scale[1]};
}

}  // namespace

Json texture_json(const GltfScene& scene, const MaterialFacts& material, const std::optional<Node>& texture,
                  const Warn& warn) {
    if (!texture) return {};
    const GltfFile& file = scene.file;
    const Node named = file.item("textures", texture->at("index"));
    const std::optional<Node> webp = find_in(extension_of(named, "EXT_texture_webp"), "source");
    const std::optional<Node> source = webp ? webp : named.find("source");
    if (!source) {
        warn(
            "has a texture only as KTX2 or in another format that is not read; its factor alone is used\n"
            "  export the textures as PNG, JPEG or WebP");
        return {};
    }
    const std::vector<int> sets = material.texture_sets();
    const auto set = std::ranges::find(sets, texture_set_of(*texture));
    if (set == sets.end()) {
        warn("has a texture on a third set of coordinates; its factor alone is used\n  unwrap the mesh twice at most");
        return {};
    }
    const size_t image = file.index("images", *source);
    const std::string path = file.image_file(image);
    Json map = {{"file", path.empty()
                             ? fmt::format("{}#{}", std::filesystem::path(scene.path).filename().string(), image)
                             : path}};
    if (set != sets.begin()) map["second_set"] = true;
    if (const auto sampler = named.find("sampler")) add_sampler(file.item("samplers", *sampler), map);
    if (const auto transform = extension_of(texture, "KHR_texture_transform")) add_transform(*transform, map);
    return map;
}

}  // namespace caustic
