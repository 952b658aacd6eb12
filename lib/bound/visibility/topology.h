// How the scene's triangles join.
#pragma once

#include <vector>

#include "scene/scene.h"

namespace caustic {

/// The directions within an angle of an axis.
template <class T>
struct Cone {
    Vec3<T> axis;
    /// Of the half-angle. As they stand, the cone is too wide to be of use.
    T cosine = 0;
    T sine = 1;
};

/// Corners in exactly the same place are one vertex. Where a mesh is not a consistently wound surface, it has
/// borders here, which costs culling and never light.
class Topology {
public:
    static constexpr uint32_t border = ~0U;

    explicit Topology(const Scene& scene);

    [[nodiscard]] uint32_t vertex(uint32_t triangle, int corner) const { return vertex_[3 * triangle + corner]; }
    /// Across the edge from this corner to the next.
    [[nodiscard]] uint32_t neighbour(uint32_t triangle, int edge) const { return neighbour_[3 * triangle + edge]; }
    [[nodiscard]] bool touches(uint32_t triangle, uint32_t vertex) const {
        const uint32_t* corners = &vertex_[3 * size_t(triangle)];
        return (int(corners[0] == vertex) | int(corners[1] == vertex) | int(corners[2] == vertex)) != 0;
    }

    /// True only if no line with a direction in the cone crosses more than one of the vertex's triangles: they
    /// go around it once at most, and all turn the same side to each such line.
    [[nodiscard]] bool is_single_layer(uint32_t vertex, const Cone<double>& directions) const {
        const Cone<float>& normals = normals_[vertex];
        return normals.cosine * directions.cosine > normals.sine * directions.sine &&
               std::abs(dot(normals.axis.as<double>(), directions.axis)) >
                   normals.sine * directions.cosine + normals.cosine * directions.sine;
    }

private:
    void weld(const Scene& scene);
    void join_fan(const Scene& scene, const std::vector<uint32_t>& corners);

    /// Per corner.
    std::vector<uint32_t> vertex_;
    std::vector<uint32_t> neighbour_;
    std::vector<Cone<float>> normals_;  ///< Per vertex.
};

}  // namespace caustic
