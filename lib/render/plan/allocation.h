// How many camera rays each pixel's samples have.
#pragma once

#include <tbb/enumerable_thread_specific.h>

#include "render/plan/survey.h"

namespace caustic {

/// Nearly all of the noise sits in the few pixels that hold a fold, an edge or a view through glass. A sample of such a
/// pixel averages several rays. They are found with samples that are then thrown away: the counts depend on no sample
/// of the image, so they cannot bias it. Nor do they depend on seed or crop.
class Allocation {
public:
    static constexpr int block_side = 64;

    /// Divides the window into blocks, in a scattered order, so that any first few tell of the whole.
    Allocation(const Survey& survey, const Window& window);
    /// For some blocks of the window alone.
    Allocation(const Survey& survey, const Window& window, std::vector<Window> blocks);

    [[nodiscard]] std::span<const Window> blocks() const { return blocks_; }
    /// So many of the first blocks have their efforts.
    [[nodiscard]] size_t covered() const { return covered_; }
    [[nodiscard]] double share_covered() const { return double(covered_) / double(blocks_.size()); }
    /// Goes on with about as many blocks again. False, and none is added, if `stop` has returned true.
    bool cover_more(const std::function<bool()>& stop);

    [[nodiscard]] PixelEffort effort(int x, int y) const;

    /// For each pixel. Those that only solve are cheap, and a few more of them pay.
    static uint32_t probe_samples(const World& world) { return world.bounds_suffice ? 4 : 2; }

private:
    /// What the samples of one pixel have found.
    struct Findings {
        PixelStatistics statistics;
        bool near_edge = false;  ///< Of one of its receivers, as far as a few rays tell.
    };

    /// Of a block with its margin, whose findings lie row by row from `first` on.
    struct Part {
        Window window;
        Window around;
        size_t first;

        [[nodiscard]] size_t index_of(Pixel pixel) const { return first + around.index_of(pixel.x, pixel.y); }
    };
    /// The tasks of some blocks: strips to probe, and then rows to give their effort.
    struct Batch {
        std::vector<Part> strips;
        std::vector<Part> rows;
        size_t blocks = 0;
        size_t pixels = 0;
    };
    /// What is needed until all is covered.
    struct Prober {
        explicit Prober(const Survey& survey);

        Estimator estimator;
        std::unique_ptr<LightPass> light;
        tbb::enumerable_thread_specific<CameraProbe> probes;
    };

    [[nodiscard]] int margin() const { return int(weights_.size() / 2); }
    [[nodiscard]] Window with_margin(const Window& block) const;
    [[nodiscard]] Batch next_batch() const;
    void find(const Part& strip, CameraProbe& probe, std::span<Findings> findings) const;
    void allot(const Part& row, std::span<const Findings> findings);
    [[nodiscard]] bool is_near_edge(const CameraProbe& probe, size_t index, Pixel pixel) const;

    const Survey& survey_;
    const World& world_;
    Window window_;
    std::vector<Window> blocks_;
    size_t covered_ = 0;
    std::optional<Prober> prober_;
    uint32_t samples_;
    std::vector<double> weights_;    ///< Of the neighbours, along each axis.
    uint32_t specular_samples_ = 0;  ///< In their place, for a pixel that sees a specular surface; 0 for no more.
    std::vector<PixelEffort> efforts_;
};

}  // namespace caustic
