#include "render/survey.h"

#include <tbb/parallel_for.h>

#include <numeric>

#include "io/stopwatch.h"
#include "math/statistics.h"

namespace caustic {
namespace {

/// A survey costs about as much as one path for each pixel, within these limits.
constexpr double pixels_per_probed = 27;
constexpr double least_probed = 1024;
constexpr double most_probed = 8192;
constexpr uint32_t probe_samples = 4;
/// Of the light paths, for each probed pixel.
constexpr std::array<double, 3> light_rounds{2, 2, 4};
constexpr uint32_t light_run = 512;
/// Of the mean lit pixel. Darker ones show their relative error less.
constexpr double dim_share = 0.1;

// Costs, in that of one ray and its shading.
constexpr double camera_ray_cost = 1;
constexpr double receiver_cost = 1;
constexpr double photon_lookup_cost = 1.5;
constexpr double light_start_cost = 1;
constexpr double bounced_path_cost = 7;
constexpr double cover_cost = 0.03;
constexpr double solve_cost = 0.4;
constexpr double double_solve_cost = 2;
constexpr double enclosure_cost = 5;

/// Rare bounces would be fireflies.
constexpr double least_bounce_survival = 0.15;
/// How many pixels a photon's light spreads over: on its first receiver, and once it has bounced.
constexpr double first_spread = 4;
constexpr double bounce_spread = 30;
constexpr double photon_noise = 0.5;
/// A few samples mostly miss the folds, which make most of the variance of solved light.
constexpr double fold_allowance = 3;
/// A sample is made no larger than it takes to come this near to the best efficiency.
constexpr double efficiency_wanted = 0.9;
/// Over the cost of one path for each pixel.
constexpr double most_sample_cost = 10;
/// These bound the memory of a wave, which is some 100 bytes for each photon.
constexpr double most_photons = 2e6;
constexpr double most_wave_paths = 1 << 21;
constexpr double least_light_paths = 256;

}  // namespace

void PixelStatistics::add(const PixelStatistics& other, double weight) {
    value += weight * other.value;
    point_variance += weight * other.point_variance;
    path_variance += weight * other.path_variance;
    point_cost += weight * other.point_cost;
    path_cost += weight * other.path_cost;
}

class Survey::Recorder final : public LightVertexSink {
public:
    Recorder(const Survey& survey, std::vector<Arrival>& arrivals) : survey_(survey), arrivals_(arrivals) {}

