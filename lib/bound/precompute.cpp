#include "bound/precompute.h"

#include <fmt/format.h>
#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <atomic>

#include "io/machine.h"
#include "io/stopwatch.h"

namespace caustic {
namespace {

// Memory is accounted by these figures and not measured, so that a budget gives the same file everywhere. They cover
// the program, a triangle with its hierarchy and topology, and a piece with its packed copy and its place in the tree.
constexpr uint64_t fixed_bytes = 48U << 20, bytes_per_triangle = 480, bytes_per_piece = 448;
constexpr int coarsest = 6;

struct OverBudget {};

/// The division depends on the scene alone, never on the number of threads.
std::vector<Job> make_jobs(const std::vector<LitTriangles>& lights) {
    std::vector<Job> jobs;
    for (size_t light = 0; light < lights.size(); ++light) {
        const std::span<const uint32_t> all = lights[light].triangles;
        const size_t size = std::clamp<size_t>(all.size() / 96, 1, 1024);
        for (size_t first = 0; first < all.size(); first += size)
            jobs.push_back({uint16_t(light), all.subspan(first, std::min(size, all.size() - first)),
                            lights[light].flux(), lights[light].area, 0});
    }
    return jobs;
}

/// All of a shard's jobs at one coarseness.
class Attempt {
public:
    Attempt(const Geometry& geometry, const PrecomputeOptions& options, uint64_t most_pieces)
        : geometry_(geometry), options_(options), most_pieces_(most_pieces) {}

    /// False if the pieces do not fit. Their number is fixed by the jobs, so timing cannot change the answer.
    bool run(const std::vector<Job>& jobs, int coarseness) {
        const Shard shard = options_.shard;
        blocks_.resize((jobs.size() + shard.count - 1 - shard.index) / shard.count);
        std::atomic<size_t> done = 0;
        tbb::parallel_for(
            size_t(0), blocks_.size(),
            [&](size_t i) {
                if (pieces_ > most_pieces_) return;
                const size_t index = i * shard.count + shard.index;
                Job job = jobs[index];
                job.coarseness = coarseness;
                try {
                    tbb::this_task_arena::isolate([&] { run_job(job, uint32_t(index), blocks_[i]); });
                } catch (const OverBudget&) {
                    return;
                }
                if (options_.progress) options_.progress(double(++done) / double(blocks_.size()));
            },
            tbb::simple_partitioner());
        return pieces_ <= most_pieces_;
    }

    [[nodiscard]] std::vector<uint64_t> pieces_per_chain() const {
        std::vector<uint64_t> counts;
        for (const Chain chain : geometry_.scene.chains) {
            counts.push_back(0);
            for (const Worker& worker : workers_) counts.back() += worker.pieces[chain.code()];
        }
        return counts;
    }

    void finish(BoundFile& file, BoundTally& tally) {
        for (std::vector<Block>& blocks : blocks_)
            std::move(blocks.begin(), blocks.end(), std::back_inserter(file.blocks));
        file.pieces_per_chain = pieces_per_chain();
        for (const Worker& worker : workers_) tally += worker.tally;
    }

private:
    struct Worker {
        PieceSet set;
        BoundTally tally;
        std::array<uint64_t, Chain::code_count> pieces{};
    };

    void run_job(const Job& job, uint32_t index, std::vector<Block>& blocks) {
        Worker& worker = workers_.local();
        PieceSet& set = worker.set;
        const auto flush = [&] {
            if ((pieces_ += set.pieces.size()) > most_pieces_) throw OverBudget{};
            const Stopwatch watch;
            if (!set.pieces.empty()) blocks.push_back(pack(set, index));
            set.pieces.clear(), set.faces.clear(), set.extras.clear();
            worker.tally.packing_seconds += watch.seconds();
        };
        const PieceSink sink = [&](const Piece& piece, const Tuple& tuple, const PieceExtra* extra) {
            set.add(piece, tuple, extra), ++worker.pieces[tuple.chain.code()];
            if (set.pieces.size() == Block::max_pieces / 4) flush();
        };
        options_.method.bounder(geometry_, job, sink, worker.tally);
        flush();
    }

    const Geometry& geometry_;
    const PrecomputeOptions& options_;
    uint64_t most_pieces_;
    std::atomic<uint64_t> pieces_ = 0;
    std::vector<std::vector<Block>> blocks_;
    tbb::enumerable_thread_specific<Worker> workers_;
};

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
    throw Error(Failure::bad_input,
                fmt::format("{}: even the coarsest bounds do not fit into {} of memory\n  the chain {} takes the most\n"
                            "  drop it from /caustics/chains, use a coarser mesh, or raise --max-memory",
                            scene.name, megabytes(budget), largest.name()));
}

}  // namespace

BoundTally& BoundTally::operator+=(const BoundTally& other) {
    beams += other.beams, landings += other.landings;
    beam_seconds += other.beam_seconds, sight_seconds += other.sight_seconds;
    landing_seconds += other.landing_seconds, packing_seconds += other.packing_seconds;
    for (size_t i = 0; i < prefix_seconds.size(); ++i) prefix_seconds[i] += other.prefix_seconds[i];
    return *this;
}

BoundFile precompute(const Scene& scene, const PrecomputeOptions& options, PrecomputeReport* report) {
    Stopwatch watch;
    PrecomputeReport unread;
    PrecomputeReport& out = report != nullptr ? *report : unread;
    // A default budget is a whole number of megabytes, so that the warning can name it exactly.
    const uint64_t budget = out.memory_budget =
        options.max_memory != 0 ? options.max_memory : available_memory() / 10 * 8 >> 20 << 20;
    const uint64_t scene_bytes = fixed_bytes + bytes_per_triangle * scene.triangles.size();
    if (scene_bytes >= budget)
        throw Error(Failure::bad_input,
                    fmt::format("{}: its {} triangles need {} of memory before any bound, and the budget is {}\n  "
                                "raise --max-memory, or use coarser meshes",
                                scene.name, scene.triangles.size(), megabytes(scene_bytes + 1), megabytes(budget)));

    BoundFile file;
    file.name = "the bounds of " + scene.name;
    file.fingerprint = fingerprint_of(scene), file.charts = make_charts(scene);
    file.method = options.method.description, file.conservative = options.method.conservative,
    file.shard = options.shard;
    const Geometry geometry(scene, file.charts);
    std::vector<LitTriangles> lights;
    if (!scene.chains.empty())
        for (const Light& light : scene.lights) lights.push_back(lit_triangles(scene, light));
    const std::vector<Job> jobs = make_jobs(lights);
    out.prepare_seconds = watch.lap();

    const uint64_t most_pieces =
        std::min((budget - scene_bytes) / bytes_per_piece, max_pieces - 1) / options.shard.count;
    for (;; ++file.coarseness) {
        Attempt attempt(geometry, options, most_pieces);
        if (attempt.run(jobs, int(file.coarseness))) {
            attempt.finish(file, out.tally);
            break;
        }
        if (file.coarseness == coarsest) refuse(scene, budget, attempt.pieces_per_chain());
    }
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
    out.bound_seconds = watch.lap(), out.chain_seconds = chain_seconds(scene.chains, out.tally);
    return file;
}

}  // namespace caustic
