// Finds the faces that lie on one another.
#pragma once

#include "math/polygon.h"
#include "scene/scene.h"

namespace caustic {

/// Two triangles that share some area. One of them at least is active; see below.
struct Contact {
    uint32_t first = 0;
    uint32_t second = 0;  ///< The later one.
    bool bent = false;    ///< They are halves of one quad that is not flat, cut along its two diagonals.

    friend auto operator<=>(const Contact&, const Contact&) = default;
};

/// Sorted. `casters` is the extent of the specular and emitting surfaces, which sets the tolerance.
[[nodiscard]] std::vector<Contact> find_contacts(const Scene& scene, const Box& casters);

/// Over the (u, v) of `base`: three functions that are all positive where `other` covers it.
[[nodiscard]] std::array<Affine, 3> edges_over(const Triangle& base, const Triangle& other);

/// Faces are taken to coincide within this share of the casters' size. Exporters write six decimals, and their
/// transforms round in floats.
inline constexpr double contact_tolerance = 4e-6;

/// The one that counts among the materials of a mixed surface: a solid, else a specular one, else the first.
[[nodiscard]] inline const Material& leading_material(const Scene& scene, uint32_t triangle) {
    const auto rank = [](const Material* layer) { return int(layer->specular()) + int(layer->is_solid()); };
    const Material* leading = &scene.material_of(triangle);
    for (const Material* layer = leading; layer->next_layer;) {
        layer = &scene.materials[*layer->next_layer];
        if (rank(layer) > rank(leading)) leading = layer;
    }
    return *leading;
}

/// The material whose medium lies behind the triangle, if any does.
[[nodiscard]] inline std::optional<uint32_t> body_of(const Scene& scene, uint32_t triangle) {
    const Material& leading = leading_material(scene, triangle);
    if (!leading.is_solid()) return {};
    return leading.body.value_or(uint32_t(&leading - scene.materials.data()));
}

/// Whether it matters if a ray finds it or a face that it lies on.
[[nodiscard]] inline bool is_active(const Scene& scene, uint32_t triangle) {
    const Material& material = leading_material(scene, triangle);
    return material.specular() || material.emission != Rgb{} || scene.material_of(triangle).has_holes();
}

}  // namespace caustic
