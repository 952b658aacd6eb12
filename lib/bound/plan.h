// The jobs of a precomputation. They depend on the scene and the views alone, never on the number of threads.
#pragma once

#include "bound/bounder.h"

namespace caustic {

enum class Coverage : uint8_t {
    automatic,  ///< Bounds where they pay.
    full,       ///< For every path of the scene's chains.
    none        ///< No pieces: all caustic light is traced.
};

class JobPlan {
public:
    /// Automatic coverage follows the guide's paths, or the diagnosis' if that is null.
    JobPlan(const Scene& scene, Coverage coverage, const Diagnosis& diagnosis, const Guide* guide);
    JobPlan(const JobPlan&) = delete;
    JobPlan& operator=(const JobPlan&) = delete;

    std::vector<LampBudget> budgets;  ///< By lamp; none under full coverage.
    std::vector<Job> jobs;            ///< They point into this.
    std::vector<Chain> chains;        ///< Sorted.

private:
    void add_jobs(uint16_t lamp, std::span<const LandedPath> paths);

    std::vector<FirstTriangles> firsts_;  ///< By lamp.
};

}  // namespace caustic
