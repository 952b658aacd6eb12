// Input past these limits is refused. docs/setup.md lists them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace caustic::limits {

inline constexpr size_t triangles = 200'000'000;
inline constexpr size_t unbacked_elements = size_t(1) << 22;  ///< Of a glTF accessor without a buffer view.
inline constexpr size_t instances = size_t(1) << 22;
inline constexpr size_t polygon_corners = 10'000;
inline constexpr size_t line_bytes = size_t(1) << 20;
inline constexpr size_t setup_bytes = size_t(256) << 20;
inline constexpr size_t mtl_bytes = size_t(64) << 20;
inline constexpr int json_depth = 32;
inline constexpr size_t json_values = 20'000'000;
inline constexpr size_t gltf_values = 100'000'000;
inline constexpr size_t decompressed_bytes = size_t(16) << 30;  ///< Of a glTF file's buffer views.
inline constexpr int layers = 4;                                ///< The materials that one surface mixes.
inline constexpr size_t lights = 10'000;
inline constexpr int image_side = 65'536;
inline constexpr int64_t image_pixels = int64_t(1) << 28;
inline constexpr double coordinate = 1e15;
inline constexpr uint32_t samples_per_pixel = 1U << 26;
inline constexpr double least_noise = 1e-4;
inline constexpr double least_ior = 0.1;
inline constexpr double most_ior = 10;
inline constexpr double widest_sun_degrees = 170;
inline constexpr double least_spread_degrees = 0.1;
inline constexpr double most_anisotropy = 0.99;
/// A medium's scattering times the diagonal of its box.
inline constexpr double optical_depth = 1e4;
inline constexpr double least_roughness = 0.01;

/// Why no image can have this size, as the cause in a message; empty if one can.
[[nodiscard]] std::string image_size_fault(int64_t width, int64_t height);

}  // namespace caustic::limits
