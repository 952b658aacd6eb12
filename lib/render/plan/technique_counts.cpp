#include "render/plan/technique_counts.h"

#include <numeric>

#include "render/transport/costs.h"

namespace caustic {
namespace {

struct Ratio {
    double above = 0;
    double below = 0;

    void add(double numerator, double denominator) {
        above += numerator;
        below += denominator;
    }
    /// Having seen no sample is no reason to change a count.
    [[nodiscard]] double value_or(double count) const { return below > 0 ? above / below : count; }
};

double count_of(const CameraCounts& counts, Part part) {
    return part == Part::point ? counts.points : part == Part::path ? counts.paths : counts.bounces;
}

/// The rays whose receivers have this view.
double rays_for(const CameraCounts& counts, size_t view) {
    return View(view) == View::bounced ? counts.bounces : counts.points;
}

/// Of one ray, if it were sure to be solved.
Effect unit_of_solves(const Witness& witness, size_t view, double chance) {
    const Effect& sum = witness.found.solves[view];
    const double rays = rays_for(witness.taken, view);
    return chance > 0 ? Effect{sum.squares * rays * chance / witness.error_scale, sum.cost / (rays * chance)}
                      : Effect{};
}

}  // namespace

void observe_light(const Evidence& evidence, const Estimator& estimator, LightMeasures& measures, Emitter& emitter) {
    const LightFindings& light = *evidence.light;
    const Counts& counts = estimator.counts;
    std::vector<Emitter::Variance> by_bins;
    // Light paths are stratified, and a pixel's rays find somewhat different photons. So their light has less variance
    // than its squares say.
    constexpr double kept_share = 0.6;
    std::array<double, 2> variances{};
    const auto add = [&](Origin origin, double variance) {
        by_bins.push_back({origin.bin, variance});
        variances[size_t(origin.survivor)] += variance * (origin.survivor ? counts.bounce_survival : 1);
    };
    double of_no_splats = 0;
    for (size_t i = 0; i < light.splats.size(); ++i) {
        const double of_one_path = kept_share * evidence.splat_squares[i] * light.paths * evidence.splat_multiplicity /
                                   evidence.splat_scales[i];
        add(light.splats[i].origin, light.splats[i].gain * of_one_path);
        of_no_splats += light.splats[i].loss * of_one_path / counts.light_paths();
    }
    const double of_splats = variances[0];
    for (const Arrival& arrival : evidence.arrivals) {
        const Witness& witness = evidence.witnesses[arrival.pixel];
        const double rays = count_of(witness.taken, arrival.part);
        const double of_one_ray = arrival.squares * rays * evidence.multiplicity / witness.error_scale;
        // Connections gain from better aimed paths, and not from more of them.
        if (arrival.kind == Arrival::Kind::connections)
            by_bins.push_back(
                {arrival.origin.bin, of_one_ray * counts.light_paths() / counts.camera[size_t(View::direct)].paths});
        else
            add(arrival.origin, kept_share * of_one_ray * counts.paths_per_wave);
    }
    const double paths = light.paths / evidence.splat_multiplicity;
    measures.paths += paths;
    for (size_t i = 0; i < variances.size(); ++i)
        measures.variances[i] = std::lerp(measures.variances[i], variances[i], paths / measures.paths);
    double merged = 0;
    for (const Witness& witness : evidence.witnesses)
        merged += evidence.multiplicity * witness.found.merged / std::sqrt(witness.error_scale);
    measures.of_no_splats = std::lerp(measures.of_no_splats, of_no_splats, paths / measures.paths);
    measures.merged = std::lerp(measures.merged, merged, paths / measures.paths);
    measures.of_sharp_photons = std::lerp(
        measures.of_sharp_photons, (variances[0] - of_splats) * squared(counts.sharp_radius), paths / measures.paths);
    emitter.observe(by_bins, paths);
}

LightStatistics set_light_counts(const Evidence& evidence, const LightMeasures& measures, double unseen,
                                 Counts& counts) {
    // Rarer bounces would be fireflies.
    constexpr double least_bounce_survival = 0.15;
    // A light path in complex glass has up to this many rays, on average. More are those of trapped light.
    constexpr double usual_rays = 6;
    const LightFindings& light = *evidence.light;
    const auto per_path = [&, taken = counts.bounce_survival](const RayCounts& pair, size_t i) {
        return double(pair[i]) / (light.paths * (i == 0 ? 1 : taken));
    };
    std::array<double, 2> costs{cost::light_start, 0};
    for (size_t i = 0; i < costs.size(); ++i)
        costs[i] += cost::ray * per_path(light.rays, i) + cost::join * per_path(light.joinable, i);
    // Long paths get about as many rays as the others. Their typical ray comes after two roulettes. Below a half, their
    // weights would grow faster than their lengths.
    const double traced = per_path(light.rays, 0) - usual_rays;
    const double long_rays = traced / squared(counts.long_survival);
    counts.long_survival = long_rays > usual_rays ? std::max(std::sqrt(usual_rays / long_rays), 0.5) : 1;
    costs[0] += cost::ray * (long_rays * squared(counts.long_survival) - traced);
    // Roulette by efficiency (Arvo and Kirk 1990). Light may go unseen after a bounce too, which leaves about half of
    // it.
    const std::array variances{measures.variances[0] + unseen, measures.variances[1] + unseen / 4};
    const double survival =
        std::clamp(std::sqrt(variances[1] * costs[0] / (variances[0] * costs[1] + 1e-300)), least_bounce_survival, 1.0);
    counts.bounce_survival = survival;
    counts.photons_per_path = counts.waves * (per_path(light.photons, 0) + survival * per_path(light.photons, 1));
    counts.vertices_per_path = per_path(light.vertices, 0) + survival * per_path(light.vertices, 1) + 1 / light.paths;
    return {variances[0] + variances[1] / survival, costs[0] + survival * costs[1]};
}

// A disc's squared bias grows with the fourth power of its radius, and its variance falls with the second. The factor
// is that of the least error on pools, whose caustics are the sharpest.
void set_sharp_disc(const LightMeasures& measures, Counts& counts) {
    if (!(measures.merged > 0 && measures.of_sharp_photons > 0)) return;
    const double relative_variance = measures.of_sharp_photons / (counts.light_paths() * measures.merged);
    counts.sharp_radius = std::clamp(1.25 * std::pow(relative_variance, 1.0 / 6), 0.4, 1.0);
}

void set_rough_disc(const Evidence& evidence, const World& world, Counts& counts) {
    // Photons are so unequal that it takes this many to bring the noise below that of the other light.
    constexpr double plenty_photons = 4096;
    // So many blend. With fewer the disc counts for less, down to about the area of the sharp one.
    constexpr double smooth_photons = 16;
    // The disc grows no further than to this share of a short bounce.
    constexpr double smooth_share = 0.3;
    // Of the picture's light. Photons that bring less do not show, however few they are.
    constexpr double faint_share = 5e-4;
    Ratio found;
    Ratio merged;
    for (const Witness& witness : evidence.witnesses) {
        found.add(witness.found.rough_photons / counts.bounce_survival, witness.found.lookups);
        merged.add(witness.found.merged, witness.record.value * world.unit);
    }
    const Camera& camera = world.scene.camera;
    const double photons = found.value_or(plenty_photons);
    const double widest =
        std::min(smooth_share * world.viewed.bounce_reach * camera.width, widest_photon_radius(camera));
    const double wanted = counts.rough_radius * std::sqrt(plenty_photons / (photons + 1e-30));
    const double growth = std::max(std::min(wanted, widest), 2 * counts.sharp_radius) / counts.rough_radius;
    counts.rough_radius *= growth;
    counts.least_rough_footprint = std::min(widest / (2 * counts.rough_radius), 1.0);
    const double share =
        std::max({photons * squared(growth) / smooth_photons, faint_share / (merged.value_or(0) + 1e-30), 0.01});
    // It never goes back, since with less weight the photons seem faint.
    counts.rough_merge_share = std::min(share, counts.rough_merge_share);
}

// The geometric mean over the pixels, since the folds are left to light paths.
void measure_solves(const Evidence& evidence, double roots, Counts& counts) {
    constexpr double least_variance = 0.0003;
    double lit_points = 1;
    std::array<Ratio, 2> logarithms;
    for (const Witness& witness : evidence.witnesses) {
        const PixelFindings& found = witness.found;
        const double points = witness.taken.points;
        lit_points += found.lit_points;
        for (size_t view = 0; view < logarithms.size(); ++view) {
            if (!(found.solves[view].squares > 0)) continue;
            const double spread =
                1 - mean(found.solved[view] * found.solved[view]) / (points * found.solves[view].squares);
            const double variance = std::max(spread, 0.0) * points / (points - 1);
            const double weight = std::min(mean(found.solved[view]) / std::sqrt(witness.error_scale), 1.0);
            logarithms[view].add(weight * std::log(variance + least_variance), weight);
        }
    }
    counts.roots_per_point = std::max(roots / lit_points, 1.0);
    for (size_t view = 0; view < logarithms.size(); ++view)
        counts.solve_variance[view] = logarithms[view].below > 0 ? std::min(std::exp(logarithms[view].value_or(0)), 1.0)
                                                                 : Counts{}.solve_variance[view];
}

// With the best counts, the root of variance times cost adds up over the techniques.
bool solving_pays(const Evidence& evidence, const Estimator& estimator, const LightStatistics& light) {
    const Counts& counts = estimator.counts;
    double solved = 0;
    double solving_cost = 0;
    double unsolved = 0;
    for (const Witness& witness : evidence.witnesses) {
        unsolved += witness.found.unsolved_variance * witness.taken.points / witness.error_scale;
        for (size_t view = 0; view < counts.solve_variance.size(); ++view) {
            const Effect unit = unit_of_solves(witness, view, counts.solve_chance[view]);
            const double variance = std::lerp(1.0, counts.solve_variance[view], counts.solve_chance[view]);
            solved += unit.squares * variance / counts.camera[view].points;
            solving_cost += unit.cost * counts.camera[view].points;
        }
    }
    // Solves that pay at only a share of the points are no better than light paths.
    unsolved *=
        std::max(counts.solve_chance[size_t(View::direct)], counts.solve_chance[size_t(View::through_specular)]);
    const double asking = std::lerp(cost::asking_owners, cost::asking_owners_in_media,
                                    estimator.world.scene.traits.scatters ? counts.medium_effort : 0);
    const double with =
        std::sqrt(light.variance * light.cost * asking) + evidence.multiplicity * std::sqrt(solved * solving_cost);
    // Light with the solve's weight w has between w and 2 w of its variance to gain without it.
    const double without =
        std::sqrt((light.variance + 1.5 * unsolved * evidence.multiplicity * counts.light_paths()) * light.cost);
    return !(unsolved > 0 && without < with);
}

void set_camera_counts(const Evidence& evidence, const Budget& budget, const World& world, Counts& counts) {
    // Of the picture's light. A medium that brings less gets fewer points in proportion.
    constexpr double full_medium_share = 0.2;
    // Past this many for each camera path, the path's other light is the noisier.
    constexpr double most_connections = 8;
    // A typical pixel's counts are means by the light that they bring.
    std::array<std::array<Ratio, part_count>, 2> typical;
    Ratio escapes;
    Ratio scattered;
    // Variance over cost.
    std::array<Ratio, 3> solves;
    Ratio connections;
    Ratio survivors;
    for (const Witness& witness : evidence.witnesses) {
        const PixelFindings& found = witness.found;
        const CameraCounts planned = world.options.even ? CameraCounts{} : budget.effort(witness.record).counts();
        const double per_value = 1 / std::sqrt(witness.error_scale);
        for (size_t view = 0; view < typical.size(); ++view)
            for (size_t part = 0; part < part_count; ++part) {
                const double light = found.light_by_view[part][view] * per_value;
                typical[view][part].add(light * count_of(planned, Part(part)), light);
            }
        scattered.add(found.in_medium * per_value, witness.record.value * world.unit * per_value);
        escapes.add(found.escapes / witness.taken.bounces, found.bounces / witness.taken.bounces);
        const double more_paths = planned.paths / witness.taken.paths;
        connections.add(found.connections.squares / (witness.error_scale * more_paths),
                        found.connections.cost * more_paths);
        const double more_bounces = planned.bounces / witness.taken.bounces;
        survivors.add(found.survivors.squares / (witness.error_scale * more_bounces),
                      found.survivors.cost * more_bounces);
        for (size_t view = 0; view < solves.size(); ++view) {
            const Effect unit = unit_of_solves(witness, view, counts.solve_chance[view]);
            solves[view].add(unit.squares / rays_for(planned, view), unit.cost * rays_for(planned, view));
        }
    }
    for (size_t i = 0; evidence.light != nullptr && i < evidence.light->splats.size(); ++i)
        if (const Splat& splat = evidence.light->splats[i]; splat.in_medium)
            scattered.add(mean(splat.value) * world.unit * evidence.splat_multiplicity /
                              (evidence.multiplicity * std::sqrt(evidence.splat_scales[i])),
                          0);
    for (size_t view = 0; view < typical.size(); ++view) {
        CameraCounts& camera = counts.camera[view];
        const auto& [points, paths, bounces] = typical[view];
        camera.paths = paths.value_or(camera.paths);
        camera.points = points.value_or(std::max(camera.points, camera.paths));
        camera.bounces = bounces.value_or(std::min(camera.bounces, camera.paths));
    }
    counts.medium_effort = std::clamp(scattered.value_or(1) / full_medium_share, 1.0 / 32, 1.0);
    counts.escaping_share = escapes.value_or(counts.escaping_share);
    if (survivors.below > 0)
        counts.patience = std::clamp(counts.patience * budget.count(survivors.above, survivors.below), 1.0, 16.0);
    if (connections.below > 0)
        counts.connections = std::clamp(counts.connections * budget.count(connections.above, connections.below),
                                        Counts::least_connections, most_connections);
    for (size_t view = 0; view < solves.size() && !world.solves_all; ++view)
        if (solves[view].below > 0)
            counts.solve_chance[view] =
                std::clamp(budget.count(solves[view].above, solves[view].below), Counts::least_solve_chance, 1.0);
}

}  // namespace caustic
