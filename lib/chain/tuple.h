// The triangles that a specular path visits, and the light that it starts from.
#pragma once

#include <array>
#include <cstdint>

#include "math/polygon.h"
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

/// A rectangle of a rect light, in shares of its edges. Other lights have only the whole.
struct LightCell {
    Vec2f centre{0.5F, 0.5F}, radius{0.5F, 0.5F};

    /// Half-open.
    [[nodiscard]] bool holds(Vec2f p) const {
        return p.x >= centre.x - radius.x && p.x < centre.x + radius.x && p.y >= centre.y - radius.y &&
               p.y < centre.y + radius.y;
    }
};

/// Where paths start: the points `place + xi_0 reach[0] + xi_1 reach[1]` with xi in [-1, 1]^2, or a direction.
struct Source {
    Vec3d place;  ///< If `parallel`: the unit direction of travel.
    std::array<Vec3d, 2> reach{};
    bool parallel = false;

    static Source of(const Light& light, Vec2f point) {
        if (light.type == LightType::directional) return {light.direction, {}, true};
        return {light.position + light.edge1 * point.x + light.edge2 * point.y, {}, false};
    }
    static Source of(const Light& light, const LightCell& cell) {
        Source source = of(light, cell.centre);
        source.reach = {light.edge1 * cell.radius.x, light.edge2 * cell.radius.y};
        return source;
    }
    /// From the middle of the source to a point; not normalised.
    [[nodiscard]] Vec3d toward(const Vec3d& point) const { return parallel ? place : point - place; }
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
