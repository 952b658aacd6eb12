#include "view/importance.h"

#include <utility>

namespace caustic {
namespace {

constexpr size_t least_paths_of_light = 256;
/// A round takes some milliseconds, and narrows the aim some ten times in area.
constexpr uint32_t round_paths = 4096;
constexpr size_t paths_in_round_blob = 24;
constexpr size_t halvings = 1024;
constexpr uint32_t most_rounds = 16;
/// Once the paths that matter lie this far apart, against those of the round before, the aim has settled.
constexpr double settled_spacing = 0.7;
/// Of the probability: what the first guess keeps, and what the earlier rounds do. They hold whatever a later one
/// has lost sight of.
constexpr double guess_share = 0.1;
constexpr double earlier_share = 0.1;
/// Bounced light is smooth, and so needs no more, however much of the light it is.
constexpr double most_bounced_share = 0.4;

/// By the flux, and by the solid angle that the casters fill as the viewed points see them.
CurveDensity first_guess(const CasterCurve& curve, const Viewed& viewed) {
    const CurveDensity near(curve, halvings / 2, [&](uint32_t, const Vec3d& centre, double radius) {
        const double nearness = viewed.points.nearness(centre, radius);
        return CurveDensity::Verdict{nearness, nearness * squared(radius)};
    });
    return CurveDensity().mixed_with(near, 0.5);
}

/// In proportion to a power of the yield of some light. Also returns the sum of that light.
std::pair<CurveDensity, double> fit(const Scene& scene, const CasterCurve& curve, const LightProbe& probe, size_t parts,
                                    double power, double (*light_of)(const LightProbe::Launch&)) {
    double sum = 0;
    const Yield yield(probe.launches, scene.light_count(), paths_in_round_blob, [&](const LightProbe::Launch& launch) {
        const double light = light_of(launch) * curve.light_weight(launch.point.light);
        sum += light;
        return Vec2d{light, launch.measure};
    });
    const auto judge = [&](uint32_t light, const Vec3d& centre, double radius) {
        const Yield::Reading reading = yield.at(light, centre, radius);
        return CurveDensity::Verdict{std::pow(reading.ratio, power),
                                     std::pow(reading.ratio + 1e-300, power - 1) * reading.density * squared(radius)};
    };
    return {CurveDensity(curve, parts, judge), sum};
}

/// The geometric mean, by the light in view.
double spacing_of(const LightProbe& probe) {
    double logarithms = 0;
    double total = 0;
    for (const LightProbe::Launch& launch : probe.launches) {
        logarithms += launch.seen.x * std::log(launch.area) / 2;
        total += launch.seen.x;
    }
    return total > 0 ? std::exp(logarithms / total) : 0;
}

}  // namespace

Yield::Yield(std::span<const LightProbe::Launch> launches, size_t lights, size_t paths_in_blob, const Weigh& weigh)
    : cloud_of_light_(lights) {
    std::vector<size_t> counts(lights);
    for (const LightProbe::Launch& launch : launches) ++counts[launch.point.light];
    uint32_t count = 1;
    for (size_t light = 0; light < lights; ++light)
        if (counts[light] >= least_paths_of_light) cloud_of_light_[light] = count++;
    std::vector<std::vector<Cloud::Point>> points(count);
    for (const LightProbe::Launch& launch : launches)
        points[cloud_of_light_[launch.point.light]].push_back({launch.position, std::sqrt(launch.area), weigh(launch)});
    for (std::vector<Cloud::Point>& some : points) clouds_.emplace_back(std::move(some), paths_in_blob);
}

Yield::Reading Yield::at(uint32_t light, const Vec3d& centre, double radius) const {
    const auto [densities, detail] = clouds_[cloud_of_light_[light]].at(centre, radius);
    return densities.y > 0 ? Reading{densities.x / densities.y, densities.x, detail} : Reading{};
}

Importance::Importance(const Scene& scene, const RayTracer& tracer, const CasterCurve& curve, const Viewed& viewed) {
    if (curve.empty() || viewed.points.empty()) return;
    const CurveDensity guess = density = first_guess(curve, viewed);
    CurveDensity earlier;
    double spacing = infinity;
    for (uint32_t round = 0; round < most_rounds; ++round) {
        const LightProbe probe =
            probe_light(scene, tracer, curve, density, &viewed, round_paths, round, LightProbe::Keep::launches);
        light_in_view = probe.seen.y;
        const double last_spacing = std::exchange(spacing, spacing_of(probe));
        if (spacing == 0) return;
        const auto [fitted, direct_light] =
            fit(scene, curve, probe, halvings, 1, [](const auto& launch) { return launch.seen.x; });
        // Few of those paths bounce into view, each with all its flux, so their deviation is the root of their mean.
        const auto [bounced, bounced_light] =
            fit(scene, curve, probe, halvings / 2, 0.5, [](const auto& launch) { return launch.bounced; });
        const double bounced_share = std::min(bounced_light / (direct_light + bounced_light), most_bounced_share);
        if (round == 0) earlier = fitted;
        density =
            fitted.mixed_with(earlier, earlier_share).mixed_with(bounced, bounced_share).mixed_with(guess, guess_share);
        if (spacing > settled_spacing * last_spacing) return;
        earlier = earlier.mixed_with(fitted, 1.0 / (round + 1));
    }
    found_view = false;
}

}  // namespace caustic
