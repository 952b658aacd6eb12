// Which rays meet a surface or a light.
#pragma once

#include <array>
#include <cstdint>

namespace caustic {

/// By its place in a path from the camera. These are Embree's masks too.
enum class RayKind : uint8_t {
    camera = 1,    ///< The first.
    specular = 2,  ///< The others before the first receiver.
    light = 4,     ///< All after it, shadow rays too; and so those of a path from a light.
    in_sight = camera | specular,
    /// Meets only the receivers that no ray of light meets. They are lit all the same.
    past_receivers = 8
};
inline constexpr std::array ray_kind_names{"camera", "specular", "light"};

struct RayKinds {
    uint8_t bits = 7;

    [[nodiscard]] bool has(RayKind kind) const { return (bits & uint8_t(kind)) != 0; }
    [[nodiscard]] bool has_all() const { return bits == RayKinds().bits; }
    [[nodiscard]] RayKinds without(RayKind kind) const { return {uint8_t(bits & ~uint8_t(kind))}; }
    friend bool operator==(const RayKinds&, const RayKinds&) = default;
};

}  // namespace caustic
