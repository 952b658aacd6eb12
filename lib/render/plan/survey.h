// A look at the whole frame that divides a sample's work between light paths and the pixels' camera rays.
//
// It minimises the relative squared error at equal cost: each part gets effort in proportion to its deviation over the
// root of its cost. Its samples are thrown away, so it cannot bias the image, and it depends on neither seed nor crop.
// Costs are counts of rays, never times.
#pragma once

#include <memory>
#include <unordered_map>

#include "render/transport/path_tracer.h"

namespace caustic {

/// Means over a few samples of one pixel, or over those of some pixels.
struct PixelStatistics {
    double value = 0;
    /// Of one sample's two parts; see PixelEffort.
    double point_variance = 0;
    double path_variance = 0;
    double point_cost = 0;
    double path_cost = 0;

    void add(const PixelStatistics& other, double weight);
};

class Survey {
public:
    explicit Survey(const World& world);
    /// About what it would find after `routing.solving` has changed, from the paths that it has. Call `settle` on the
    /// one that is used.
    [[nodiscard]] std::unique_ptr<Survey> with_other_solving() const;
    /// Aims the light paths anew.
    void settle() { plan(1); }
    /// Frees what only those need.
    void forget_probes();

    /// Null if nothing is traced forward.
    [[nodiscard]] const Emitter* emitter() const { return emitter_ ? &*emitter_ : nullptr; }
    [[nodiscard]] const LightPlan& light_plan() const { return plan_; }
    /// Of the picture's light: what only photons can bring, and so what is missing without them.
    [[nodiscard]] double share_for_photons_only() const { return share_for_photons_only_; }

    /// The picture's relative variance times the cost of a sample. Half as much reaches any quality in half the time.
    [[nodiscard]] double inefficiency() const { return inefficiency_; }
    /// Whether the bounds have brought any light to such a view.
    [[nodiscard]] bool has_solved(bool through_specular) const { return has_solved_[size_t(through_specular)]; }
    /// Of the camera paths that meet a receiver: those that go on to a second.
    [[nodiscard]] double bounce_share() const { return bounce_share_; }
    /// If bounces are traced forward: the least inefficiency that camera paths would have in their place. They meet the
    /// bright spots that hidden lamps make so seldom that their own survey sees neither that light nor its noise.
    [[nodiscard]] double backward_inefficiency() const { return backward_inefficiency_; }
    /// By the clock, for time limits alone.
    [[nodiscard]] double seconds_per_path() const { return seconds_per_path_; }
    /// Of one sample of a pixel, over that of one camera path.
    [[nodiscard]] double sample_cost() const { return sample_cost_; }

    /// From the samples of a tracer with Record::probes.
    [[nodiscard]] PixelStatistics statistics(std::span<const SampleValue> values,
                                             std::span<const SampleProbe> probes) const;
    [[nodiscard]] PixelEffort effort(const PixelStatistics& pixel) const { return effort(pixel, scale_); }

private:
    /// A cube on the receivers, a few probes wide as the camera sees it.
    struct Cell {
        /// Of the light that is traced forward: for a direct view, and for one through specular surfaces.
        std::array<double, 2> irradiance{};
        double owned_irradiance = 0;
        double photon_only_irradiance = 0;  ///< Of that which neither bounds nor camera paths can find.
        double photon_squares = 0;  ///< The squared powers per area, for one path, by how narrow their kernel is.
        /// The squared relative change of the picture per squared power on a first receiver, in each of those views.
        std::array<double, 2> first_importance{};
        double bounce_importance = 0;  ///< On a later receiver.
    };
    struct Place {
        uint64_t key;
        double area;
        double footprint;  ///< Of a pixel.
    };
    /// A LightVertex.
    struct Arrival {
        Place place;
        double power;
        double source_irradiance;
        uint32_t index;
        bool first;
        bool solvable;
        bool photon_only;
    };
    /// What a round of light paths has found.
    struct LightProbes {
        uint32_t paths = 0;
        RayCounts rays;
        std::vector<Arrival> arrivals;
    };
    class Recorder;

    void plan(uint32_t first_round);
    void probe_camera();
    void probe_light(uint32_t paths, uint32_t round);
    /// Returns each of the emitter's bins' part in the picture's relative variance, for one light path.
    std::vector<double> weigh_light();
    void weigh_cells();
    void divide(std::span<const double> light_variances);

    [[nodiscard]] Place place_of(const Hit& hit) const;
    [[nodiscard]] const Cell* cell_at(const Hit& hit) const;
    [[nodiscard]] std::vector<PixelStatistics> probed_pixels() const;
    [[nodiscard]] PixelEffort effort(const PixelStatistics& pixel, double scale) const;
    [[nodiscard]] double error_scale(double value) const { return value * value + dim_ * dim_; }

    const World& world_;
    std::optional<Emitter> emitter_;
    std::vector<SampleValue> values_;
    std::vector<SampleProbe> probes_;
    std::shared_ptr<const LightProbes> light_probes_;
    double pixels_per_probe_ = 1;
    double cell_pixels_ = 1;
    std::unordered_map<uint64_t, Cell> cells_;
    double dim_ = 0;  ///< Error is taken relative to a pixel's value and this.
    double gather_cost_ = 0;
    double light_path_cost_ = 1;
    double photons_per_path_ = 0;
    double scale_ = 0;  ///< Effort per deviation over the root of the cost.
    double share_for_photons_only_ = 0;
    double seconds_per_path_ = 0;
    double bounce_share_ = 0;
    double backward_inefficiency_ = 0;
    double bounce_survival_ = 1;
    Solving solving_;  ///< Under which the probes hold.
    double inefficiency_ = 0;
    double sample_cost_ = 1;
    std::array<bool, 2> has_solved_{};
    LightPlan plan_;
};

/// Surveys the world with each of the choices that `world.routing` offers, and leaves that at the best.
[[nodiscard]] std::unique_ptr<Survey> survey_best_routing(World& world);

}  // namespace caustic
