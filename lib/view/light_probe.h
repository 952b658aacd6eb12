// Paths from the lights to their first receivers, and how much of their light the cameras see.
#pragma once

#include "chain/forward.h"
#include "view/curve_density.h"
#include "view/viewed.h"

namespace caustic {

struct LightProbe {
    /// Where a path has begun.
    struct Launch {
        CasterCurve::Point point;
        Vec3d position;
        double area;      ///< Of the casters, that it stands for.
        double measure;   ///< The same along the curve.
        double flux = 0;  ///< That lands.
        /// That, times the density of Viewed::points where it lands.
        Vec2d seen{};
        double bounced = 0;  ///< The same with the first density of Viewed::bounced.
        double fill = 1;     ///< Of the reading that gave `seen`: small if the paths lie too far apart for the view.
    };
    struct Landing {
        LandedPath path;
        uint32_t launch;
        /// Its parts of the launch's. A path that crosses a medium lands there too, with the light that is scattered.
        Vec2d seen;
        double bounced;
    };
    enum class Keep : bool { launches, landings };

    std::vector<Launch> launches;
    /// These two only with Keep::landings.
    std::vector<Landing> landings;
    std::vector<Cloud::Point> on_maps;  ///< Their events on mapped casters, with `seen.x` and `bounced` as the weights.
    Vec2d seen;                         ///< Summed over the paths that land.
};

/// Each path depends on the number and on its index alone. Without `viewed`, all flux that lands counts as seen.
[[nodiscard]] LightProbe probe_light(const Scene& scene, const RayTracer& tracer, const CasterCurve& curve,
                                     const CurveDensity& density, const Viewed* viewed, uint32_t paths, uint32_t number,
                                     LightProbe::Keep keep);

}  // namespace caustic
