// One specular path in plain doubles.
#pragma once

#include <optional>

#include "chain/tuple.h"

namespace caustic {

/// A valid path through a tuple. Nothing is known of its visibility.
struct SpecularPath {
    Vec3d direction;  ///< Unit, of the last ray.
    /// Irradiance across the last ray at its end, without Fresnel factors, from a source of unit intensity
    /// [1/m^2] or of unit irradiance. Infinite on a fold.
    double spread = 0;
    struct Vertex {
        double u;
        double v;
        double cosine;  ///< Of incidence, with the shading normal.
        [[nodiscard]] Vec2d uv() const { return {u, v}; }
    };
    std::array<Vertex, max_chain_length> vertices;
};

/// The path through (u, v) on the first face, if it is valid, with its spread at the point of its last ray that is
/// nearest to `end`, if that is given.
[[nodiscard]] std::optional<SpecularPath> trace_path(const Scene& scene, Chain chain, const Face* faces,
                                                     const Source& source, Vec2d uv, const std::optional<Vec3d>& end);

/// The product of the Fresnel factors and tints of a path's events. Its segments may absorb more.
[[nodiscard]] Rgb path_throughput(const Scene& scene, Chain chain, const Face* faces, const Source& source,
                                  const SpecularPath& path);

}  // namespace caustic
