// The first stage: from a scene to its bounds.
#pragma once

#include "bound/plan.h"
#include "grid/bound_file.h"
#include "io/error.h"

#include <atomic>

namespace caustic {

/// A bounder, and what the file records of it.
struct BoundMethod {
    Bounder bounder = bound_in_lanes;
    std::string description{default_bound_method};
    bool conservative = true;
    /// False if it leaves some of a scene's lamps or surfaces to tracing.
    std::function<bool(const Scene&)> serves_all = [](const Scene&) { return true; };
};

struct PrecomputeOptions {
    std::optional<Coverage> coverage;  ///< By default full if the scene lists its chains, else automatic.
    bool any_view = false;             ///< No camera guides the choice of pieces.
    BoundMethod method;
    /// Bytes that the scene and its bounds may take, here and in the renderer; 0 takes it from the machine.
    uint64_t max_memory = 0;
    Shard shard;
    std::string checkpoint;           ///< A path to resume from and to save to; empty for none. The caller removes it.
    double checkpoint_interval = 60;  ///< Seconds; 0 saves only when interrupted.
    /// Once it is true, the finished jobs are saved, and Error is thrown.
    const std::atomic<bool>* interrupt = nullptr;
    std::function<void(double)> progress;  ///< Gets the fraction done, on any thread.
    Warn warn;
    std::function<void(const Diagnosis&)> on_diagnosis;  ///< Is called once, before the bounding.
};

struct PrecomputeReport {
    BoundTally tally;
    std::vector<double> chain_seconds;  ///< Processor time; chains divide that of the prefixes that they share.
    double diagnose_seconds = 0;
    double prepare_seconds = 0;
    double bound_seconds = 0;
    uint64_t memory_budget = 0;
    bool resumed = false;
    std::string checkpoint;  ///< This run's own, which the caller removes once the bound file is safe.
};

/// The cameras that guide the choice of pieces; none if that is the same for all.
[[nodiscard]] std::span<const Camera> guiding_views(const Scene& scene, const PrecomputeOptions& options);

/// The result depends on the scene's fingerprint, those views, the method, the shard and the instruction set, and on
/// the memory budget only if its `coarseness` is not zero. Automatic coverage also follows the lights' relative
/// strength.
/// Throws Error (bad_input) if full coverage does not fit even at its coarsest.
[[nodiscard]] BoundFile precompute(const Scene& scene, const PrecomputeOptions& options = {},
                                   PrecomputeReport* report = nullptr);

/// The chains and the owned share that `precompute` would give. Full coverage needs no bounding for that, and has no
/// pieces here.
[[nodiscard]] BoundFile preview_bounds(const Scene& scene, const Diagnosis& diagnosis,
                                       const PrecomputeOptions& options);

}  // namespace caustic
