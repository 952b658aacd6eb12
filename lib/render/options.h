// All that decides a sample's value, besides the scene and its bounds.
#pragma once

#include "render/caustic/solver.h"
#include "render/caustic/tuple_sampler_scalar.h"

namespace caustic {

enum class Only : uint8_t { all, caustics, bound };

struct TransportOptions {
    uint64_t seed = 0;
    int max_depth = std::numeric_limits<int>::max();
    Only only = Only::all;
    bool even = false;          ///< Every sample has one camera ray.
    bool unbiased = false;      ///< No photon estimate is used.
    bool always_solve = false;  ///< Owned light is solved even where tracing it would be less noisy.
    /// A setup that lists no chains casts only those of one and two events; see EarlierPicture.
    bool default_chains_only = false;
    SamplerOptions sampling;
    SolverMethod solver = subdividing_solver();
};

/// Counts and processor time of one thread, or of all.
struct RenderTally {
    uint64_t samples = 0;
    uint64_t points = 0;             ///< Receiver points that were looked up.
    uint64_t covering = 0;           ///< Pieces that covered them: the paper's U.
    uint64_t bins = 0;               ///< Its B.
    uint64_t solves = 0;             ///< Its S.
    uint64_t solves_in_doubles = 0;  ///< Those that floats left open, or all if they were not tried.
    uint64_t roots = 0;
    uint64_t shadow_rays = 0;  ///< For roots.
    uint64_t newton_steps = 0;
    uint64_t enclosures = 0;
    uint64_t light_paths = 0;
    uint64_t photons = 0;
    uint64_t glint_rays = 0;
    uint64_t unresolved_parts = 0;  ///< See SolverTally.
    /// The summed samples, and what photons brought to them.
    double light = 0;
    double photon_light = 0;
    bool caustic_in_view = false;
    double light_seconds = 0;
    double tracing_seconds = 0;
    double sampling_seconds = 0;
    double solving_seconds = 0;
    double shading_seconds = 0;

    [[nodiscard]] double gathering_seconds() const { return sampling_seconds + solving_seconds + shading_seconds; }
    RenderTally& operator+=(const RenderTally& other) {
        samples += other.samples;
        points += other.points;
        covering += other.covering;
        bins += other.bins;
        solves += other.solves;
        solves_in_doubles += other.solves_in_doubles;
        roots += other.roots;
        shadow_rays += other.shadow_rays;
        newton_steps += other.newton_steps;
        enclosures += other.enclosures;
        light_paths += other.light_paths;
        photons += other.photons;
        glint_rays += other.glint_rays;
        unresolved_parts += other.unresolved_parts;
        light += other.light;
        photon_light += other.photon_light;
        light_seconds += other.light_seconds;
        caustic_in_view = caustic_in_view || other.caustic_in_view;
        tracing_seconds += other.tracing_seconds;
        sampling_seconds += other.sampling_seconds;
        solving_seconds += other.solving_seconds;
        shading_seconds += other.shading_seconds;
        return *this;
    }
};

/// What one sample brings back. The first three add up to its radiance.
struct SampleValue {
    Rgb caustics;  ///< What Only::caustics keeps.
    Rgb direct;    ///< Lights, and light that came straight to the first receiver on the path.
    Rgb rest;
    double alpha = 0;

    [[nodiscard]] Rgb radiance() const { return caustics + direct + rest; }
    /// Leaves the alpha as it is.
    void add_light(const SampleValue& other, double factor = 1) {
        caustics += other.caustics * factor;
        direct += other.direct * factor;
        rest += other.rest * factor;
    }
};

/// What a denoiser is told of the first receiver on a path, in the colour in which the camera sees that.
struct SampleGuide {
    Rgb albedo;
    Vec3d normal;
};

/// Of the first surface that a sample meets.
struct SampleSurface {
    Rgb albedo;
    Vec3d normal;
    double depth = 0;  ///< Along the camera's axis, in the user's units.
    SampleGuide guide;
};

}  // namespace caustic
