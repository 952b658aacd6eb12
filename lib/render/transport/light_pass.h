// The light paths of one sample: splats for what the camera sees directly, and photons for the rest.
#pragma once

#include <functional>

#include "render/transport/light_tracer.h"
#include "render/transport/splat_film.h"

namespace caustic {

/// How many light paths a sample has. They come in waves, which bounds the memory; only the first leaves photons.
struct LightPlan {
    uint32_t paths_per_wave = 0;
    uint32_t waves = 0;
    size_t expected_photons = 0;
    double bounce_survival = 1;  ///< See Wave.
};

/// In pixels, for the first sample: the radius for light on its first receiver, and that for light that has
/// bounced, which is smooth.
inline constexpr double first_photon_radius = 0.8;
inline constexpr double bounce_photon_radius = 6;

/// The latest estimates of bounced light among one sample's points in a pixel. They mostly lie far closer together than
/// its radius, and so can share them.
struct BounceMemory {
    struct Entry {
        Vec3d position;
        Vec3d facing;
        int depth;
        Rgb irradiance;
    };
    std::array<Entry, 4> entries;
    size_t count = 0;
};

class LightPass {
public:
    LightPass(const World& world, const Emitter& emitter, const LightPlan& plan, const Window& window, bool layers);

    /// Does nothing if it holds this sample already. False if `stop` has ended it early.
    bool trace(uint32_t sample, const std::function<bool()>& stop, RenderTally& tally);

    void add_splats(int x, int y, SampleValue& value) const { splats_.add_to(x, y, unit_, value); }
    /// For a camera path's first receiver, at this depth. Edges are looked for only if it may be `near_edge`.
    [[nodiscard]] PhotonEstimate estimate(const Hit& hit, const ReceiverBsdf& bsdf, const Walk& walk, int depth,
                                          bool near_edge, BounceMemory& memory) const;

private:
    /// What a run of paths leaves.
    struct Chunk {
        Binned<Splat> splats;
        Binned<Photon> first_photons;
        Binned<Photon> bounce_photons;
        RenderTally tally;
    };
    class Collector;

    [[nodiscard]] Rgb bounced_light(const Hit& hit, const ReceiverBsdf& bsdf, const Walk& walk, int depth,
                                    bool near_edge, BounceMemory& memory) const;
    template <class T>
    [[nodiscard]] std::vector<const Binned<T>*> lists(Binned<T> Chunk::*member) const;

    const World& world_;
    const Emitter& emitter_;
    LightPlan plan_;
    double unit_;
    std::optional<uint32_t> sample_;
    std::vector<Chunk> chunks_;
    SplatFilm splats_;
    PhotonMap first_photons_;
    PhotonMap bounce_photons_;
};

}  // namespace caustic
