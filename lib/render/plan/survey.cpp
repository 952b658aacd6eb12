#include "render/plan/survey.h"

#include <tbb/parallel_for.h>

#include <numeric>

#include "io/stopwatch.h"
#include "math/statistics.h"
#include "render/plan/survey_model.h"

namespace caustic {

using namespace survey_model;

void PixelStatistics::add(const PixelStatistics& other, double weight) {
    value += weight * other.value;
    point_variance += weight * other.point_variance;
    path_variance += weight * other.path_variance;
    point_cost += weight * other.point_cost;
    path_cost += weight * other.path_cost;
}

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

}  // namespace caustic
