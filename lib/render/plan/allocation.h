// How many camera rays each pixel's samples have.
#pragma once

#include "render/plan/survey.h"

namespace caustic {

/// Nearly all of the noise sits in the few pixels that hold a fold, an edge or a view through glass. A sample of such a
/// pixel averages several rays. They are found with samples that are then thrown away: the counts depend on no sample
/// of the image, so they cannot bias it. Nor do they depend on seed or crop.
class Allocation {
public:
    /// Stops early, leaving the counts unfinished, once `proceed` returns false. That gets the fraction done, on any
    /// thread.
    Allocation(const Survey& survey, const Window& window, const std::function<bool(double)>& proceed);
    /// For some blocks of the window alone.
    Allocation(const Survey& survey, const Window& window, std::span<const Window> blocks,
               const std::function<bool(double)>& proceed);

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
        size_t pixels = 0;
    };

    [[nodiscard]] int margin() const { return int(weights_.size() / 2); }
    [[nodiscard]] Window with_margin(const Window& block) const;
    /// From the front of the list.
    [[nodiscard]] Batch take_batch(std::span<const Window>& blocks) const;
    void find(const Part& strip, CameraProbe& probe, std::span<Findings> findings) const;
    void allot(const Part& row, std::span<const Findings> findings);
    [[nodiscard]] bool is_near_edge(const CameraProbe& probe, size_t index, Pixel pixel) const;

    const Survey& survey_;
    const World& world_;
    Window window_;
    uint32_t samples_;
    std::vector<double> weights_;    ///< Of the neighbours, along each axis.
    uint32_t specular_samples_ = 0;  ///< In their place, for a pixel that sees a specular surface; 0 for no more.
    std::vector<PixelEffort> efforts_;
};

}  // namespace caustic