    void add(const LightVertex& vertex) override {
        const bool photon_only = !vertex.owned && !survey_.world_.scene.light(vertex.path.key.light).has_extent();
        arrivals_.push_back({survey_.place_of(*vertex.path.hit), mean(vertex.power), vertex.source_irradiance,
                             vertex.index, vertex.first, vertex.first && vertex.owned, photon_only});
    }

private:
    const Survey& survey_;
    std::vector<Arrival>& arrivals_;
};

Survey::Survey(const World& world) : world_(world) {
    if (world.routing.traces_light()) emitter_.emplace(world.scene, world.routing);
    if (emitter_ && emitter_->empty()) emitter_.reset();
    const Stopwatch watch;
    probe_camera();
    seconds_per_path_ = watch.seconds() / double(values_.size());
    weigh_cells();
    plan(0);
}

std::unique_ptr<Survey> Survey::with_other_solving() const {
    auto other = std::make_unique<Survey>(*this);
    other->solving_ = world_.routing.solving;
    for (size_t i = 0; i < probes_.size(); ++i) {
        const bool view = probes_[i].through_specular;
        if (other->solving_.at(view) == solving_.at(view)) continue;
        other->probes_[i].gathered *= other->solving_.at(view) / solving_.at(view);
        other->values_[i].caustics += grey(other->probes_[i].gathered - probes_[i].gathered);
    }
    other->divide(other->weigh_light());
    return other;
}

void Survey::forget_probes() {
    std::vector<SampleValue>().swap(values_);
    std::vector<SampleProbe>().swap(probes_);
    light_probes_.reset();
}

void Survey::plan(uint32_t first_round) {
    std::vector<double> variances;
    const double pixels = std::max(double(values_.size()) / probe_samples, least_probed);
    for (uint32_t round = first_round; emitter_ && round < light_rounds.size(); ++round) {
        probe_light(uint32_t(std::ceil(light_rounds[round] * pixels / light_run)) * light_run, round);
        variances = weigh_light();
        emitter_->refine(variances);
    }
    divide(variances);
}

void Survey::probe_camera() {
    const Camera& camera = world_.scene.camera;
    const double pixels = double(camera.width) * camera.height;
    const double spacing =
        std::max(std::sqrt(pixels / std::clamp(pixels / pixels_per_probed, least_probed, most_probed)), 1.0);
    const int columns = std::max(int(camera.width / spacing), 1);
    const int rows = std::max(int(camera.height / spacing), 1);
    pixels_per_probe_ = pixels / (columns * rows);
    cell_pixels_ = 3 * spacing;
    const size_t per_row = size_t(columns) * probe_samples;
    values_.resize(per_row * rows);
    probes_.resize(per_row * rows);
    const TransportOptions options = world_.survey_options(world_.options.only);
    std::vector<RenderTally> tallies(rows);
    tbb::parallel_for(0, rows, [&](int row) {
        PathTracer tracer(world_, options, PathTracer::Record::probes);
        Random random(row);
        for (int column = 0; column < columns; ++column) {
            const auto x = int((column + random.uniform()) * camera.width / columns);
            const auto y = int((row + random.uniform()) * camera.height / rows);
            tracer.start(x, y, probe_samples, probe_samples);
        }
        tracer.finish();
        std::ranges::copy(tracer.values(), &values_[per_row * row]);
        std::ranges::copy(tracer.probes(), &probes_[per_row * row]);
        tallies[row] = tracer.tally;
    });
    RenderTally sum;
    for (const RenderTally& tally : tallies) sum += tally;
    for (const SampleProbe& probe : probes_) has_solved_[size_t(probe.through_specular)] |= probe.gathered > 0;
    const auto count = [&](const auto& holds) { return double(std::ranges::count_if(probes_, holds)); };
    bounce_share_ = count([](const SampleProbe& probe) { return probe.receivers > 1; }) /
                    std::max(count([](const SampleProbe& probe) { return probe.receivers > 0; }), 1.0);
    const double lit = count([](const SampleProbe& probe) { return probe.gathered > 0; });
    gather_cost_ = (cover_cost * double(sum.covering) + solve_cost * double(sum.solves) +
                    double_solve_cost * double(sum.solves_in_doubles) + enclosure_cost * double(sum.enclosures) +
                    double(sum.shadow_rays)) /
                   std::max(lit, 1.0);
}

Survey::Place Survey::place_of(const Hit& hit) const {
    const double footprint = world_.scene.camera.footprint(hit.position);
    const int level = std::ilogb(cell_pixels_ * footprint * std::numbers::sqrt2 + 1e-30);
    const double size = std::ldexp(1.0, level);
    const Vec3d turn = abs(hit.facing);
    const int axis = turn.x == max_component(turn) ? 0 : turn.y == max_component(turn) ? 1 : 2;
    uint64_t key = mix(uint64_t(level), 2 * axis + int(hit.facing[axis] > 0));
    // The shift keeps modelled planes off the cells' faces.
    for (int i = 0; i < 3; ++i)
        key = mix(key, uint64_t(int64_t(std::floor(std::clamp(hit.position[i] / size + 0.37, -1e18, 1e18)))));
    return {key, size * size, footprint};
}

const Survey::Cell* Survey::cell_at(const Hit& hit) const {
    if (!emitter_) return nullptr;
    const auto found = cells_.find(place_of(hit).key);
    return found != cells_.end() ? &found->second : nullptr;
}

PixelStatistics Survey::statistics(std::span<const SampleValue> values, std::span<const SampleProbe> probes) const {
    const auto count = double(values.size());
    PixelStatistics pixel;
    std::array<double, 2> sums{};
    std::array<double, 2> squares{};  // Of the points' part, and of the paths'.
    // Of what a sample has besides grey. Noise in the hue, as from a path's wavelength, leaves the mean alone.
    Rgb hues;
    double hue_squares = 0;
    for (size_t i = 0; i < values.size(); ++i) {
        const SampleProbe& probe = probes[i];
        const double value = mean(values[i].radiance());
        std::array<double, 2> parts{probe.gathered, value - probe.gathered};
        pixel.value += value / count;
        const Rgb hue = values[i].direct + values[i].rest - grey(mean(values[i].direct + values[i].rest));
        hues += hue;
        hue_squares += mean(hue * hue);
        const bool photons = probe.through_specular && world_.routing.uses_photons();
        if (const Cell* cell = probe.receiver ? cell_at(*probe.receiver) : nullptr;
            cell != nullptr && (photons || !probe.through_specular)) {
            const double traced = probe.response * cell->irradiance[size_t(probe.through_specular)];
            pixel.value += traced / count;
            if (photons) parts[0] += traced;
            if (photons && plan_.paths_per_wave > 0)
                pixel.point_variance +=
                    photon_noise *
                    std::pow(probe.response / world_.scene.camera.footprint(probe.receiver->position), 2) *
                    cell->photon_squares / (plan_.paths_per_wave * count);
        }
        for (size_t part = 0; part < 2; ++part) {
            sums[part] += parts[part];
            squares[part] += parts[part] * parts[part];
        }
        pixel.point_cost += (camera_ray_cost + probe.surfaces_before + (probe.gathered > 0 ? gather_cost_ : 0) +
                             (photons && probe.receiver ? photon_lookup_cost : 0)) /
                            count;
        pixel.path_cost += (camera_ray_cost + probe.surfaces_before + (probe.receiver ? 1 + receiver_cost : 0) +
                            (1 + receiver_cost) * probe.surfaces_after) /
                           count;
    }
    const auto variance = [&](size_t part) {
        return std::max(squares[part] - sums[part] * sums[part] / count, 0.0) / (count - 1);
    };

    pixel.point_variance += fold_allowance * variance(0);
    pixel.path_variance = variance(1) + std::max(hue_squares - mean(hues * hues) / count, 0.0) / (count - 1);
    return pixel;
}

std::vector<PixelStatistics> Survey::probed_pixels() const {
    std::vector<PixelStatistics> pixels;
    for (size_t i = 0; i < values_.size(); i += probe_samples) {
        const std::span probes(&probes_[i], probe_samples);
        PixelStatistics& pixel = pixels.emplace_back(statistics({&values_[i], probe_samples}, probes));
        // Taken relative to a mean that it has raised itself, a sample on a fold would hide its own noise. So the
        // brightest counts toward the value only as far as light paths bear it out.
        const SampleProbe& brightest = *std::ranges::max_element(probes, {}, &SampleProbe::gathered);
        if (const Cell* cell = brightest.gathered > 0 ? cell_at(*brightest.receiver) : nullptr) {
            double others = -brightest.gathered;
            for (const SampleProbe& probe : probes) others += probe.gathered;
            const double plausible =
                std::max(others / (probe_samples - 1),
                         brightest.response * cell->owned_irradiance * solving_.at(brightest.through_specular));
            pixel.value -= std::max(brightest.gathered - plausible, 0.0) / probe_samples;
        }
    }
    return pixels;
}

void Survey::weigh_cells() {
    const std::vector<PixelStatistics> pixels = probed_pixels();
    std::vector<float> lit;
    for (const PixelStatistics& pixel : pixels)
        if (pixel.value > 0) lit.push_back(float(pixel.value));
    dim_ = dim_share * typical(lit) + 1e-100;
    if (!emitter_) return;
    double total = 0;
    double photon_only = 0;
    for (size_t i = 0; i < probes_.size(); ++i) {
        const SampleProbe& probe = probes_[i];
        const double value = pixels[i / probe_samples].value;
        total += value;
        if (!probe.receiver) continue;
        const Place place = place_of(*probe.receiver);
        Cell& cell = cells_[place.key];
        if (probe.through_specular) photon_only += probe.response * cell.photon_only_irradiance;
        if (!world_.routing.is_served_forward(probe.through_specular)) continue;
        // A power on a pixel's footprint raises it by its response times the power over that area.
        const double importance = pixels_per_probe_ / probe_samples / place.area / error_scale(value) *
                                  std::pow(probe.response / place.footprint, 2);
        cell.first_importance[size_t(probe.through_specular)] +=
            importance / (probe.through_specular ? first_spread : 1);
        cell.bounce_importance += importance / (probe.through_specular ? bounce_spread : 1);
    }
    if (!world_.routing.uses_photons()) total += photon_only;
    share_for_photons_only_ = total > 0 ? photon_only / total : 0;
}

void Survey::probe_light(uint32_t paths, uint32_t round) {
    constexpr uint32_t run = light_run;
    const Wave wave{
        .seed = world_.survey_options(Only::all).seed, .sample = round, .number = 0, .paths = paths, .surveys = true};
    std::vector<std::vector<Arrival>> parts(paths / run);
    std::vector<RayCounts> rays(parts.size());
    tbb::parallel_for(uint32_t(0), paths / run, [&](uint32_t part) {
        Recorder recorder(*this, parts[part]);
        rays[part] = trace_light_paths(world_, *emitter_, wave, part * run, (part + 1) * run, recorder);
    });
    auto found = std::make_shared<LightProbes>(LightProbes{paths, {}, {}});
    for (size_t part = 0; part < parts.size(); ++part) {
        found->rays.first += rays[part].first;
        found->rays.bounced += rays[part].bounced;
        found->arrivals.insert(found->arrivals.end(), parts[part].begin(), parts[part].end());
    }
    light_probes_ = found;
}

std::vector<double> Survey::weigh_light() {
    const auto& [paths, rays, arrivals] = *light_probes_;
    // In a direct view, and in one through specular surfaces.
    const auto traced_shares = [&](const Arrival& arrival) {
        return arrival.solvable ? std::array{1 - solving_.seen_directly, 1 - solving_.seen_through_specular}
                                : std::array{1.0, 1.0};
    };
    cells_.clear();
    std::vector<Cell*> cells;
    for (const Arrival& arrival : arrivals) {
        Cell& cell = *cells.emplace_back(&cells_[arrival.place.key]);
        const double irradiance = arrival.power / arrival.place.area;
        const std::array<double, 2> shares = traced_shares(arrival);
        for (size_t view = 0; view < 2; ++view) cell.irradiance[view] += irradiance * shares[view];
        cell.photon_only_irradiance += arrival.photon_only ? irradiance : 0;
        cell.owned_irradiance += arrival.solvable ? irradiance : 0;
        cell.photon_squares +=
            irradiance * arrival.power * shares[1] * shares[1] * paths / (arrival.first ? 1 : bounce_spread);
    }
    weigh_cells();

    // Of what every path does, and of what a caustic's path does after its first receiver.
    struct Stage {
        double cost = 0;
        double photons = 0;
        double variance = 0;
        std::vector<double> squares = std::vector<double>(Emitter::bins);
    };
    std::array<Stage, 2> stages;
    stages[0].cost = light_start_cost * paths + double(rays.first);
    stages[1].cost = double(rays.bounced);
    double backward_variance = 0;
    auto cell = cells.begin();
    for (const Arrival& arrival : arrivals) {
        const std::array<double, 2> shares = traced_shares(arrival);
        const std::array<double, 2>& first = (*cell)->first_importance;
        const double importance = arrival.first ? first[0] * std::pow(shares[0], 2) + first[1] * std::pow(shares[1], 2)
                                                : (*cell)->bounce_importance;
        const double square = arrival.power * arrival.power * importance;
        Stage& stage = stages[size_t(!arrival.first && arrival.source_irradiance == 0)];
        stage.cost += receiver_cost * (shares[0] + shares[1] > 0 ? 1 : 0.3);
        stage.photons += double(shares[1] > 0);
        stage.variance += square;
        stage.squares[size_t(arrival.index) * Emitter::bins / paths] += square;
        backward_variance += arrival.power * arrival.source_irradiance * (*cell)->bounce_importance *
                             std::pow(arrival.place.footprint, 2);
        ++cell;
    }
    const auto& [first, bounced] = stages;
    // Roulette by efficiency (Arvo and Kirk 1990).
    const double best_survival = std::sqrt(bounced.variance * first.cost / (first.variance * bounced.cost + 1e-300));
    bounce_survival_ = std::clamp(best_survival, least_bounce_survival, 1.0);
    photons_per_path_ = (first.photons + bounce_survival_ * bounced.photons) / paths;
    light_path_cost_ = (first.cost + bounce_survival_ * bounced.cost) / paths;
    backward_inefficiency_ =
        backward_variance * bounced_path_cost * pixels_per_probe_ * double(probes_.size()) / probe_samples;
    std::vector<double> squares = first.squares;
    for (size_t i = 0; i < squares.size(); ++i)
        squares[i] = (squares[i] + bounced.squares[i] / bounce_survival_) * paths;
    return squares;
}

PixelEffort Survey::effort(const PixelStatistics& pixel, double scale) const {
    const auto wanted = [&](double variance, double cost) {
        return scale * std::sqrt(variance / (error_scale(pixel.value) * cost));
    };
    const double points = wanted(pixel.point_variance, pixel.point_cost);
    const double paths = wanted(pixel.path_variance, pixel.path_cost);
    if (points > 2 * paths) return {PixelEffort::count_near(points), PixelEffort::count_near(paths)};
    // One ray serves as both.
    const uint8_t both = PixelEffort::count_near(wanted(
        pixel.point_variance + pixel.path_variance, std::max(pixel.path_cost, pixel.point_cost) + photon_lookup_cost));
    return {both, both};
}

void Survey::divide(std::span<const double> light_variances) {
    // As it will be once the paths are aimed by the roots of these. Single bins hold too few of them to tell.
    constexpr size_t groups = 16;
    double roots = 0;
    for (size_t first = 0; first < light_variances.size(); first += Emitter::bins / groups)
        roots +=
            std::sqrt(std::accumulate(&light_variances[first], &light_variances[first] + Emitter::bins / groups, 0.0));
    const double light_variance = roots * roots / groups;
    struct Outcome {
        double scale;
        double light_paths;
        double cost;
        double inefficiency;
    };
    const double most_paths =
        std::min(most_wave_paths, world_.routing.uses_photons() ? most_photons / (photons_per_path_ + 1e-9) : infinity);
    const auto set_plan = [&](double paths) {
        const double waves = std::ceil(paths / most_paths);
        const double per_wave = std::ceil(paths / waves / packet_size) * packet_size;
        plan_ = {uint32_t(per_wave), uint32_t(waves), size_t(per_wave * photons_per_path_), bounce_survival_};
    };
    // Twice, as the photons' noise in a pixel follows from their number.
    for (int round = 0; round < 2; ++round) {
        const std::vector<PixelStatistics> pixels = probed_pixels();
        const double frame = pixels_per_probe_ * double(pixels.size());
        std::vector<Outcome> outcomes;
        for (int step = -12;
             step < 40 && (outcomes.empty() || outcomes.back().cost < most_sample_cost * outcomes[0].cost); ++step) {
            const double scale = std::exp2(step / 2.0);
            // The survey may miss light that is rare, so some paths are always traced.
            const double paths =
                emitter_ ? std::max({std::min(scale * std::sqrt(light_variance / light_path_cost_), 64 * frame + 4096),
                                     frame / 16, least_light_paths})
                         : 0;
            double cost = paths * light_path_cost_;
            double variance = emitter_ ? light_variance / paths : 0;
            for (const PixelStatistics& pixel : pixels) {
                const PixelEffort own = effort(pixel, world_.options.even ? 0 : scale);
                cost +=
                    pixels_per_probe_ * (own.paths * pixel.path_cost +
                                         own.points * (own.points > own.paths ? pixel.point_cost : photon_lookup_cost));
                variance += pixels_per_probe_ * (pixel.point_variance / own.points + pixel.path_variance / own.paths) /
                            error_scale(pixel.value);
            }
            outcomes.push_back({scale, paths, cost, cost * variance});
        }
        const double best = std::ranges::min(outcomes, {}, &Outcome::inefficiency).inefficiency;
        const auto chosen = std::find_if(outcomes.begin(), outcomes.end() - 1, [&](const Outcome& outcome) {
            return outcome.inefficiency * efficiency_wanted <= best;
        });
        scale_ = chosen->scale;
        inefficiency_ = chosen->inefficiency;
        sample_cost_ = chosen->cost / outcomes[0].cost;
        if (emitter_) set_plan(chosen->light_paths);
    }
}

std::unique_ptr<Survey> survey_best_routing(World& world) {
    // These weigh the inefficiency of tracing, and are fitted to measured errors. Tracing a direct view is unbiased and
    // gains by stratification, which a survey does not see. Photons blur.
    constexpr double direct_margin = 0.8;
    constexpr double photon_margin = 1.2;
    constexpr double forward_margin = 1.2;
    // In an open scene few camera paths bounce, and few light paths would.
    constexpr double least_bounce_share = 0.3;
    Routing& routing = world.routing;
    routing.solving = {};
    routing.traces_bounces = false;
    auto best = std::make_unique<Survey>(world);
    if (routing.can_trace_bounces() && best->bounce_share() > least_bounce_share) {
        routing.traces_bounces = true;
        auto forward = std::make_unique<Survey>(world);
        routing.traces_bounces =
            forward->inefficiency() * forward_margin < std::max(best->inefficiency(), forward->backward_inefficiency());
        if (routing.traces_bounces) best = std::move(forward);
    }
    const auto choose = [&](double& share, double margin) {
        std::unique_ptr<Survey> chosen;
        double chosen_share = 1;
        double least = best->inefficiency();
        for (const double other_share : {0.5, 0.0}) {
            share = other_share;
            std::unique_ptr<Survey> other = best->with_other_solving();
            const double loss = other->inefficiency() * std::lerp(1.0, margin, std::pow(1 - share, 2));
            if (loss >= least) continue;
            least = loss;
            chosen = std::move(other);
            chosen_share = share;
        }
        share = chosen_share;
        if (chosen) best = std::move(chosen);
    };
    const TransportOptions& options = world.options;
    const bool by_default = options.sampling.is_default() && options.solver.floats_first && !options.always_solve;
    if (by_default && routing.can_trace_owned_light()) {
        if (best->has_solved(false)) choose(routing.solving.seen_directly, direct_margin);
        if (best->has_solved(true) && routing.uses_photons())
            choose(routing.solving.seen_through_specular, photon_margin);
        if (!routing.solving.everywhere()) best->settle();
    }
    best->forget_probes();
    return best;
}

}  // namespace caustic
