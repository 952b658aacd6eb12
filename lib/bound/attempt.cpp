#include "bound/attempt.h"

#include <fmt/format.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include "math/scattered.h"

namespace caustic {
namespace {

/// Ends a job whose pieces are not wanted.
struct Abandoned {};

}  // namespace

Attempt::Attempt(const Geometry& geometry, const PrecomputeOptions& options, const std::vector<Chain>& chains,
                 const OwnedShare* owned, uint64_t most_pieces, JobResults& results)
    : geometry_(geometry),
      options_(options),
      chains_(chains),
      owned_(owned),
      most_pieces_(most_pieces),
      results_(results) {
    for (const std::optional<JobResult>& job : results.jobs) {
        if (!job) continue;
        ++resumed_jobs_;
        for (const Block& block : job->blocks) pieces_ += block.counts.pieces;
    }
    finished_jobs_ = resumed_jobs_;
}

bool Attempt::run(const std::vector<Job>& jobs) {
    const size_t count = results_.jobs.size();
    std::vector<size_t> open;
    // In a scattered order, the first jobs are a fair sample of all.
    const Scattered order(count);
    for (size_t turn = 0; turn < count; ++turn)
        if (!results_.jobs[order[turn]]) open.push_back(order[turn]);
    if (options_.progress) options_.progress(count > 0 ? double(resumed_jobs_) / double(count) : 0);
    tbb::parallel_for(
        size_t(0), open.size(),
        [&](size_t) {
            const size_t place = open[started_jobs_++];
            if (pieces_ > most_pieces_ || interrupted()) return;
            const size_t index = place * options_.shard.count + options_.shard.index;
            try {
                tbb::this_task_arena::isolate([&] { finish_job(place, run_job(jobs[index], uint32_t(index))); });
            } catch (const Abandoned&) {
                return;
            }
        },
        tbb::simple_partitioner());
    if (interrupted()) give_up();
    return pieces_ <= most_pieces_;
}

JobResult Attempt::run_job(Job job, uint32_t index) {
    job.coarseness = int(results_.coarseness);
    // A budget shrinks until nothing is left of it.
    if (job.budget != nullptr) job.allowance *= results_.coarseness < coarsest ? std::pow(0.25, job.coarseness) : -1;
    job.heartbeat = [this] {
        if (interrupted()) throw Abandoned{};
        warn_if_long();
    };
    Worker& worker = workers_.local();
    const auto pieces_before = worker.pieces;
    PieceSet& set = worker.set;
    JobResult result;
    const auto flush = [&] {
        if ((pieces_ += set.pieces.size()) > most_pieces_) throw Abandoned{};
        const Stopwatch watch;
        if (!set.pieces.empty()) result.blocks.push_back(pack(set, index));
        set.pieces.clear();
        set.faces.clear();
        set.extras.clear();
        worker.tally.packing_seconds += watch.seconds();
    };
    const PieceSink sink = [&](const Piece& piece, const Tuple& tuple, const PieceExtra* extra) {
        if (interrupted()) throw Abandoned{};
        set.add(piece, tuple, extra);
        ++worker.pieces[tuple.chain.code()];
        if (owned_ != nullptr) result.owned += owned_->of(piece, tuple, extra);
        if (set.pieces.size() == Block::max_pieces / 4) flush();
    };
    options_.method.bounder(geometry_, job, sink, worker.tally);
    flush();
    for (const Chain chain : chains_)
        result.pieces_per_chain.push_back(worker.pieces[chain.code()] - pieces_before[chain.code()]);
    return result;
}

void Attempt::finish_job(size_t place, JobResult result) {
    const std::lock_guard lock(mutex_);
    results_.jobs[place] = std::move(result);
    if (options_.progress) options_.progress(double(finished_jobs_ + 1) / double(results_.jobs.size()));
    ++finished_jobs_;
    warn_if_long();
    if (options_.checkpoint.empty() ||
        !(options_.checkpoint_interval > 0 && since_checkpoint_.seconds() > options_.checkpoint_interval))
        return;
    results_.save(options_.checkpoint);
    since_checkpoint_.lap();
}

/// The jobs that are under way count as finished, so both estimates are on the low side.
void Attempt::warn_if_long() {
    constexpr double least_seconds = 1;
    constexpr double long_seconds = 60;
    constexpr double many_pieces = 1e6;
    constexpr double many_pieces_per_triangle = 8;
    if (owned_ != nullptr || !options_.warn || results_.coarseness > 0 || warned_ || clock_.seconds() < least_seconds)
        return;
    const auto count = double(results_.jobs.size());
    const double seconds = clock_.seconds() * (count - double(resumed_jobs_)) / double(started_jobs_);
    const double pieces = double(pieces_) * count / double(resumed_jobs_ + started_jobs_);
    const bool crowded =
        pieces > std::max(many_pieces, many_pieces_per_triangle * double(geometry_.scene.triangles.size()));
    if (!(seconds > long_seconds || crowded) || warned_.exchange(true)) return;
    options_.warn(
        fmt::format("{}: full coverage makes this a long run: at least about {:.0f} s and {:.1f} million pieces, which "
                    "also slow the render\n"
                    "  --coverage auto bounds only what pays, and the renderer traces the rest",
                    geometry_.scene.name, seconds, pieces / 1e6));
}

void Attempt::give_up() const {
    if (options_.checkpoint.empty())
        throw Error(Failure::interrupted,
                    "interrupted; without a file for the checkpoint, the same command starts anew\n  name one with "
                    "--checkpoint");
    results_.save(options_.checkpoint);
    throw Error(
        Failure::interrupted,
        fmt::format("{}: interrupted after {} of {} jobs, and saved here\n  run the same command again to resume",
                    options_.checkpoint, finished_jobs_.load(), results_.jobs.size()));
}

std::vector<uint64_t> Attempt::pieces_per_chain() const {
    std::vector<uint64_t> counts(chains_.size());
    for (const Worker& worker : workers_)
        for (size_t i = 0; i < counts.size(); ++i) counts[i] += worker.pieces[chains_[i].code()];
    return counts;
}

BoundTally Attempt::tally() const {
    BoundTally sum;
    for (const Worker& worker : workers_) sum += worker.tally;
    return sum;
}

}  // namespace caustic
