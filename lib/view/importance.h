// Which parts of the casters send each light's flux to where the cameras look.
#pragma once

#include "view/light_probe.h"

namespace caustic {

/// The light in view that the paths from a place bring, for a unit of some measure of them: a kernel regression
/// (Nadaraya 1964) on a probe. Unlike a density of its paths, that ratio has no noise where all of them do alike.
class Yield {
public:
    struct Reading {
        double ratio = 0;
        double density = 0;        ///< Of that light, per unit of the casters' area.
        double detail = infinity;  ///< See Cloud::Reading.
        double fill = 1;           ///< As in Cloud::Reading.
    };
    /// Gives the light and the measure.
    using Weigh = std::function<Vec2d(const LightProbe::Launch&)>;

    Yield(std::span<const LightProbe::Launch> launches, size_t lights, size_t paths_in_blob, const Weigh& weigh);

    /// The means within about this ball.
    [[nodiscard]] Reading at(uint32_t light, const Vec3d& centre, double radius) const;

private:
    std::vector<Cloud> clouds_;  ///< The first is shared by all lights that have too few paths for their own.
    std::vector<uint32_t> cloud_of_light_;
};

/// A density of light paths that follows the light which they bring into view. That takes in one bounce, and a share
/// stays with the flux and with the casters near the view, for the light of further ones.
struct Importance {
    CurveDensity density;
    /// The mean irradiance of the caustics over the picture, weighted as Viewed::points are.
    double light_in_view = 0;
    double typical_flux = infinity;  ///< Of a path that comes into view, if it were the only one.
    bool found_view = true;          ///< False if the view is narrower than the probes could get.

    Importance() = default;
    /// Probes round by round, each time where the last paths came nearest (Rubinstein 1997), until they get no closer.
    Importance(const Scene& scene, const RayTracer& tracer, const CasterCurve& curve, const Viewed& viewed);
};

}  // namespace caustic
