// All that decides a sample's value, besides the scene and its bounds.
#pragma once

#include "render/solver.h"
#include "render/tuple_sampler.h"

namespace caustic {

enum class Only : uint8_t { all, caustics, bound };

struct TransportOptions {
    uint64_t seed = 0;
    int max_depth = std::numeric_limits<int>::max();
    Only only = Only::all;
    bool even = false;  ///< Every sample gathers caustics at one point; see Allocation.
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
    uint64_t newton_steps = 0, enclosures = 0;
    bool caustic_in_view = false;
    double tracing_seconds = 0, sampling_seconds = 0, solving_seconds = 0, shading_seconds = 0;

    [[nodiscard]] double gathering_seconds() const { return sampling_seconds + solving_seconds + shading_seconds; }
    RenderTally& operator+=(const RenderTally& other) {
        samples += other.samples, points += other.points, covering += other.covering, bins += other.bins,
            solves += other.solves;
        solves_in_doubles += other.solves_in_doubles;
        roots += other.roots, shadow_rays += other.shadow_rays, newton_steps += other.newton_steps,
            enclosures += other.enclosures;
        caustic_in_view = caustic_in_view || other.caustic_in_view;
        tracing_seconds += other.tracing_seconds, sampling_seconds += other.sampling_seconds;
        solving_seconds += other.solving_seconds, shading_seconds += other.shading_seconds;
        return *this;
    }
};

/// What one sample brings back. The first three add up to its radiance.
struct SampleValue {
    Rgb caustics;  ///< What Only::caustics keeps.
    Rgb direct;    ///< Lights, and light that came straight to the first receiver on the path.
    Rgb rest;
    double alpha = 0;
};

/// Of the first surface that a sample meets.
struct SampleSurface {
    Rgb albedo;
    Vec3d normal;
    double depth = 0;  ///< Along the camera's axis, in the user's units.
};

}  // namespace caustic
