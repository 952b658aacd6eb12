// Newton's method for one task, in plain doubles.
#pragma once

#include "render/caustic/solver.h"

namespace caustic {

/// The path that Newton's method reaches from `start`, in (u, v), if it is valid and lies in the piece's cell.
[[nodiscard]] std::optional<SpecularPath> descend(const Scene& scene, Chain chain, const Task& task, Vec2d start,
                                                  SolverTally& tally);

[[nodiscard]] bool is_same_root(const SpecularPath& a, const SpecularPath& b);

/// Appends a root unless its task, whose roots are the last ones, has it already.
void add_if_new(uint32_t task, const SpecularPath& path, std::vector<Root>& roots, size_t first_of_task);

}  // namespace caustic
