// What all threads of a render share, whatever the counts are.
#pragma once

#include "grid/ownership.h"
#include "render/transport/caster_guide.h"
#include "render/transport/distance_sampler.h"
#include "render/transport/lighting.h"
#include "render/transport/listing.h"
#include "view/glint.h"
#include "view/viewed.h"

namespace caustic {

struct World {
    const Scene& scene;
    const BoundGrid* grid;  ///< Null for plain path tracing.
    const TransportOptions& options;
    RayTracer tracer;
    Viewed viewed;
    GlintMap glints;
    Lighting lighting;
    CasterGuide guide;
    DistanceSampler distances;
    Listing listing;
    double unit;  ///< See `contribution_unit`.
    /// Pieces own every caustic that the setup lists.
    bool owns_all;
    /// The picture is owned light alone, so nothing is traced beyond a first receiver.
    bool bounds_suffice;
    /// Owned light is not shared, but solved: the options ask for that, or nothing else would find it.
    bool solves_all;
    bool joins_highlights;  ///< Light paths are splatted and merged on rough events.
    std::optional<Ownership> ownership;

    World(const Scene& the_scene, const BoundGrid* the_grid, const TransportOptions& the_options);

    [[nodiscard]] bool has_pieces() const { return grid != nullptr && !grid->pieces().empty(); }
};

}  // namespace caustic
