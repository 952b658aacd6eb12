// The default solver's two kernels.
#pragma once

#include "render/caustic/solver.h"

namespace caustic {

/// One run of Newton's method, on a part of a task's piece.
struct Search {
    uint32_t task;
    Triangle2 hull;  ///< Iterates are kept near it.
    Vec2d start;     ///< In the hull's coordinates.
};

enum class Outcome : uint8_t {
    root,  ///< A valid path was appended. It may lie outside the hull.
    none,
    lost  ///< The iteration did not settle.
};

/// Returns the number of steps. Roots are appended in the order of the searches.
uint64_t run_newton(const Scene& scene, Chain chain, std::span<const Task> tasks, std::span<const Search> searches,
                    Outcome* outcomes, std::vector<Root>& roots);

struct Verdict {
    bool regular;
    std::array<float, 3> edge_fault;  ///< How much the map bends along each edge of the hull.
};

/// Both give true enclosures. Floats are twice as fast, and too coarse for small parts.
enum class Precision : bool { single, full };

/// Cuts each patch's polygon down to where a valid path can end at its target.
void exclude(const Scene& scene, Chain chain, Precision precision, std::span<const Patch> patches, const Vec3d* targets,
             Verdict* verdicts);

}  // namespace caustic
