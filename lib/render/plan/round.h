// One round of a survey: the estimator, run on a few pixels and a few light paths.
#pragma once

#include <memory>

#include "render/plan/probe.h"

namespace caustic {

/// The frame, divided into cells with one probed pixel in each.
struct ProbeGrid {
    int columns;
    int rows;
    double pixels_per_cell;
    std::vector<Pixel> pixels;

    explicit ProbeGrid(const Camera& camera);
    [[nodiscard]] size_t cell_of(const Camera& camera, Vec2f raster) const;
    /// The light paths for an estimator that surveys; null if it traces none.
    [[nodiscard]] std::unique_ptr<LightPass> trace_light(const Estimator& estimator, uint32_t round) const;
};

struct Round {
    static constexpr uint32_t samples = 4;

    /// Means over the samples of a cell's pixel. Arrays are by View.
    struct Cell {
        PixelStatistics statistics;
        Rgb colour;  ///< With the splats.
        double alpha = 0;
        /// The squared light of solves and their cost, as if all points were solved.
        std::array<double, 3> solved_squares{};
        std::array<double, 3> solving_costs{};
        std::array<Rgb, 2> solved{};
        double unsolved_variance = 0;  ///< What the solved light would add, if a sample's light paths brought it.
        std::array<double, 2> point_light{};
        std::array<double, 2> path_light{};
        /// The squared light of bounces in direct view and their cost, as if all paths bounced.
        double bounced_squares = 0;
        double bouncing_cost = 0;
        double connected_squares = 0;
        double connecting_cost = 0;
        double merged = 0;
        double splatted = 0;
        double medium_light = 0;  ///< The part of its value that a medium has scattered toward the camera.
        std::vector<Arrival> arrivals;
        std::vector<float> piece_weights;  ///< See GatherProbe::weight.
        int lit_points = 0;                ///< Summed: those that solves have brought light to.
        int bounces = 0;                   ///< Summed, like the next two; see SampleProbe.
        int escapes = 0;
        int lookups = 0;

        /// The survey sets these, from all rounds so far: the pixel's value, and the square that its error is
        /// relative to.
        double value = 0;
        double error_scale = 1;

        void add(const CameraProbe& probe, size_t sample);
        /// The statistics, with that value and with the solves of first receivers.
        [[nodiscard]] PixelStatistics whole_pixel() const {
            PixelStatistics pixel = statistics;
            pixel.value = value;
            pixel.solved_squares = solved_squares[0] + solved_squares[1];
            pixel.solving_cost = solving_costs[0] + solving_costs[1];
            return pixel;
        }
    };

    /// Its samples differ from one `number` to the next.
    Round(const Estimator& estimator, const ProbeGrid& the_grid, uint32_t number);

    const Camera& camera;
    const ProbeGrid& grid;
    std::vector<Cell> cells;
    uint32_t light_paths = 0;
    LightPass::Findings light;
    uint64_t roots = 0;
    double seconds_per_path = 0;  ///< Of a camera path, on one thread.

private:
    void spread_splats(double unit);
};

}  // namespace caustic
