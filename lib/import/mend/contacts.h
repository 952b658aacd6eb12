// Finds the faces that lie on one another.
#pragma once

#include "math/polygon.h"
#include "scene/scene.h"

namespace caustic {

/// Two triangles that share some area. One of them at least is specular or emits.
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

[[nodiscard]] inline bool is_active(const Material& material) {
    return material.specular() || material.emission != Rgb{};
}

}  // namespace caustic
