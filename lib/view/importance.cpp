#include "view/importance.h"

#include <utility>

#include "math/statistics.h"

namespace caustic {
namespace {

constexpr size_t least_paths_of_light = 256;
/// A round takes some milliseconds, and narrows the aim some ten times in area.
constexpr uint32_t round_paths = 4096;
constexpr size_t paths_in_round_blob = 24;
/// Of the curve. A close-up of a wide caster needs more, some for each scale that lies between the two.
constexpr size_t first_halvings = 1024;
constexpr size_t most_halvings = 8192;
constexpr uint32_t most_rounds = 16;
/// Once the paths that matter lie this far apart, against those of the round before, the aim has settled.
constexpr double settled_spacing = 0.7;
/// If fewer of a round's paths share the light in view, the aim is still too blunt for it.
constexpr double enough_paths = 200;
/// Of the probability: what the first guess keeps, and what the earlier rounds do. They hold whatever a later one
/// has lost sight of.
constexpr double guess_share = 0.1;
constexpr double earlier_share = 0.1;
/// Paths in proportion to the yield would be best if each reached the view, and to its root if few did.
constexpr double yield_power = 0.7;
/// Bounced light is smooth, and so needs no more, however much of the light it is.
constexpr double most_bounced_share = 0.4;

/// By the flux, and by the solid angle that the casters fill as the viewed points see them.
CurveDensity first_guess(const CasterCurve& curve, const Viewed& viewed) {
    const CurveDensity near(curve, first_halvings / 2, [&](uint32_t, const Vec3d& centre, double radius) {
        const double nearness = (viewed.points.empty() ? viewed.in_media : viewed.points).nearness(centre, radius);
        return CurveDensity::Verdict{nearness, nearness * squared(radius)};
    });
    return CurveDensity().mixed_with(near, 0.5);
}

/// In proportion to a power of the yield of some light. Also returns the sum of that light. The power is of the yield
/// before any blur, which would else raise the mass of every large part and of every sparse path.
std::pair<CurveDensity, double> fit(const Scene& scene, const CasterCurve& curve, const LightProbe& probe, size_t parts,
                                    double power, const Yield::Weigh& light_and_fill) {
    double sum = 0;
    const Yield yield(probe.launches, scene.light_count(), paths_in_round_blob, [&](const LightProbe::Launch& launch) {
        const auto [light, fill] = light_and_fill(launch);
        sum += light;
        return Vec2d{light * std::pow(fill, 1 / power - 1), launch.measure};
    });
    const auto judge = [&](uint32_t light, const Vec3d& centre, double radius) {
        const Yield::Reading reading = yield.at(light, centre, radius);
        const double factor = std::pow(reading.ratio / reading.fill + 1e-300, power - 1);
        return CurveDensity::Verdict{factor * reading.ratio, factor * reading.density * squared(radius)};
    };
    return {CurveDensity(curve, parts, judge), sum};
}

/// The geometric mean, by the light in view.
double typical(const LightProbe& probe, double LightProbe::Launch::*figure) {
    double logarithms = 0;
    double total = 0;
    for (const LightProbe::Launch& launch : probe.launches) {
        if (!(launch.*figure > 0)) continue;
        logarithms += launch.seen.x * std::log(launch.*figure);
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
    const auto [densities, detail, fill] = clouds_[cloud_of_light_[light]].at(centre, radius);
    return densities.y > 0 ? Reading{densities.x / densities.y, densities.x, detail, fill} : Reading{};
}

Importance::Importance(const Scene& scene, const RayTracer& tracer, const CasterCurve& curve, const Viewed& viewed) {
    if (curve.empty() || viewed.empty()) return;
    const CurveDensity guess = density = first_guess(curve, viewed);
    CurveDensity earlier;
    double spacing = infinity;
    size_t halvings = first_halvings;
    for (uint32_t round = 0; round < most_rounds; ++round) {
        LightProbe probe =
            probe_light(scene, tracer, curve, density, &viewed, round_paths, round, LightProbe::Keep::launches);
        light_in_view = probe.seen.y;
        for (LightProbe::Launch& launch : probe.launches) {
            launch.seen.x *= curve.light_weight(launch.point.light);
            launch.bounced *= curve.light_weight(launch.point.light);
        }
        const double last_spacing = std::exchange(spacing, std::sqrt(typical(probe, &LightProbe::Launch::area)));
        if (spacing == 0) return;
        bool settled = spacing > settled_spacing * last_spacing;
        if (spacing > squared(settled_spacing) * last_spacing && halvings < most_halvings &&
            effective_count(probe.launches, [](const auto& launch) { return launch.seen.x; }) < enough_paths) {
            halvings *= 2;
            settled = false;
        }
        if (probe.seen.x > 0) typical_flux = typical(probe, &LightProbe::Launch::flux) * round_paths;
        const auto [fitted, direct_light] = fit(scene, curve, probe, halvings, yield_power, [](const auto& launch) {
            return Vec2d{launch.seen.x, launch.fill};
        });
        // Few of those paths bounce into view, each with all its flux, so their deviation is the root of their mean.
        const auto [bounced, bounced_light] = fit(scene, curve, probe, halvings / 2, 0.5, [](const auto& launch) {
            return Vec2d{launch.bounced, 1};
        });
        const double bounced_share = std::min(bounced_light / (direct_light + bounced_light), most_bounced_share);
        if (round == 0) earlier = fitted;
        density =
            fitted.mixed_with(earlier, earlier_share).mixed_with(bounced, bounced_share).mixed_with(guess, guess_share);
        if (settled) return;
        earlier = earlier.mixed_with(fitted, 1.0 / (round + 1));
    }
    found_view = false;
}

}  // namespace caustic
