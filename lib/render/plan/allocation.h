// How many camera rays each pixel's samples have.
#pragma once

#include "render/plan/survey.h"

namespace caustic {

/// Nearly all of the noise sits in the few pixels that hold a fold, an edge or a view through glass. A sample of such a
/// pixel averages several rays. They are found with samples that are then thrown away: the counts depend on no sample
/// of the image, so they cannot bias it. Nor do they depend on seed or crop.
class Allocation {
public:
    /// Without a survey, only the caustics from the bounds get more rays. Stops early, leaving the counts unfinished,
    /// once `proceed` returns false. That gets the fraction done, on any thread.
    Allocation(const World& world, const Survey* survey, const Window& window,
               const std::function<bool(double)>& proceed);

    [[nodiscard]] PixelEffort effort(int x, int y) const;

    /// For each pixel; a survey of the whole frame has told part of what is needed.
    static constexpr uint32_t survey_samples(bool surveyed) { return surveyed ? 2 : 4; }

private:
    /// What the samples of one pixel have found.
    struct Findings {
        PixelStatistics statistics;
        bool near_edge = false;  ///< Of one of its receivers, as far as a few rays tell.
    };

    void survey(const Window& block, const std::function<bool()>& stop);
    /// `rotation`, in turns, makes neighbouring pixels look for edges in other directions.
    [[nodiscard]] Findings examine(std::span<const SampleValue> values, std::span<const SampleProbe> probes,
                                   double rotation) const;
    [[nodiscard]] PixelEffort effort_for(const Findings& around) const;

    const World& world_;
    const Survey* survey_;
    Window window_;
    uint32_t samples_;
    std::vector<PixelEffort> efforts_;
};

}  // namespace caustic
