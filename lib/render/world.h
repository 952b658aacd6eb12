// What all threads of a render share.
#pragma once

#include "grid/ownership.h"
#include "render/routing.h"
#include "render/transport/caster_guide.h"
#include "render/transport/lighting.h"

namespace caustic {

struct World {
    const Scene& scene;
    const BoundGrid* grid;  ///< Null for plain path tracing.
    const TransportOptions& options;
    RayTracer tracer;
    Lighting lighting;
    CasterGuide guide;
    Routing routing;
    std::optional<Ownership> ownership;
    /// Of the pieces over a point in view, and of its caustic. They depend on neither seed nor crop.
    float typical_weight = 0;
    float typical_radiance = 0;

    World(const Scene& the_scene, const BoundGrid* the_grid, const TransportOptions& the_options);

    [[nodiscard]] bool has_pieces() const { return grid != nullptr && !grid->pieces().empty(); }
    [[nodiscard]] bool solves() const { return has_pieces() && routing.solving.anywhere(); }
    [[nodiscard]] bool is_owned(const PathKey& path, const Hit& end) const {
        return ownership && ownership->is_owned(path, end);
    }
    /// For samples that only guide the effort.
    [[nodiscard]] TransportOptions survey_options(Only only) const;
};

}  // namespace caustic
