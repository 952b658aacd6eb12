#include "bound/plan.h"

#include <tbb/parallel_for.h>

#include <set>
#include <utility>

#include "math/statistics.h"
#include "scene/morton.h"

namespace caustic {
namespace {

/// So many neighbours share a reading of the gain, where it is smooth.
constexpr size_t run = 16;
/// For each first triangle that matters, so many fainter ones are kept: a hole in the bounds costs more than they do.
constexpr double faint_triangles = 8;
/// So many are bounded and loaded in a moment, whatever the view is.
constexpr size_t cheap_triangles = 50'000;
/// The pieces of more take many seconds and much memory, so each has to be worth that in the frame.
constexpr double many_triangles = 1e6;

/// Neighbours follow each other, and so share their beams toward the lamp and their part of the hierarchy.
FirstTriangles first_triangles(const Scene& scene, const Lamp& lamp) {
    const LitTriangles lit = lit_triangles(scene, lamp, scene.traits.mapped_casters ? Mapped::facets : Mapped::whole);
    FirstTriangles sorted{lit.triangles, {}, 0, lit.area, lit.triangles.size(), {}};
    sort_in_morton_order(scene, sorted.triangles);
    std::vector<uint32_t> places(scene.surface_count() + scene.texels.facets.size());
    for (uint32_t i = 0; i < lit.triangles.size(); ++i) places[lit.triangles[i]] = i;
    for (const uint32_t triangle : sorted.triangles)
        sorted.worths.add(lit.fluxes.before(places[triangle] + 1) - lit.fluxes.before(places[triangle]));
    sorted.flux = sorted.worths.total();
    return sorted;
}

/// Weighs them by the gain, and leaves out those that are too faint for any chain.
void follow_guide(const Scene& scene, const Guide& guide, uint32_t lamp, FirstTriangles& first) {
    first.gain = guide.gain(lamp, first.flux);
    std::vector<double> worths(first.triangles.size());
    tbb::parallel_for(size_t(0), worths.size(), run, [&](size_t begin) {
        const std::span own = std::span(first.triangles).subspan(begin, std::min(run, worths.size() - begin));
        const Gain::Reading whole = first.gain.over(box_of(scene, own));
        for (size_t i = 0; i < own.size(); ++i)
            worths[begin + i] =
                first.worths.probability(begin + i) * first.gain.over(box_of(scene, own.subspan(i, 1)), whole).value;
    });
    const double effective = effective_count(worths);
    first.count = effective > 0 ? std::min(size_t(faint_triangles * effective) + cheap_triangles, worths.size()) : 1;
    double least = least_worth(Chain::named("T"), first.count) / (most_lamp_factor * guide.worth(lamp));
    if (effective > many_triangles) least = std::max(least, guide.least_triangle_worth() / guide.worth(lamp));
    const std::vector<uint32_t> all = std::exchange(first.triangles, {});
    first.worths = {};
    for (size_t i = 0; i < all.size(); ++i) {
        if (worths[i] < least) continue;
        first.triangles.push_back(all[i]);
        first.worths.add(worths[i]);
    }
}

/// The power that a lamp's probes have brought by way of each of its first triangles.
Distribution landed_through(std::span<const LandedPath> paths, size_t lamp, std::span<const uint32_t> triangles) {
    std::unordered_map<uint32_t, double> powers;
    for (const LandedPath& path : paths)
        if (path.key.light == lamp) powers[path.key.tuple.faces[0].triangle()] += path.power;
    Distribution landed;
    for (const uint32_t triangle : triangles) landed.add(powers.contains(triangle) ? powers[triangle] : 0);
    return landed;
}

}  // namespace

JobPlan::JobPlan(const Scene& scene, Coverage coverage, const Diagnosis& diagnosis, const Guide* guide)
    : firsts_(scene.lamps.size()) {
    const Prospect prospect = guide != nullptr ? Prospect{guide->paths, 1, guide}
                                               : Prospect{diagnosis.paths, diagnosis.total_power(), nullptr};
    const std::vector<bool> bright = bright_lamps(scene, prospect);
    for (uint32_t i = 0; i < firsts_.size(); ++i) {
        if (!(coverage == Coverage::full || (coverage == Coverage::automatic && bright[i])) || scene.chains.empty() ||
            !scene.can_bound(i))
            continue;
        firsts_[i] = first_triangles(scene, *scene.lamps[i]);
        if (guide != nullptr) follow_guide(scene, *guide, i, firsts_[i]);
    }
    if (coverage != Coverage::full) budgets = plan_coverage(scene, prospect, firsts_);
    std::set<Chain> chosen;
    for (const LampBudget& budget : budgets) chosen.insert(budget.chains.begin(), budget.chains.end());
    chains = coverage == Coverage::full ? scene.chains : std::vector(chosen.begin(), chosen.end());
    for (size_t lamp = 0; lamp < firsts_.size(); ++lamp) add_jobs(uint16_t(lamp), prospect.paths);
}

void JobPlan::add_jobs(uint16_t lamp, std::span<const LandedPath> paths) {
    const FirstTriangles& lit = firsts_[lamp];
    const LampBudget* budget = budgets.empty() ? nullptr : &budgets[lamp];
    if (budget != nullptr && budget->chains.empty()) return;
    const Distribution landed = budget != nullptr ? landed_through(paths, lamp, lit.triangles) : lit.worths;
    const std::span<const uint32_t> all = lit.triangles;
    const size_t size = std::clamp<size_t>(all.size() / 96, 1, 1024);
    for (size_t first = 0; first < all.size(); first += size) {
        const size_t count = std::min(size, all.size() - first);
        const double probed = (landed.total() > 0 ? landed : lit.worths).share(first, first + count);
        // Probes see shadows, but miss small triangles.
        const double share =
            (2 * probed + lit.worths.share(first, first + count) + double(count) / double(all.size())) / 4;
        jobs.push_back({lamp, all.subspan(first, count), lit.flux, lit.area, 0, budget,
                        budget != nullptr ? budget->work * share : infinity, lit.count, lit.gain});
    }
}

}  // namespace caustic
