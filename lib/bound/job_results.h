// The finished jobs of a precomputation, and the checkpoint file that holds them.
#pragma once

#include <optional>

#include "grid/bound_file.h"

namespace caustic {

inline constexpr BinaryFormat bound_checkpoint_format{
    "\x89"
    "CBJOBS\n",
    2, "checkpoint of a precomputation", "delete it to start the precomputation anew"};

struct JobResult {
    std::vector<Block> blocks;
    std::vector<uint64_t> pieces_per_chain;  ///< As in BoundFile.
    LightShares owned;
};

struct JobResults {
    uint64_t identity = 0;  ///< Of all that the jobs' pieces depend on.
    uint32_t coarseness = 0;
    uint64_t memory_budget = 0;  ///< That has led to this coarseness.
    std::vector<std::optional<JobResult>> jobs;
    uint32_t version = bound_checkpoint_format.version;  ///< Work that an earlier release has begun keeps its format.

    /// Throws Error if the file is damaged.
    [[nodiscard]] static uint32_t version_of(const std::string& path);
    void save(const std::string& path) const;
    /// Takes the file's results if they have this identity, and returns whether they had. Throws Error if it is
    /// damaged.
    bool load(const std::string& path, size_t chains);
};

}  // namespace caustic
