// The light paths of one sample, as splats, photons and the ends of connections.
#pragma once

#include <tbb/enumerable_thread_specific.h>

#include <functional>

#include "render/transport/light_tracer.h"
#include "render/transport/splat_film.h"
#include "render/transport/vertex_cache.h"

namespace caustic {

/// In a survey, the wide disc is this much narrower. It would hold far more photons than a variance needs.
inline constexpr double survey_narrowing = 3;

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
};

class LightPass {
public:
    /// For a render.
    LightPass(const Estimator& estimator, const Window& window, bool layers, uint64_t seed);
    /// For a survey: so many paths stand for those of the counts. All of them bounce, and their discs are as much
    /// wider as they are fewer. Their splats are listed, not summed.
    LightPass(const Estimator& estimator, uint32_t paths, uint64_t seed);

    /// With the estimator's present radii. Does nothing if it holds this sample already. False if `stop` has ended it
    /// early.
    bool trace(uint32_t sample, const std::function<bool()>& stop, RenderTally& tally);

    [[nodiscard]] uint32_t paths() const { return wave_.paths * waves_; }
    [[nodiscard]] bool has_photons() const { return has_photons_; }
    void add_splats(int x, int y, SampleValue& value) const { film_->add_to(x, y, estimator_.world.unit, value); }
    [[nodiscard]] Rgb splats_on_catchers(int x, int y) const { return film_->caught_at(x, y) * estimator_.world.unit; }
    /// The radiance that a camera path gets on its receiver. See PathFollower::merge.
    [[nodiscard]] JoinedLight merge(const ReceiverQuery& query, bool near_edge, MergeMemory* memory) const;
    /// The same on a rough event, for a unit of the path's throughput.
    [[nodiscard]] JoinedLight merge(const HighlightQuery& query) const;

    [[nodiscard]] const VertexCache& cache() const { return cache_; }

    /// What a survey learns. The pairs are as in RayCounts.
    struct Findings {
        std::vector<Splat> splats;
        RayCounts rays{};
        RayCounts vertices{};
        RayCounts joinable{};  ///< The vertices that are not direct light.
        RayCounts photons{};
    };
    [[nodiscard]] Findings findings() const;

private:
    /// What a run of paths leaves.
    struct Chunk {
        Binned<Splat> splats;
        std::array<Binned<Photon>, PhotonMap::kinds> photons;
        std::vector<VertexCache::Vertex> vertices;
        RenderTally tally;
        Findings findings;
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
    Wave wave_;  ///< The first, of the first sample.
    uint32_t waves_;
    bool has_photons_;
    std::optional<uint32_t> sample_;
    std::vector<Chunk> chunks_;
    tbb::enumerable_thread_specific<Unsorted> unsorted_;
    std::optional<SplatFilm> film_;  ///< None in a survey.
    std::array<PhotonMap, PhotonMap::kinds> photons_;
    VertexCache cache_{estimator_};
};

}  // namespace caustic
