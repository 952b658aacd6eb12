#include "render/plan/survey.h"

#include "math/statistics.h"
#include "render/plan/glint_counts.h"
#include "render/plan/technique_counts.h"

namespace caustic {
namespace {

/// The counts have about settled by then.
constexpr uint32_t full_rounds = 4;
/// The first counts are generous, since a technique that starts with little weight is seen to add little, and stays
/// small.
constexpr double first_paths_per_pixel = 4;
constexpr double first_connections = 1;
/// So little that solves get nearly all the weight, and their own variance can be measured.
constexpr double first_solve_variance = 0.001;
/// A round misses paths of a kind that has this mean as often as not.
constexpr double unseen_paths = std::numbers::ln2;
/// Fewer solves or bounces would say little of what they are worth.
constexpr double least_probed_chance = 0.25;
/// Of the typical lit pixel. Darker ones show their relative error less.
constexpr double dim_share = 0.1;
/// Where pieces hold all light: points per unit of a pixel's relative deviation, and `dim_share` for that.
constexpr double points_per_deviation = 10;
constexpr double solved_dim_share = 0.15;

}  // namespace

Survey::Survey(const World& world)
    : world_(world),
      grid_(world.scene.camera),
      emitter_(world),
      values_(grid_.pixels.size()),
      splat_values_(grid_.pixels.size()) {
    if (!world.solves_all) counts_.solve_chance[size_t(View::bounced)] = least_probed_chance;
    counts_.solve_variance.fill(first_solve_variance);
    if (!emitter_.empty()) {
        counts_.connections = world.options.only == Only::all ? first_connections : 0;
        set_light_paths(counts_, first_paths_per_pixel * world.scene.camera.width * world.scene.camera.height);
    }
    // With nothing to divide, one round finds what is typical.
    const uint32_t rounds = world.grid == nullptr || world.options.only == Only::bound ? 0
                            : emitter_.empty()                                         ? 1
                                                                                       : full_rounds;
    for (uint32_t number = 0; number < rounds; ++number) go_round(number, rounds);
    estimator_.emplace(world, emitter_, counts_);
}

void Survey::go_round(uint32_t number, uint32_t rounds) {
    const Estimator estimator(world_, emitter_, counts_, least_probed_chance);
    Round round(estimator, grid_, number);
    find_values(round, number);
    sketch_.add(round);
    const bool shares_solves = estimator.solves() && !world_.solves_all && rounds > 1;
    if (shares_solves && number == 0) return measure_solves(round, counts_);
    std::array<double, Emitter::bins> squares{};
    LightStatistics light = weigh_light(round, estimator, counts_, squares);
    // One path alone would bring all caustic light in view to one pixel.
    const double pixels_in_frame = grid_.pixels_per_cell * double(grid_.pixels.size());
    const double value = emitter_.importance().light_in_view / pi;
    const double unseen = unseen_paths / std::max(round.light_paths, 1U) *
                          squared(pixels_in_frame * value / std::max(typical_value_, value));
    emitter_.refine(squares, unseen);
    if (!estimator.solves_suffice()) light.variance += unseen;
    // One round is left to fit the other counts to this choice. Only photons can stand in for all solves.
    const bool ends_solving = shares_solves && estimator.merges() && number + 2 == rounds &&
                              !solving_pays(round, world_.scene, counts_, light);
    light.optional = (estimator.solves_suffice() || !emitter_.has_casters()) &&
                     counts_.connections <= Counts::least_connections && number + 1 == rounds;
    std::vector<PixelStatistics> pixels;
    pixels.reserve(round.cells.size());
    for (const Round::Cell& cell : round.cells) pixels.push_back(cell.whole_pixel());
    budget_ = choose_sample_counts(pixels, grid_.pixels_per_cell, light, budget_.dim, world_.options.even);
    set_light_paths(counts_, budget_.light_paths);
    if (!world_.bounds_suffice) set_camera_counts(round, budget_, counts_);
    if (world_.solves_all || ends_solving) counts_.solve_chance.fill(world_.solves_all ? 1 : 0);
    // Solves take over the share that light paths had in this round.
    if (budget_.light_paths == 0) counts_.solve_chance[size_t(View::direct)] = 1;
}

void Survey::find_values(Round& round, uint32_t number) {
    const double share = 1.0 / (number + 1);
    std::vector<float> lit;
    std::vector<float> weights;
    double total = 0;
    double merged = 0;
    for (size_t i = 0; i < values_.size(); ++i) {
        const Round::Cell& cell = round.cells[i];
        splat_values_[i] = std::lerp(splat_values_[i], cell.splatted, share);
        values_[i] = std::lerp(values_[i], cell.statistics.value + cell.splatted, share);
        if (values_[i] > 0) lit.push_back(float(values_[i] / world_.unit));
        weights.insert(weights.end(), cell.piece_weights.begin(), cell.piece_weights.end());
        total += cell.statistics.value + cell.splatted;
        merged += cell.merged;
    }
    typical_value_ = typical(lit) * world_.unit + 1e-100;
    budget_.dim = dim_share * typical_value_;
    for (size_t i = 0; i < values_.size(); ++i) {
        round.cells[i].value = values_[i];
        round.cells[i].error_scale = budget_.error_scale(values_[i]);
    }
    if (counts_.typical_weight == 0) counts_.typical_weight = typical(weights);
    if (world_.options.unbiased && total > 0) missing_share_ = std::lerp(missing_share_, merged / total, share);
    seconds_per_path_ = round.seconds_per_path;
}

std::vector<float> Survey::glint_rays() const {
    const Camera& camera = world_.scene.camera;
    return choose_glint_rays(world_.glints.all(), budget_, double(camera.width) * camera.height,
                             [&](Vec2d raster) { return values_[grid_.cell_of(camera, raster.as<float>())]; });
}

PixelEffort Survey::effort(PixelStatistics statistics, Pixel pixel) const {
    if (world_.bounds_suffice) {
        const double deviation = std::sqrt(statistics.point_variance);
        // A pixel many times as bright as the typical one also weighs on the image's sum.
        return {PixelEffort::count_near(
                    std::max(points_per_deviation * deviation / (statistics.value + solved_dim_share * typical_value_),
                             deviation / typical_value_)),
                1};
    }
    statistics.value +=
        splat_values_[grid_.cell_of(world_.scene.camera, {float(pixel.x) + 0.5F, float(pixel.y) + 0.5F})];
    return budget_.effort(statistics);
}

}  // namespace caustic
