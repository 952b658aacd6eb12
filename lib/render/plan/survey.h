// A look at the whole frame that sets the counts: how a sample's work is divided among the techniques.
//
// It runs the estimator itself, on a few pixels and a few light paths, and gives each technique effort in proportion
// to its deviation over the root of its cost. That changes the weights, so it goes round a few times. Its samples are
// thrown away, so it cannot bias the image, and it depends on neither seed nor crop.
#pragma once

#include "render/plan/round.h"
#include "render/plan/sample_counts.h"
#include "render/plan/sketch.h"

namespace caustic {

class Survey {
public:
    explicit Survey(const World& world);
    Survey(const Survey&) = delete;
    Survey& operator=(const Survey&) = delete;

    /// With the counts that it has set.
    [[nodiscard]] const Estimator& estimator() const { return *estimator_; }
    [[nodiscard]] const ProbeGrid& grid() const { return grid_; }
    [[nodiscard]] const Sketch& sketch() const { return sketch_; }
    /// The share of the picture's light that only photons can bring, if they are forbidden.
    [[nodiscard]] double missing_share() const { return missing_share_; }
    /// The last Round's. It serves time limits alone.
    [[nodiscard]] double seconds_per_path() const { return seconds_per_path_; }
    /// The cost of one sample of a pixel, over that of one camera path.
    [[nodiscard]] double sample_cost() const { return budget_.relative_cost; }

    /// For a pixel whose camera samples have these statistics.
    [[nodiscard]] PixelEffort effort(PixelStatistics statistics, Pixel pixel) const;
    /// For each glint, in a sample.
    [[nodiscard]] std::vector<float> glint_rays() const;

private:
    void go_round(uint32_t number, uint32_t rounds);
    void find_values(Round& round, uint32_t number);

    const World& world_;
    ProbeGrid grid_;
    Sketch sketch_{grid_};
    Emitter emitter_;
    Counts counts_;
    std::optional<Estimator> estimator_;
    /// For each cell, over all rounds so far: its pixel's value, and the part of that which splats bring.
    std::vector<double> values_;
    std::vector<double> splat_values_;
    double typical_value_ = 0;
    Budget budget_;
    double missing_share_ = 0;
    double seconds_per_path_ = 0;
};

}  // namespace caustic
