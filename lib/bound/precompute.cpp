#include "bound/precompute.h"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "bound/attempt.h"
#include "io/hash.h"
#include "io/machine.h"
#include "io/stopwatch.h"
#include "math/instruction_set.h"
#include "scene/morton.h"

namespace caustic {
namespace {

// Memory is accounted by these figures and not measured, so that a budget gives the same file everywhere. They cover
// the program, a triangle with its hierarchy and topology, and a piece with its packed copy and its place in the tree.
constexpr uint64_t fixed_bytes = 48U << 20;
constexpr uint64_t bytes_per_triangle = 480;
constexpr uint64_t bytes_per_piece = 448;

/// Neighbours then follow each other, and share their beams toward the lamp and their part of the hierarchy.
LitTriangles in_morton_order(const Scene& scene, const LitTriangles& lit) {
    LitTriangles sorted{lit.triangles, {}, lit.area};
    sort_in_morton_order(scene, sorted.triangles);
    std::vector<uint32_t> places(scene.triangles.size());
    for (uint32_t i = 0; i < lit.triangles.size(); ++i) places[lit.triangles[i]] = i;
    for (const uint32_t triangle : sorted.triangles)
        sorted.fluxes.add(lit.fluxes.before(places[triangle] + 1) - lit.fluxes.before(places[triangle]));
    return sorted;
}

/// The caustic light that a lamp's probes have brought by way of each of its first triangles.
Distribution landed_through(const Diagnosis& diagnosis, size_t light, const LitTriangles& lit) {
    std::unordered_map<uint32_t, double> powers;
    for (const LandedPath& path : diagnosis.paths)
        if (path.key.light == light) powers[path.key.tuple.faces[0].triangle()] += path.power;
    Distribution landed;
    for (const uint32_t triangle : lit.triangles) landed.add(powers.contains(triangle) ? powers[triangle] : 0);
    return landed;
}

/// The division depends on the scene alone, never on the number of threads.
std::vector<Job> make_jobs(const std::vector<LitTriangles>& lights, const std::vector<LampBudget>& budgets,
                           const Diagnosis& diagnosis) {
    std::vector<Job> jobs;
    for (size_t light = 0; light < lights.size(); ++light) {
        const LitTriangles& lit = lights[light];
        const LampBudget* budget = budgets.empty() ? nullptr : &budgets[light];
        if (budget != nullptr && budget->chains.empty()) continue;
        const Distribution landed = budget != nullptr ? landed_through(diagnosis, light, lit) : lit.fluxes;
        const std::span<const uint32_t> all = lit.triangles;
        const size_t size = std::clamp<size_t>(all.size() / 96, 1, 1024);
        for (size_t first = 0; first < all.size(); first += size) {
            const size_t count = std::min(size, all.size() - first);
            const auto part_of = [&](const Distribution& whole) {
                return (whole.before(first + count) - whole.before(first)) / whole.total();
            };
            // Probes see shadows, but miss small triangles.
            const double share = (2 * part_of(landed) + part_of(lit.fluxes) + double(count) / double(all.size())) / 4;
            jobs.push_back({uint16_t(light), all.subspan(first, count), lit.fluxes.total(), lit.area, 0, budget,
                            budget != nullptr ? budget->work * share : infinity, all.size()});
        }
    }
    return jobs;
}

/// Of all that a job's pieces depend on, but for the coarseness.
uint64_t identity_of(const BoundFile& file, const PrecomputeOptions& options, const std::vector<LampBudget>& budgets,
                     const std::vector<Job>& jobs) {
    Hasher hasher;
    for (const Job& job : jobs) hasher.add(job.light, job.triangles.front(), job.triangles.back());
    hasher.add(file.fingerprint.digest(), file.complete, file.shard, options.max_memory)
        .bytes(file.method)
        .bytes(instruction_set());
    for (const LampBudget& budget : budgets) hasher.all(budget.chains).add(budget.worth, budget.work);
    return hasher.value();
}

/// Returns whether there was a checkpoint that serves.
bool resume(const PrecomputeOptions& options, size_t chains, JobResults& results) {
    std::error_code ignored;
    if (options.checkpoint.empty() || !std::filesystem::exists(options.checkpoint, ignored)) return false;
    if (results.load(options.checkpoint, chains) && results.coarseness <= coarsest) return true;
    if (options.warn)
        options.warn(options.checkpoint +
                     ": belongs to a precomputation of another scene, or with other flags; starting anew");
    results = {results.identity, 0, results.memory_budget, decltype(results.jobs)(results.jobs.size())};
    return false;
}

void collect(JobResults& results, BoundFile& file) {
    for (std::optional<JobResult>& job : results.jobs) {
        std::ranges::move(job->blocks, std::back_inserter(file.blocks));
        for (size_t i = 0; i < file.chains.size(); ++i) file.pieces_per_chain[i] += job->pieces_per_chain[i];
        file.owned_share += job->owned_share;
    }
    file.coarseness = results.coarseness;
}

std::vector<double> chain_seconds(const std::vector<Chain>& chains, const BoundTally& tally) {
    std::vector<double> seconds;
    for (const Chain chain : chains) {
        seconds.push_back(0);
        for (int events = 0; events <= chain.length(); ++events) {
            const auto shares = [&](Chain other) {
                return other.length() >= events && other.prefix(events) == chain.prefix(events);
            };
            seconds.back() += tally.prefix_seconds[chain.prefix(events).code()] /
                              double(std::count_if(chains.begin(), chains.end(), shares));
        }
    }
    return seconds;
}

std::string megabytes(uint64_t bytes) { return fmt::format("{}M", (bytes + (1U << 20) - 1) >> 20); }

[[noreturn]] void refuse(const Scene& scene, uint64_t budget, const std::vector<uint64_t>& pieces) {
    const Chain largest = scene.chains[size_t(std::max_element(pieces.begin(), pieces.end()) - pieces.begin())];
    throw Error(
        Failure::bad_input,
        fmt::format("{}: even the coarsest bounds do not fit into {} of memory\n  the chain {} takes the most\n"
                    "  use --coverage auto, drop it from /caustics/chains, use a coarser mesh, or raise --max-memory",
                    scene.name, megabytes(budget), largest.name()));
}

Coverage coverage_of(const Scene& scene, const PrecomputeOptions& options) {
    return options.coverage.value_or(scene.default_chains ? Coverage::automatic : Coverage::full);
}

std::vector<Chain> chains_of(const std::vector<LampBudget>& budgets) {
    std::set<Chain> chains;
    for (const LampBudget& budget : budgets) chains.insert(budget.chains.begin(), budget.chains.end());
    return {chains.begin(), chains.end()};
}

/// Of complete bounds for the chains.
uint64_t share_of(const std::vector<Chain>& chains, const Diagnosis& diagnosis) {
    const ChainSet bounded(chains);
    double owned = 0;
    for (const LandedPath& path : diagnosis.paths)
        owned += path.key.boundable && bounded.holds(path.key.tuple.chain) ? path.power : 0;
    // To four digits, so that the rounding of a lamp's strength leaves no trace in the file.
    return owned > 0 ? uint64_t(std::round(owned / diagnosis.total_power() * 1e4) * 1e-4 * BoundFile::whole_share) : 0;
}

}  // namespace

BoundTally& BoundTally::operator+=(const BoundTally& other) {
    beams += other.beams;
    patches += other.patches;
    beam_seconds += other.beam_seconds;
    visibility_seconds += other.visibility_seconds;
    patch_seconds += other.patch_seconds;
    packing_seconds += other.packing_seconds;
    for (size_t i = 0; i < prefix_seconds.size(); ++i) prefix_seconds[i] += other.prefix_seconds[i];
    return *this;
}

BoundFile precompute(const Scene& scene, const PrecomputeOptions& options, PrecomputeReport* report) {
    Stopwatch watch;
    PrecomputeReport unread;
    PrecomputeReport& out = report != nullptr ? *report : unread;
    // A default budget is a whole number of megabytes, so that the warning can name it exactly.
    uint64_t budget = out.memory_budget =
        options.max_memory != 0 ? options.max_memory : available_memory() / 10 * 8 >> 20 << 20;
    const uint64_t scene_bytes = fixed_bytes + bytes_per_triangle * scene.triangles.size();
    if (scene_bytes >= budget)
        throw Error(Failure::bad_input,
                    fmt::format("{}: its {} triangles need {} of memory before any bound, and the budget is {}\n  "
                                "raise --max-memory, or use coarser meshes",
                                scene.name, scene.triangles.size(), megabytes(scene_bytes + 1), megabytes(budget)));

    BoundFile file;
    file.name = "the bounds of " + scene.name;
    file.fingerprint = fingerprint_of(scene);
    file.charts = make_charts(scene);
    file.method = options.method.description;
    file.conservative = options.method.conservative;
    file.shard = options.shard;
    const Coverage coverage = coverage_of(scene, options);
    file.complete = coverage == Coverage::full;
    out.prepare_seconds = watch.lap();
    const Diagnosis diagnosis =
        diagnose(scene, coverage == Coverage::automatic ? Thoroughness::probe : Thoroughness::quick);
    if (options.on_diagnosis) options.on_diagnosis(diagnosis);
    out.diagnose_seconds = watch.lap();

    std::vector<LitTriangles> lights(scene.lamps.size());
    std::vector<LampBudget> budgets;
    if (coverage != Coverage::full) budgets.resize(scene.lamps.size());
    const std::vector<bool> bright = bright_lamps(scene, diagnosis);
    for (size_t i = 0; i < lights.size(); ++i)
        if ((coverage == Coverage::full || (coverage == Coverage::automatic && bright[i])) && !scene.chains.empty() &&
            scene.can_bound(i))
            lights[i] = in_morton_order(scene, lit_triangles(scene, *scene.lamps[i]));
    if (coverage == Coverage::automatic) budgets = plan_coverage(scene, diagnosis, lights);
    file.chains = file.complete ? scene.chains : chains_of(budgets);
    file.pieces_per_chain.resize(file.chains.size());
    // Shares add up when shards merge.
    file.owned_share = file.complete && options.shard.index == 0 ? share_of(file.chains, diagnosis) : 0;
    const std::vector<Job> jobs = make_jobs(lights, budgets, diagnosis);
    out.chain_seconds.resize(file.chains.size());
    if (jobs.empty()) return file;
    const Geometry geometry(scene, file.charts);
    std::optional<OwnedShare> owned;
    if (!file.complete) owned.emplace(diagnosis, file.charts);
    out.prepare_seconds += watch.lap();

    JobResults results{identity_of(file, options, budgets, jobs), 0, budget, {}};
    results.jobs.resize((jobs.size() + file.shard.count - 1 - file.shard.index) / file.shard.count);
    out.resumed = resume(options, file.chains.size(), results);
    // The memory that is free changes from one start to the next. Once it has shaped the pieces, it must not.
    if (results.coarseness > 0) budget = std::max(results.memory_budget, scene_bytes);
    results.memory_budget = budget;
    const uint64_t most_pieces =
        std::min((budget - scene_bytes) / bytes_per_piece, max_pieces - 1) / options.shard.count;
    for (;; ++results.coarseness) {
        Attempt attempt(geometry, options, file.chains, owned ? &*owned : nullptr, most_pieces, results);
        if (attempt.run(jobs)) {
            out.tally = attempt.tally();
            break;
        }
        if (results.coarseness == coarsest) refuse(scene, budget, attempt.pieces_per_chain());
        std::ranges::fill(results.jobs, std::nullopt);
    }
    collect(results, file);
    if (file.coarseness > 0) {
        file.memory_budget = budget;
        if (options.warn)
            options.warn(
                fmt::format("{}: the bounds were made coarser (step {} of {}) to fit into {} of memory; no light is "
                            "lost, but rendering is slower\n"
                            "  to get this same file elsewhere, pass --max-memory {}",
                            scene.name, file.coarseness, coarsest, megabytes(budget),
                            budget % (1U << 20) == 0 ? megabytes(budget) : std::to_string(budget)));
    }
    out.bound_seconds = watch.lap();
    out.chain_seconds = chain_seconds(file.chains, out.tally);
    return file;
}

BoundFile preview_bounds(const Scene& scene, const Diagnosis& diagnosis, const PrecomputeOptions& options) {
    if (coverage_of(scene, options) != Coverage::full) return precompute(scene, options);
    BoundFile file;
    file.chains = scene.chains;
    file.owned_share = share_of(file.chains, diagnosis);
    return file;
}

}  // namespace caustic
