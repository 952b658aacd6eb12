// What samples tell of their own noise and cost, while the plan is being learnt.
#pragma once

#include <array>
#include <vector>

#include "render/transport/weights.h"

namespace caustic {

/// A pixel's light is in three parts, and each has its own count; see CameraCounts.
enum class Part : uint8_t { point, path, bounce };
inline constexpr size_t part_count = 3;

/// Sums over one technique's samples: of their squared light, and of their cost; see costs.h.
struct Effect {
    double squares = 0;
    double cost = 0;
};

/// The light path that stands for all that have brought light to a point. It is chosen by its share of their squares.
struct Origin {
    uint16_t bin = 0;       ///< The emitter's.
    bool survivor = false;  ///< See LightVertex.
};

/// Of one sample of one pixel. Light is as it enters the sample, with each ray's share.
struct PixelFindings {
    /// A part's rays fall into so many runs, or one for each ray. Each run is stratified, so their differences show the
    /// noise that stratification leaves.
    static constexpr size_t runs = 4;

    Rgb emphasis = grey(1);  ///< Given; see PixelTask. It is on the light of the runs, and on all that is squared.
    std::array<std::array<Rgb, runs>, part_count> light{};
    std::array<double, part_count> costs{};
    double approach_cost = 0;  ///< Of all rays, up to their first receivers.
    Rgb colour;                ///< What the pixel's own rays have brought.
    double alpha = 0;
    double splatted = 0;     ///< And what light paths and glints have.
    bool near_edge = false;  ///< A disc of photons has been cut; see SurfaceEdges.

    // Arrays are by View.
    std::array<Effect, 3> solves{};
    std::array<Rgb, 2> solved{};
    double unsolved_variance = 0;  ///< What the solved light would have, if light paths brought it.
    double piece_weights = 0;      ///< Summed over the pieces over first receivers.
    int covered_points = 0;        ///< The first receivers that have any.
    int lit_points = 0;            ///< The receivers that solves have brought light to.
    Effect connections;
    Effect survivors;  ///< What paths have done after their first roulette.
    std::array<std::array<double, 2>, part_count> light_by_view{};  ///< That of the first receiver.
    double merged = 0;
    double in_medium = 0;  ///< The light whose first receiver is.
    int lookups = 0;       ///< Of photons, on first receivers.
    double rough_photons = 0;
    int bounces = 0;
    int escapes = 0;  ///< The bounces that have met no second receiver.
};

/// The light that a camera path has got from a sample's light paths at one point.
struct Arrival {
    enum class Kind : uint8_t { photons, connections };

    double squares;  ///< Summed over the paths. Those of photons are as if the sample had all its planned paths.
    uint32_t pixel;  ///< The index of its findings.
    Origin origin;
    Part part;
    Kind kind;
};

}  // namespace caustic
