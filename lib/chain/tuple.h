// The triangles that a specular path visits, and the light that it starts from.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "math/polygon.h"
#include "math/sequence.h"
#include "scene/scene.h"

namespace caustic {

/// One side of a triangle: the one that the light arrives on.
struct Face {
    uint32_t code = 0;

    static constexpr Face of(uint32_t triangle, bool inside) { return {2 * triangle + uint32_t(inside)}; }
    [[nodiscard]] constexpr uint32_t triangle() const { return code >> 1; }
    [[nodiscard]] constexpr bool inside() const { return (code & 1) != 0; }
    /// Turns an outward normal toward the arriving light.
    [[nodiscard]] constexpr double sign() const { return inside() ? -1 : 1; }
    friend constexpr auto operator<=>(const Face&, const Face&) = default;
};

struct Tuple {
    Chain chain;
    std::array<Face, max_chain_length> faces{};

    [[nodiscard]] Face last() const { return faces[chain.length() - 1]; }
    [[nodiscard]] Tuple then(Face face, Event event) const {
        Tuple longer = *this;
        longer.faces[chain.length()] = face;
        longer.chain = chain.then(event);
        return longer;
    }
    friend bool operator==(const Tuple&, const Tuple&) = default;
};

[[nodiscard]] inline uint64_t tuple_hash(uint32_t light, Chain chain, const Face* faces) {
    uint64_t hash = uint64_t(light) << 16 | chain.code();
    for (int i = 0; i < chain.length(); ++i)
        hash = (hash ^ (uint64_t(faces[i].code) << 32 | hash >> 40)) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 32;
}

/// A half-open range of Wavelength::share: all of them, or a half of a band.
struct WavelengthBand {
    static constexpr unsigned code_count = 64;
    uint8_t code = 1;  ///< The halves of i are 2 i and 2 i + 1.

    [[nodiscard]] double width() const { return 1.0 / std::bit_floor(code); }
    [[nodiscard]] double low() const { return code * width() - 1; }
    [[nodiscard]] Wavelength middle() const { return {low() + width() / 2}; }
    [[nodiscard]] bool holds(float share) const { return code == 1 || (share >= low() && share < low() + width()); }
    [[nodiscard]] bool is_divisible() const { return 2U * code < code_count; }
    [[nodiscard]] WavelengthBand half(unsigned which) const { return {uint8_t(2U * code + which)}; }
};

/// What decides which piece owns a path from a light, besides where it ends.
struct PathKey {
    uint32_t light = 0;
    Vec2f on_light;
    Vec2d uv;  ///< On the first face.
    Tuple tuple;
    bool boundable = true;  ///< False if it has met anything that bounds cannot follow.
    float wavelength = 0;   ///< Its share.

    /// `place` is Incidence::on_light.
    void set_light(const Scene& scene, uint32_t index, Vec2d place, Wavelength its_wavelength) {
        light = index;
        wavelength = below_one(its_wavelength.share);
        on_light = {scene.traits.bounds_wavelengths ? wavelength : below_one(place.x), below_one(place.y)};
        boundable = boundable && scene.can_bound(index) && place != outside_domain;
    }
    [[nodiscard]] Source source(const Scene& scene) const { return scene.lamps[light]->source(on_light, {wavelength}); }
    [[nodiscard]] uint64_t hash() const { return tuple_hash(light, tuple.chain, tuple.faces.data()); }
};

/// Each event multiplies a remainder by about ten, and no subdivision shrinks the part that is rounding.
[[nodiscard]] constexpr bool floats_suffice(Chain chain) { return chain.length() == 1; }

/// A family of paths to enclose: those through a region of a tuple's first triangle.
struct Patch {
    const Face* faces = nullptr;
    Source source;
    Region* region = nullptr;  ///< Its polygon is cut down to where paths can be valid.
};

}  // namespace caustic
