// The first stage: from a scene to its bounds.
#pragma once

#include "bound/bounder.h"
#include "grid/bound_file.h"
#include "io/error.h"

namespace caustic {

/// A bounder, and what the file records of it.
struct BoundMethod {
    Bounder bounder = bound_in_lanes;
    std::string description = "lanes";
    bool conservative = true;
};

struct PrecomputeOptions {
    BoundMethod method;
    /// Bytes that the scene and its bounds may take, here and in the renderer; 0 takes it from the machine.
    uint64_t max_memory = 0;
    Shard shard;
    std::function<void(double)> progress;  ///< Gets the fraction done, on any thread.
    Warn warn;
};

struct PrecomputeReport {
    BoundTally tally;
    std::vector<double> chain_seconds;  ///< Processor time; chains divide that of the prefixes that they share.
    double prepare_seconds = 0, bound_seconds = 0;
    uint64_t memory_budget = 0;
};

/// The result depends on the scene's fingerprint, the method, the shard and the instruction set, and on the memory
/// budget only if its `coarseness` is not zero. Throws Error (bad_input) if even the coarsest bounds do not fit.
[[nodiscard]] BoundFile precompute(const Scene& scene, const PrecomputeOptions& options = {},
                                   PrecomputeReport* report = nullptr);

}  // namespace caustic
