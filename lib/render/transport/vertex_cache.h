// Connections: shadow rays from a camera path's first receiver to the vertices of light paths.
#pragma once

#include "render/transport/light_tracer.h"
#include "render/transport/photon_map.h"

namespace caustic {

/// Some of a sample's light vertices (Davidovič et al. 2014, "Progressive Light Transport Simulation on the GPU").
/// They light a room from a patch of sun or a hidden lamp with far less noise than their splats do.
class VertexCache {
public:
    struct Vertex {
        Hit hit;
        ReceiverBsdf bsdf;  ///< Seen from the light.
        LightSide side;
        Rgb power;                             ///< See LightVertex; over the chance that it was kept.
        std::optional<Wavelength> wavelength;  ///< If its path has been dispersed.
        int depth;
        Origin origin;

        Vertex(const LightVertex& vertex, double chance);
    };

    explicit VertexCache(const Estimator& estimator) : estimator_(estimator) {}

    /// Replaces its vertices with those of the lists, in their order.
    void fill(std::span<const std::vector<Vertex>* const> lists);

    /// The weighted radiance that the receiver reflects, from Counts::connections rays on average.
    [[nodiscard]] JoinedLight connect(const ReceiverQuery& query, Sequence& sequence) const;

private:
    struct Link {
        Rgb light;  ///< Weighted, and without shadows.
        double weight = 0;
    };
    [[nodiscard]] Link link(const ReceiverQuery& query, const Vertex& vertex) const;

    const Estimator& estimator_;
    std::vector<Vertex> vertices_;
    Distribution chances_;
};

}  // namespace caustic
