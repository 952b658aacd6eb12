#include "bound/precompute.h"

#include <fmt/format.h>

#include "bound/attempt.h"
#include "bound/findings.h"
#include "io/checkpoints.h"
#include "io/hash.h"
#include "io/ledger.h"
#include "io/machine.h"
#include "io/stopwatch.h"
#include "io/text.h"
#include "math/instruction_set.h"

namespace caustic {
namespace {

/// With its packed copy and its place in the tree; see `bytes_of`.
constexpr uint64_t bytes_per_piece = 448;
/// A copy or a facet, with its own corners.
constexpr uint64_t bytes_per_further_triangle = 480;

/// Of all that a job's pieces depend on, but for the coarseness.
uint64_t identity_of(const BoundFile& file, const PrecomputeOptions& options, const JobPlan& plan) {
    Hasher hasher;
    for (const Job& job : plan.jobs) hasher.add(job.light, job.triangles.front(), job.triangles.back());
    hasher.add(file.fingerprint.digest(), file.complete, file.shard, options.max_memory)
        .bytes(file.method)
        .bytes(instruction_set());
    for (const LampBudget& budget : plan.budgets) hasher.all(budget.chains).add(budget.worth, budget.work);
    if (file.views != 0) hasher.add(file.views);
    if (!file.texels.empty()) hasher.all(file.texels);
    if (!file.copies.empty()) hasher.all(file.copies);
    return hasher.value();
}

/// Returns the checkpoint that serves, if any does.
std::optional<std::string> resume(const std::string& path, size_t chains, JobResults& results) {
    for (const std::string& checkpoint : checkpoints_at(path)) {
        JobResults loaded = results;
        if (!loaded.load(checkpoint, chains) || loaded.coarseness > coarsest) continue;
        results = std::move(loaded);
        return checkpoint;
    }
    return {};
}

void collect(JobResults& results, BoundFile& file) {
    for (std::optional<JobResult>& job : results.jobs) {
        std::ranges::move(job->blocks, std::back_inserter(file.blocks));
        for (size_t i = 0; i < file.chains.size(); ++i) file.pieces_per_chain[i] += job->pieces_per_chain[i];
        file.owned += job->owned;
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

/// Of complete bounds for the chains.
uint64_t share_of(const std::vector<Chain>& chains, const Diagnosis& diagnosis) {
    const ChainSet bounded(chains);
    double owned = 0;
    for (const LandedPath& path : diagnosis.paths)
        owned += path.key.boundable && bounded.holds(path.key.tuple.chain) ? path.power : 0;
    // To four digits, so that the rounding of a lamp's strength leaves no trace in the file.
    return owned > 0 ? uint64_t(std::round(owned / diagnosis.total_power() * 1e4) * 1e-4 * LightShares::whole) : 0;
}

bool has_facets(const Scene& scene, const PrecomputeOptions& options) {
    return scene.traits.mapped_casters && options.method.description == default_bound_method;
}

/// As which release the work is done. Release 0.2 knew no views.
enum class Release : uint8_t { current, second_if_begun };

/// None if it was only to go on with work that has not been begun.
std::optional<BoundFile> make_bounds(const Scene& scene, PrecomputeOptions options, Release release,
                                     PrecomputeReport& out) {
    Stopwatch watch;
    // A default budget is a whole number of megabytes, so that the warning can name it exactly.
    uint64_t budget = out.memory_budget =
        options.max_memory != 0 ? options.max_memory : available_memory() / 10 * 8 >> 20 << 20;
    uint64_t scene_bytes =
        bytes_of::program + bytes_of::triangle * scene.triangles.size() + bytes_of::instance * scene.placements.size();
    if (scene_bytes >= budget)
        throw Error(
            Failure::bad_input,
            fmt::format(
                "{}: its {} triangles and {} instances need {} of memory before any bound, and the budget is {}\n  "
                "raise --max-memory, or use coarser meshes",
                scene.name, scene.triangles.size(), scene.placements.size(), megabytes(scene_bytes + 1),
                megabytes(budget)));

    const Coverage coverage = coverage_of(scene, options);
    const auto views = release == Release::current ? guiding_views(scene, options) : std::span<const Camera>();
    BoundFile file;
    file.name = "the bounds of " + scene.name;
    file.version = release == Release::current ? file.version : 2;
    file.fingerprint = fingerprint_of(scene);
    file.views = views.empty() ? 0 : digest_of(views);
    file.method = options.method.description;
    file.conservative = options.method.conservative;
    file.shard = options.shard;
    file.complete = coverage == Coverage::full && options.method.serves_all(scene);
    out.prepare_seconds = watch.lap();

    // Copies and facets may take half of what is left.
    const Findings findings(scene, coverage, views, has_facets(scene, options),
                            (budget - scene_bytes) / (2 * bytes_per_further_triangle));
    const size_t further = findings.scene().copies.triangles.size() + findings.scene().texels.facets.size();
    scene_bytes = std::min(scene_bytes + bytes_per_further_triangle * further, budget);
    out.diagnose_seconds = watch.lap();
    file.charts = make_charts(findings.scene());
    file.copies = findings.scene().copies.placements;
    file.copied_triangles = uint32_t(findings.scene().copies.triangles.size());
    file.texels = findings.scene().texels.runs;
    file.facets = uint32_t(findings.scene().texels.facets.size());
    const JobPlan plan(findings.scene(), coverage, findings.diagnosis, findings.guide ? &*findings.guide : nullptr);
    const std::vector<Job>& jobs = plan.jobs;
    file.chains = plan.chains;
    file.pieces_per_chain.resize(file.chains.size());
    // Shares add up when shards merge.
    file.owned = {file.complete && options.shard.index == 0 ? share_of(file.chains, findings.diagnosis) : 0, 0};
    out.chain_seconds.resize(file.chains.size());

    JobResults results{identity_of(file, options, plan), 0, budget, {}};
    results.version = release == Release::current ? results.version : 1;
    results.jobs.resize((jobs.size() + file.shard.count - 1 - file.shard.index) / file.shard.count);
    const std::optional<std::string> begun = resume(options.checkpoint, file.chains.size(), results);
    out.resumed = begun.has_value();
    if (release == Release::second_if_begun && !out.resumed) return {};
    if (options.on_diagnosis) options.on_diagnosis(findings.diagnosis);
    out.checkpoint = begun.value_or(free_checkpoint_at(options.checkpoint));
    if (jobs.empty()) return file;
    if (!begun && out.checkpoint != options.checkpoint && options.warn)
        options.warn(
            fmt::format("{}: belongs to a precomputation of another scene or view, or with other flags, and is "
                        "kept; starting anew\n  its own command resumes it, and this one saves to {}",
                        printable(options.checkpoint), printable(out.checkpoint)));
    options.checkpoint = out.checkpoint;
    const Geometry geometry(findings.scene(), file.charts);
    std::optional<OwnedShare> owned;
    if (!file.complete && findings.guide)
        owned.emplace(findings.guide->paths, findings.guide->lights, file.charts);
    else if (!file.complete)
        owned.emplace(findings.diagnosis.paths, std::span<const Vec2d>(), file.charts);
    out.prepare_seconds += watch.lap();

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

std::span<const Camera> guiding_views(const Scene& scene, const PrecomputeOptions& options) {
    // Full coverage has no choice to make but that of the texels.
    const Coverage coverage = coverage_of(scene, options);
    if (options.any_view || coverage == Coverage::none || (coverage == Coverage::full && !has_facets(scene, options)))
        return {};
    return scene.views.empty() ? std::span(&scene.camera, 1) : scene.views;
}

BoundFile precompute(const Scene& scene, const PrecomputeOptions& options, PrecomputeReport* report) {
    PrecomputeReport unread;
    PrecomputeReport& out = report != nullptr ? *report : unread;
    // Release 0.2's pieces have no bands, which its name for the work does not tell.
    if (!scene.traits.bands_wavelengths &&
        std::ranges::count(checkpoints_at(options.checkpoint), 1U, JobResults::version_of) > 0)
        if (std::optional<BoundFile> file = make_bounds(scene, options, Release::second_if_begun, out))
            return std::move(*file);
    return *make_bounds(scene, options, Release::current, out);
}

BoundFile preview_bounds(const Scene& scene, const Diagnosis& diagnosis, const PrecomputeOptions& options) {
    if (coverage_of(scene, options) != Coverage::full || scene.traits.mapped_casters || scene.traits.repeated_casters ||
        !options.method.serves_all(scene))
        return precompute(scene, options);
    BoundFile file;
    file.chains = scene.chains;
    file.owned = {share_of(file.chains, diagnosis), 0};
    return file;
}

}  // namespace caustic
