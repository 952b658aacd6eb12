#include "scene/material/layers.h"

#include "scene/material/surface.h"

namespace caustic {
namespace {

/// A point of a surface. All layers have the same corners.
struct Place {
    const Scene& scene;
    uint32_t triangle;
    Vec2d uv;
};

double share_of(double factor, const TextureMap& map, const Place& place) {
    return map ? map.share(factor, map_value(place.scene, place.triangle, place.uv, map)) : factor;
}

double opacity_at(const Material& first, const Place& place) {
    const float alpha =
        first.vertex_opacity ? interpolate(place.scene.corners[place.triangle], &Corner::alpha, place.uv) : 1;
    const double opacity =
        share_of(first.opacity * std::clamp(alpha, 0.0F, 1.0F), first.maps[Material::opacity_map], place);
    return first.vertex_cutoff ? double(opacity >= *first.vertex_cutoff) : opacity;
}

double passed_on(const Material& layer, const Place& place) {
    return layer.next_layer ? share_of(layer.mix_share, layer.maps[Material::mix_map], place) : 0;
}

/// Sums the shares of the surface's layers for which `counts` holds.
template <class Test>
double sum_shares(const Scene& scene, uint32_t triangle, Vec2d uv, const Test& counts) {
    const Material* layer = &scene.material_of(triangle);
    if (!layer->is_masked()) return 1;
    while (layer->prior_layer) layer = &scene.materials[*layer->prior_layer];
    const Place place{scene, triangle, uv};
    double sum = 0;
    const double opacity = opacity_at(*layer, place);
    for (double left = opacity;; layer = &scene.materials[*layer->next_layer]) {
        const double rest = left * passed_on(*layer, place);
        sum += !counts(*layer) ? 0 : layer->is_hole ? 1 - opacity : left - rest;
        left = rest;
        if (!layer->next_layer) return sum;
    }
}

void complete_layers(std::vector<Material>& materials, uint32_t first) {
    std::vector<uint32_t> layers{first};
    while (const std::optional<uint32_t> next = materials[layers.back()].next_layer) layers.push_back(*next);
    std::optional<uint32_t> body;
    bool leaks = materials[first].has_holes();
    for (const uint32_t layer : layers) {
        if (!body && materials[layer].is_solid()) body = materials[layer].body.value_or(layer);
        leaks = leaks || materials[layer].is_pane();
    }
    if (body && materials[first].has_holes()) {
        Material hole;
        hole.kind = &dielectric_kind;
        hole.is_hole = true;
        hole.from_setup = true;
        hole.visible_to = materials[first].visible_to;
        hole.prior_layer = layers.back();
        materials[layers.back()].next_layer = uint32_t(materials.size());
        layers.push_back(uint32_t(materials.size()));
        materials.push_back(hole);
    }
    for (const uint32_t layer : layers) {
        materials[layer].leaks = leaks;
        materials[layer].body = body;
    }
}

}  // namespace

uint32_t copy_layers(std::vector<Material>& materials, uint32_t first) {
    const auto copy = uint32_t(materials.size());
    materials.push_back(Material(materials[first]));
    while (const std::optional<uint32_t> next = materials.back().next_layer) {
        const auto index = uint32_t(materials.size());
        materials.back().next_layer = index;
        materials.push_back(Material(materials[*next]));
        materials.back().prior_layer = index - 1;
    }
    return copy;
}

void add_layers(Scene& scene) {
    for (uint32_t i = 0; i < scene.materials.size(); ++i)
        if (scene.materials[i].is_masked() && !scene.materials[i].prior_layer) complete_layers(scene.materials, i);
    if (std::ranges::none_of(scene.materials, [](const Material& material) { return material.next_layer.has_value(); }))
        return;
    const size_t surfaces = scene.triangles.size();
    // The loop goes on through the meshes that it adds.
    for (size_t i = 0; i < scene.meshes.size(); ++i) {
        const Mesh mesh = scene.meshes[i];
        const auto first = uint32_t(scene.triangles.size());
        for (uint32_t index = mesh.first; index < mesh.first + mesh.count; ++index) {
            const std::optional<uint32_t> material = scene.material_of(index).next_layer;
            scene.next_layers.push_back(material ? uint32_t(scene.triangles.size()) : 0);
            if (!material) continue;
            scene.append(scene, index);
            scene.triangles.records.back().material = *material;
        }
        if (const uint32_t count = uint32_t(scene.triangles.size()) - first; count > 0)
            scene.meshes.push_back({mesh.name + " (mixed in)", first, count, mesh.model});
    }
    scene.further_layers = scene.triangles.size() - surfaces;
}

std::optional<uint32_t> next_layer(const Scene& scene, uint32_t triangle) {
    return scene.material_of(triangle).next_layer ? std::optional(scene.next_layers[triangle]) : std::nullopt;
}

double presence(const Scene& scene, uint32_t triangle, Vec2d uv) {
    const Material& own = scene.material_of(triangle);
    return sum_shares(scene, triangle, uv, [&](const Material& layer) { return &layer == &own; });
}

double presence_of_kind(const Scene& scene, uint32_t triangle, Vec2d uv) {
    const bool specular = scene.material_of(triangle).specular();
    const double share = sum_shares(
        scene, triangle, uv, [&](const Material& layer) { return specular ? layer.is_rough() : !layer.specular(); });
    return share > 0 ? share : 1;
}

std::optional<uint32_t> choose_layer(const Scene& scene, uint32_t triangle, Vec2d uv, double random) {
    const Place place{scene, triangle, uv};
    double left = opacity_at(scene.material_of(triangle), place);
    if (!(random < left)) {
        if (!scene.material_of(triangle).body) return {};
        while (const std::optional<uint32_t> next = next_layer(scene, triangle)) triangle = *next;
        return triangle;
    }
    while (random < (left *= passed_on(scene.material_of(triangle), place))) triangle = scene.next_layers[triangle];
    return triangle;
}

}  // namespace caustic
