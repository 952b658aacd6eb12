// Paths from the lights, through specular surfaces and on from receiver to receiver.
#pragma once

#include "render/transport/estimator.h"
#include "render/transport/findings.h"
#include "scene/material/surface.h"

namespace caustic {

/// A set of light paths that covers the emitter once. Each depends on these values and on its index alone.
struct Wave {
    uint64_t seed;
    /// Successive samples stratify the waves of one number.
    uint32_t sample = 0;
    uint32_t number = 0;
    uint32_t paths;
    double share = 1;  ///< Its part in its sample.
    bool has_findings = false;
    bool on_lattice = false;  ///< See WavelengthLattice.
};

/// Light that arrives on a receiver.
struct LightVertex {
    const LightPath& path;
    const Hit& hit;
    const ReceiverBsdf& bsdf;  ///< Seen from the light.
    const LightSide& side;
    Rgb power;  ///< The flux, times the shading normal's cosine over the triangle's, without the wavelength's colour.
    Origin origin;
    int depth;     ///< What it adds to a camera path's.
    bool caustic;  ///< The receiver is the path's first, and its chain is listed.
    bool thinned;  ///< Counts::bounce_survival holds for the path. It is a survivor once it has passed that roulette.
    /// Whether splats and photons are made of it, and connections. A medium has other points for each.
    bool joins;
    bool connects;
    Vec2d on_lens;  ///< Random.
    Vec2d random;
    const BounceGuide::Sample* first_bounce;  ///< Null before it has one, or if the wave has no findings.
};

/// Light that arrives on a rough event, after others and before any receiver.
struct HighlightVertex {
    const LightPath& path;
    const SpecularVertex& specular;
    const LightSide& side;
    Rgb power;  ///< The flux, as a camera path from the other end would count it.
    /// As in LightVertex.
    Origin origin;
    Vec2d on_lens;
    double random;
};

class LightVertexSink {
public:
    virtual ~LightVertexSink() = default;
    virtual void add(const LightVertex& vertex) = 0;
    virtual void add(const HighlightVertex& vertex) = 0;
};

/// Of what every path does, and of what the survivors do; see LightVertex.
using RayCounts = std::array<uint64_t, 2>;

/// Traces the paths from `begin`, a multiple of the packet size, to before `end`.
RayCounts trace_light_paths(const Estimator& estimator, const Wave& wave, uint32_t begin, uint32_t end,
                            LightVertexSink& sink);

}  // namespace caustic
