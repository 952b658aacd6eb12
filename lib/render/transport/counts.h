// How often a sample uses each technique.
#pragma once

#include <array>

#include "render/transport/weights.h"

namespace caustic {

/// The survey sets these. They decide the noise and not the picture: see weights.h.
struct Counts {
    /// Light paths come in waves, which bounds the memory. Only the first leaves photons.
    uint32_t paths_per_wave = 0;
    uint32_t waves = 1;
    double bounce_survival = 1;  ///< See LightSide::survival; paths that start on a receiver always go on.
    /// The chance that a light path goes on from each of its `long_path_events`. It falls where total reflection traps
    /// many of them.
    double long_survival = 1;
    /// In pixels, for the first sample: the radius of a merge for light that has had a rough bounce. Until it holds
    /// plenty of photons, it grows as far as that light is smooth.
    double rough_radius = 6;
    /// The least share of that radius which a magnified view leaves. Smooth light needs no finer disc.
    double least_rough_footprint = 0;
    /// The part of its area that this disc counts for. It falls if they are still too few, and other techniques then
    /// take their light.
    double rough_merge_share = 1;
    /// What a light path leaves on average.
    double photons_per_path = 1;
    double vertices_per_path = 1;

    /// By the View of the first receiver: a typical pixel's PixelEffort.
    std::array<double, 2> points{1, 1};
    std::array<double, 2> paths{1, 1};
    /// The chance that a path goes on from a receiver in direct view. Where little light is indirect, most stop there.
    double bounce_chance = 1;
    /// The share of first bounces that meet no other receiver. The nearer it is to 1, the less noise their sky has.
    double escaping_share = 0;
    /// From each path's first receiver, on average. Some are always made, in case the survey has missed a hidden lamp.
    double connections = 0;
    static constexpr double least_connections = 1.0 / 16;

    /// Scales the points that camera rays and light paths take in media. It falls where those bring little light.
    double medium_effort = 1;

    /// By View: the chance that the pieces over a point are looked up. If all three are 0, no piece is used.
    std::array<double, 3> solve_chance{1, 1, 1};
    /// By the View of the first receiver: the variance of solved light among a pixel's points, over its mean square.
    /// It tells how many light paths a point is worth.
    std::array<double, 2> solve_variance{0.5, 0.5};
    /// The solved paths that light a typical point. They come and go together, so each is worth that much less.
    double roots_per_point = 1;
    /// The summed weight of the pieces over a lit point in view. It sets how many of them are solved. 0 if it is not
    /// known.
    float typical_weight = 0;

    [[nodiscard]] double rough_footprint(double footprint) const {
        return std::clamp(footprint, least_rough_footprint, 1.0);
    }
    [[nodiscard]] double light_paths() const { return double(paths_per_wave) * waves; }
};

}  // namespace caustic
