// How often a sample uses each technique.
#pragma once

#include <array>
#include <cmath>

#include "render/transport/weights.h"

namespace caustic {

/// Of one pixel, in one sample.
struct CameraCounts {
    double points = 1;   ///< Rays that gather caustics on their first receivers, from bounds and from photons.
    double paths = 1;    ///< Rays that collect all other light up to there.
    double bounces = 1;  ///< Those of the paths that go on.
};

/// CameraCounts as exponents of two. None is greater than the one before, and only the last may be negative.
struct PixelEffort {
    int8_t points = 0;
    int8_t paths = 0;
    int8_t bounces = 0;
    bool near_edge = true;  ///< Its discs of photons are cut at walls and rims.

    static constexpr int most = 7;
    /// One path in 2^this bounces at least. Rarer bounces would be fireflies.
    static constexpr int thinnest = 3;

    [[nodiscard]] CameraCounts counts() const { return {count(points), count(paths), count(bounces)}; }

private:
    static double count(int exponent) { return double(1U << (exponent + thinnest)) / (1U << thinnest); }
};

/// What concerns the whole frame. Counts decide the noise and not the picture: see weights.h.
struct Counts {
    /// Light paths come in waves, which bounds the memory. Only the first leaves photons.
    uint32_t paths_per_wave = 0;
    uint32_t waves = 1;
    double bounce_survival = 1;  ///< See LightSide::survival; paths that start on a receiver always go on.
    /// The chance that a light path goes on from each of its `long_path_events`. It falls where total reflection traps
    /// many of them.
    double long_survival = 1;
    double sharp_radius = 0.8;  ///< Of a merge for sharp light; in pixels, for the first sample.
    /// The same for light that has had a rough bounce. It holds plenty of photons, as far as that light is smooth.
    double rough_radius = 6;
    /// The least share of that radius which a magnified view leaves. Smooth light needs no finer disc.
    double least_rough_footprint = 0;
    /// The part of its area that this disc counts for. It falls if they are still too few, and other techniques then
    /// take their light.
    double rough_merge_share = 1;
    /// What a light path leaves on average.
    double photons_per_path = 1;
    double vertices_per_path = 1;

    /// By the View of the first receiver: those of a typical pixel. Light paths are weighed against them.
    std::array<CameraCounts, 2> camera{};
    /// From its second receiver on, a camera path survives with so many times its throughput.
    double patience = 1;
    /// The share of first bounces that meet no other receiver. The nearer it is to 1, the less noise their sky has.
    double escaping_share = 0;
    /// From each path's first receiver, on average. Some are always made, in case a hidden lamp has gone unseen.
    double connections = 0;
    static constexpr double least_connections = 1.0 / 16;

    /// Scales the points that camera rays and light paths take in media. It falls where those bring little light.
    double medium_effort = 1;

    /// By View: the chance that the pieces over a point are looked up. If all three are 0, no piece is used.
    std::array<double, 3> solve_chance{1, 1, 1};
    static constexpr double least_solve_chance = 1.0 / 32;  ///< A place that only solves serve may have gone unseen.
    /// By the View of the first receiver: the variance of solved light among a pixel's points, over its mean square.
    /// It tells how many light paths a point is worth.
    std::array<double, 2> solve_variance{0.5, 0.5};
    /// The solved paths that light a typical point. They come and go together, so each is worth that much less.
    double roots_per_point = 1;
    /// The summed weight of the pieces over a lit point in view. It sets how many of them are solved. 0 if it is not
    /// known.
    double typical_weight = 0;

    [[nodiscard]] double rough_footprint(double footprint) const {
        return std::clamp(footprint, least_rough_footprint, 1.0);
    }
    [[nodiscard]] double light_paths() const { return double(paths_per_wave) * waves; }
};

}  // namespace caustic
