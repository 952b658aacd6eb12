// The light paths of one sample, as splats, photons and the ends of connections.
#pragma once

#include <tbb/enumerable_thread_specific.h>

#include <functional>
#include <utility>

#include "render/transport/light_tracer.h"
#include "render/transport/splat_film.h"
#include "render/transport/vertex_cache.h"

namespace caustic {

/// The latest merges of rough light among one sample's points in a pixel. They mostly lie far closer together than
/// its radius, and so can share them.
struct MergeMemory {
    struct Entry {
        Vec3d position;
        Vec3d facing;
        int most_depth;
        JoinedLight found;
    };
    std::array<Entry, 4> entries;
    size_t count = 0;
    uint32_t sample = ~0U;

    /// Forgets those of any other sample.
    void turn_to(uint32_t next) {
        if (std::exchange(sample, next) != next) count = 0;
    }
};

struct WitnessedSplat : Splat {
    float gain;  ///< What more light paths gain, over its square.
    float loss;  ///< And what none would lose.
    std::optional<BounceGuide::Sample> first_bounce;
};

/// What a sample's light paths tell of themselves. The pairs are as in RayCounts.
struct LightFindings {
    std::vector<WitnessedSplat> splats;  ///< Those on LightPassOptions::witnesses.
    double paths = 0;
    RayCounts rays{};
    RayCounts vertices{};  ///< Of the first wave, like the photons.
    RayCounts joinable{};  ///< The vertices that are not direct light.
    RayCounts photons{};

    void operator+=(const LightFindings& other);
};

struct LightPassOptions {
    uint64_t seed = 0;
    const BlockSet* pixels = nullptr;     ///< Those that get splats.
    const BlockSet* witnesses = nullptr;  ///< Null unless it has findings.
    bool layers = false;
    double effort = 1;                    ///< The share of the planned paths that it traces.
    double widening = 1;                  ///< On the areas of merges.
    bool measures_missing_light = false;  ///< Where photons are forbidden, it still keeps those without any rival.
};

class LightPass {
public:
    LightPass(const Estimator& estimator, const LightPassOptions& options);

    /// With the estimator's present radii. Does nothing if it holds this sample already. `goes_on` gets the share of
    /// the paths that are done, on any thread. False if that has ended it early.
    bool trace(uint32_t sample, const std::function<bool(double)>& goes_on, RenderTally& tally);

    [[nodiscard]] bool has_photons() const { return has_photons_; }
    [[nodiscard]] const SplatFilm& splats() const { return film_; }
    /// The radiance that a camera path gets on its receiver. Edges are looked for only if it may be `near_edge`.
    /// `memory` may be null.
    [[nodiscard]] JoinedLight merge(const ReceiverQuery& query, bool near_edge, MergeMemory* memory) const;
    /// The same on a rough event, for a unit of the path's throughput.
    [[nodiscard]] JoinedLight merge(const HighlightQuery& query) const;
    [[nodiscard]] const VertexCache& cache() const { return cache_; }
    [[nodiscard]] const LightFindings& findings() const { return findings_; }

private:
    /// What a run of paths leaves.
    struct Chunk {
        Binned<Splat> splats;
        std::array<Binned<Photon>, PhotonMap::kinds> photons;
        std::vector<VertexCache::Vertex> vertices;
        RenderTally tally;
        LightFindings findings;
    };
    /// The same while the paths are traced.
    struct Unsorted {
        Binned<Splat>::Unsorted splats;
        std::array<Binned<Photon>::Unsorted, PhotonMap::kinds> photons;
    };
    class Collector;

    void reset_photons();
    [[nodiscard]] JoinedLight merge_rough(const ReceiverQuery& query, bool near_edge, MergeMemory* memory) const;
    [[nodiscard]] const PhotonMap& photons(PhotonMap::Kind kind) const { return photons_[size_t(kind)]; }
    /// One part of each chunk.
    template <class Part>
    [[nodiscard]] auto lists(const Part& part) const;

    const Estimator& estimator_;
    LightPassOptions options_;
    Wave wave_;  ///< The first, of the first sample.
    uint32_t waves_;
    bool has_photons_;
    std::optional<uint32_t> sample_;
    std::vector<Chunk> chunks_;
    tbb::enumerable_thread_specific<Unsorted> unsorted_;
    SplatFilm film_;
    LightFindings findings_;
    std::array<PhotonMap, PhotonMap::kinds> photons_;
    VertexCache cache_{estimator_};
};

}  // namespace caustic
