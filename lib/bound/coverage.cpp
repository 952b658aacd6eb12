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
/// Paths on which the owned share is measured; its standard error is below 0.6%.
constexpr size_t share_samples = 8192;

struct ChainFindings {
    double power = 0;
    double boundable_power = 0;
    double fresnel = 0;  ///< Summed over the paths, by their power.
};

/// Shares of all caustic light, by lamp and chain.
std::map<std::pair<uint32_t, Chain>, ChainFindings> find_chains(const Diagnosis& diagnosis) {
    std::unordered_map<uint64_t, std::pair<uint32_t, double>> tuples;
    tuples.reserve(diagnosis.paths.size());
    for (const LandedPath& path : diagnosis.paths) {
        auto& [count, power] = tuples[path.key.hash()];
        ++count;
        power += path.power;
    }
    const double total = diagnosis.total_power();
    std::map<std::pair<uint32_t, Chain>, ChainFindings> chains;
    for (const LandedPath& path : diagnosis.paths) {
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

}  // namespace

double least_worth(Chain chain, size_t lit_triangles) {
    // A single event has one bundle for each triangle, however fine the mesh is.
    return chain.length() == 1 ? std::min(least_bundle_share, least_triangle_share / double(lit_triangles))
                               : least_bundle_share;
}

std::vector<bool> bright_lamps(const Scene& scene, const Diagnosis& diagnosis) {
    std::vector<double> powers(scene.lamps.size());
    for (const LandedPath& path : diagnosis.paths) powers[path.key.light] += path.power;
    const double least = least_lamp_share * diagnosis.total_power();
    std::vector<bool> bright(powers.size());
    for (size_t i = 0; i < powers.size(); ++i) bright[i] = powers[i] > least;
    return bright;
}

std::vector<LampBudget> plan_coverage(const Scene& scene, const Diagnosis& diagnosis,
                                      const std::vector<LitTriangles>& lit) {
    std::vector<LampBudget> budgets(scene.lamps.size());
    const auto chains = find_chains(diagnosis);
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
        triangles = std::max(triangles, double(lit[lamp].triangles.size()));
        const double power =
            mean(scene.lamps[lamp]->peak_emission()) * lit[lamp].fluxes.total() / diagnosis.total_power();
        for (int events = 1; events <= chain.length(); ++events) {
            float& worth = budget.worth[chain.prefix(events).code()];
            worth = std::max(worth, float(power * found.fresnel / found.power));
        }
    }
    // The lamps share one budget by their flux.
    const double work = fixed_work + work_per_triangle * triangles;
    for (LampBudget& budget : budgets) budget.work *= chosen > 0 ? work / chosen : 0;
    return budgets;
}

OwnedShare::OwnedShare(const Diagnosis& diagnosis, const Charts& charts) {
    // An odd stride, as stratified paths may repeat a pattern in powers of two.
    const size_t stride = diagnosis.paths.size() / share_samples | 1;
    double total = 0;
    for (size_t i = 0; i < diagnosis.paths.size(); i += stride)
        total += diagnosis.paths[i].guessed ? 0 : diagnosis.paths[i].power;
    for (size_t i = 0; total > 0 && i < diagnosis.paths.size(); i += stride) {
        const LandedPath& path = diagnosis.paths[i];
        if (path.guessed) continue;
        samples_.emplace(path.key.hash(),
                         Sample{&path.key, {charts, path.end}, uint64_t(path.power / total * BoundFile::whole_share)});
    }
}

uint64_t OwnedShare::of(const Piece& piece, const Tuple& tuple, const PieceExtra* extra) const {
    Piece placed = piece;
    placed.chain = tuple.chain;
    uint64_t sum = 0;
    const auto [begin, end] = samples_.equal_range(tuple_hash(piece.light, tuple.chain, tuple.faces.data()));
    for (auto entry = begin; entry != end; ++entry)
        if (owns(placed, tuple.faces.data(), extra != nullptr ? *extra : PieceExtra{}, *entry->second.key,
                 entry->second.end))
            sum += entry->second.share;
    return sum;
}

}  // namespace caustic
