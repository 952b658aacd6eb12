// The receivers that cameras see, directly and through specular surfaces.
#pragma once

#include "scene/rays.h"
#include "view/cloud.h"

namespace caustic {

struct Viewed {
    /// A point's second weight is the share of the picture that shows it, times what is left of its light on the way.
    /// Its first is the same, but times `direct_worth` if nothing lies between.
    Cloud points;
    Cloud bounced;  ///< Where their light comes from after one bounce, with a part of those weights.
    /// As `points`, for the media that scatter the cameras' rays, and over four times their scattering. Its density,
    /// times a flux and the share of it that is scattered, then counts as that of `points` times a flux does.
    Cloud in_media;
    /// Means over the rays that such a medium scatters.
    struct Haze {
        double length = 0;    ///< Of their stretch in it, as far as they see.
        double chance = 1;    ///< That it scatters them.
        double distance = 0;  ///< From the camera to where it does.
        double lit = 0;       ///< Whether a light shines straight on that point.
    } haze;
    /// Some of the points on surfaces, each with the end of its bounce.
    struct Sample {
        Hit first;
        std::optional<Hit> second;
    };
    std::vector<Sample> samples;
    Vec3d centre;
    /// In widths of the frame: few of those bounces are shorter, so their light changes little over a part of this.
    double bounce_reach = 0;
    /// The share of those bounces that meet no receiver, and so see the sky.
    double open_share = 1;
    /// The irradiance that the lamps would give those points without shadows, summed by their second weights.
    double unshadowed_light = 0;

    /// The cameras share the rays, and each counts alike.
    Viewed(const Scene& scene, const RayTracer& tracer, std::span<const Camera> cameras, uint32_t rays,
           double direct_worth = 1);

    [[nodiscard]] bool empty() const { return points.empty() && in_media.empty(); }
};

/// Of all that bounds take from the cameras. Never 0, which stands for any view.
[[nodiscard]] uint64_t digest_of(std::span<const Camera> cameras);

}  // namespace caustic
