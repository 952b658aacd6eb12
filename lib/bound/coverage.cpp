#include "bound/coverage.h"

#include <unordered_map>

namespace caustic {
namespace {

// These decide only how the work is divided between bounds and tracing: every choice gives the same picture.

/// Of all caustic light. A chain with less is left to tracing.
constexpr double least_chain_share = 0.02;
constexpr double least_lamp_share = 0.01;
/// The same for one whose light mostly lies in bundles that are too faint: owning specks of it saves no light paths.
constexpr double least_boundable_part = 0.5;
constexpr double least_bundle_share = 1e-5;
/// Of the mean triangle's share.
constexpr double least_triangle_share = 0.03;
/// A lamp that fills more [sr] multiplies the pieces, and blurs its caustics so that tracing finds them easily.
constexpr double widest_lamp = 0.02;
/// One unit takes about a microsecond.
constexpr double fixed_work = 1.5e6;
constexpr double work_per_triangle = 12;

struct ChainFindings {
    double power = 0;
    double boundable_power = 0;
    double fresnel = 0;  ///< Summed over the paths, by their power.
};

/// Shares of all caustic light, by lamp and chain.
std::map<std::pair<uint32_t, Chain>, ChainFindings> find_chains(const Prospect& prospect) {
    std::unordered_map<uint64_t, std::pair<uint32_t, double>> tuples;
    tuples.reserve(prospect.paths.size());
    for (const LandedPath& path : prospect.paths) {
        auto& [count, power] = tuples[path.key.hash()];
        ++count;
        power += path.power;
    }
    const double total = prospect.total;
    std::map<std::pair<uint32_t, Chain>, ChainFindings> chains;
    for (const LandedPath& path : prospect.paths) {
        if (!path.key.boundable) continue;
        ChainFindings& found = chains[{path.key.light, path.key.tuple.chain}];
        // A tuple that only one path has met may be faint, whatever that path carries.
        const auto [count, power] = tuples[path.key.hash()];
        const bool bright = path.key.tuple.chain.length() == 1 || (count > 1 && power > least_bundle_share * total);
        found.power += path.power / total;
        found.boundable_power += bright ? path.power / total : 0;
        found.fresnel += path.fresnel * path.power / total;
    }
    return chains;
}

/// Of all of a lamp's first triangles, if their light took this chain.
double worth_of_lamp(const Scene& scene, const Prospect& prospect, uint32_t lamp, const FirstTriangles& lit,
                     const ChainFindings& found) {
    if (prospect.guide == nullptr)
        return mean(scene.lamps[lamp]->peak_emission()) * lit.flux / prospect.total * found.fresnel / found.power;
    // A faint chain may be all that the view gets.
    return most_lamp_factor * std::max(prospect.guide->worth(lamp) * found.fresnel / found.power, found.power);
}

}  // namespace

double least_worth(Chain chain, size_t lit_triangles) {
    // A single event has one bundle for each triangle, however fine the mesh is.
    return chain.length() == 1 ? std::min(least_bundle_share, least_triangle_share / double(lit_triangles))
                               : least_bundle_share;
}

std::vector<bool> bright_lamps(const Scene& scene, const Prospect& prospect) {
    std::vector<double> powers(scene.lamps.size());
    for (const LandedPath& path : prospect.paths) powers[path.key.light] += path.power;
    const double least = least_lamp_share * prospect.total;
    std::vector<bool> bright(powers.size());
    for (size_t i = 0; i < powers.size(); ++i) bright[i] = powers[i] > least;
    return bright;
}

std::vector<LampBudget> plan_coverage(const Scene& scene, const Prospect& prospect,
                                      const std::vector<FirstTriangles>& lit) {
    std::vector<LampBudget> budgets(scene.lamps.size());
    const auto chains = find_chains(prospect);
    std::map<Chain, double> boundable;
    for (const auto& [key, found] : chains) boundable[key.second] += found.boundable_power;
    const ChainSet listed(scene.chains);
    double chosen = 0;
    double triangles = 0;
    for (const auto& [key, found] : chains) {
        const auto [lamp, chain] = key;
        if (lit[lamp].triangles.empty() || (!scene.default_chains && !listed.holds(chain)) ||
            boundable[chain] < least_chain_share || found.boundable_power < least_boundable_part * found.power ||
            apparent_solid_angle(scene, *scene.lamps[lamp]) > widest_lamp)
            continue;
        LampBudget& budget = budgets[lamp];
        budget.chains.push_back(chain);
        budget.work += found.boundable_power;
        chosen += found.boundable_power;
        triangles = std::max(triangles, double(lit[lamp].count));
        const double worth = worth_of_lamp(scene, prospect, lamp, lit[lamp], found);
        for (int events = 1; events <= chain.length(); ++events) {
            float& most = budget.worth[chain.prefix(events).code()];
            most = std::max(most, float(worth));
        }
    }
    // The lamps share one budget by their worth.
    const double work = fixed_work + work_per_triangle * triangles;
    for (LampBudget& budget : budgets) budget.work *= chosen > 0 ? work / chosen : 0;
    return budgets;
}

}  // namespace caustic
