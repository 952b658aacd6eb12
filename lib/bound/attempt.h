// All of a shard's jobs at one coarseness.
#pragma once

#include <tbb/enumerable_thread_specific.h>

#include <atomic>
#include <mutex>

#include "bound/job_results.h"
#include "bound/owned_share.h"
#include "bound/precompute.h"
#include "io/stopwatch.h"

namespace caustic {

inline constexpr uint32_t coarsest = 6;

class Attempt {
public:
    /// `owned` is null under full coverage. `results` has a place for each job of the shard, and may hold some.
    Attempt(const Geometry& geometry, const PrecomputeOptions& options, const std::vector<Chain>& chains,
            const OwnedShare* owned, uint64_t most_pieces, JobResults& results);

    /// False if the pieces do not fit. Their number is fixed by the jobs, so timing cannot change the answer.
    /// Throws Error (interrupted).
    bool run(const std::vector<Job>& jobs);

    /// Those of unfinished jobs too.
    [[nodiscard]] std::vector<uint64_t> pieces_per_chain() const;
    [[nodiscard]] BoundTally tally() const;

private:
    struct Worker {
        PieceSet set;
        BoundTally tally;
        std::array<uint64_t, Chain::code_count> pieces{};
    };

    [[nodiscard]] bool interrupted() const { return options_.interrupt != nullptr && options_.interrupt->load(); }
    [[nodiscard]] JobResult run_job(Job job, uint32_t index);
    void finish_job(size_t place, JobResult result);
    void warn_if_long();
    [[noreturn]] void give_up() const;

    const Geometry& geometry_;
    const PrecomputeOptions& options_;
    const std::vector<Chain>& chains_;
    const OwnedShare* owned_;
    uint64_t most_pieces_;
    JobResults& results_;
    std::mutex mutex_;  ///< For the results and their file.
    Stopwatch clock_;
    Stopwatch since_checkpoint_;
    size_t resumed_jobs_ = 0;
    std::atomic<size_t> finished_jobs_ = 0;
    std::atomic<size_t> started_jobs_ = 0;  ///< In this run.
    std::atomic<uint64_t> pieces_ = 0;
    std::atomic<bool> warned_ = false;
    tbb::enumerable_thread_specific<Worker> workers_;
};

}  // namespace caustic
