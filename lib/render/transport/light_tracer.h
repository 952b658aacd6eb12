// Paths from the narrow lights, through specular surfaces and on from receiver to receiver.
#pragma once

#include "render/transport/emitter.h"
#include "render/world.h"
#include "scene/material/surface.h"

namespace caustic {

/// A set of light paths that covers the emitter once. Each depends on these values and on its index alone.
struct Wave {
    uint64_t seed;
    /// Successive samples stratify the waves of one number.
    uint32_t sample;
    uint32_t number;
    uint32_t paths;
    double share = 1;            ///< Its part in its sample.
    bool on_lattice = false;     ///< See WavelengthLattice.
    double bounce_survival = 1;  ///< The probability that a caustic's path goes on from its first receiver.
    bool surveys = false;
};

/// Light that arrives on a receiver.
struct LightVertex {
    const LightPath& path;
    const ReceiverBsdf& bsdf;  ///< Seen from the light.
    Rgb power;  ///< The flux, times the shading normal's cosine over the triangle's, without the wavelength's colour.
    uint32_t index;  ///< Of the path in its wave.
    int depth;       ///< What it adds to a camera path's.
    bool first;      ///< The path has met no receiver before.
    bool caustic;    ///< It is the first, and its chain is listed.
    bool owned;      ///< The path was, as far as its first receiver.
    Vec2d on_lens;   ///< Random.
    /// In a survey, for a path that began on a receiver: the irradiance there, times the throughput since. A camera
    /// path that came the other way would bring that much.
    double source_irradiance;

    /// What the bounds leave of this light in such a view.
    [[nodiscard]] double traced_share(const Solving& solving, bool through_specular) const {
        return first && owned ? 1 - solving.at(through_specular) : 1;
    }
};

class LightVertexSink {
public:
    virtual ~LightVertexSink() = default;
    virtual void add(const LightVertex& vertex) = 0;
};

/// As far as their paths' first receivers, and beyond them.
struct RayCounts {
    uint64_t first = 0;
    uint64_t bounced = 0;
};

/// Traces the paths from `begin`, a multiple of the packet size, to before `end`.
RayCounts trace_light_paths(const World& world, const Emitter& emitter, const Wave& wave, uint32_t begin, uint32_t end,
                            LightVertexSink& sink);

}  // namespace caustic
