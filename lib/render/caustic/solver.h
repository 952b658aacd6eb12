// Finds the specular paths of a piece that end at a given point.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "chain/path.h"
#include "grid/piece.h"

namespace caustic {

struct Task {
    const Piece* piece;
    const Face* faces;
    Source source;  ///< One point of the light.
    Vec3d target;
    Vec2f start;    ///< The target's (s, t) in a regular piece.
    uint64_t seed;  ///< For solvers that draw random numbers.
};

struct Root {
    /// Leaves the vertices unset.
    explicit Root(uint32_t of_task) : task(of_task) {}

    uint32_t task;
    double weight = 1;  ///< More for solvers that find a root only with some probability.
    SpecularPath path;
};

struct SolverTally {
    uint64_t newton_steps = 0;      ///< Summed over lanes that were in use.
    uint64_t enclosures = 0;        ///< Of parts of pieces that are not regular.
    uint64_t unresolved_parts = 0;  ///< That the roulette left out. Others stand for them, at a cost in noise.
};

/// One instance serves one thread.
class Solver {
public:
    virtual ~Solver() = default;

    /// All tasks have this chain. Appends each valid path whose first vertex lies in its piece's cell, once.
    /// A task's roots and their order do not depend on the other tasks.
    virtual void solve(Chain chain, std::span<const Task> tasks, std::vector<Root>& roots) = 0;

    SolverTally tally;
};

/// A solver, and what the image records of it.
struct SolverMethod {
    std::function<std::unique_ptr<Solver>(const Scene&)> make;
    std::string description;
    bool complete = true;       ///< False if it may lose light.
    bool floats_first = false;  ///< It gets only what FloatSolver leaves open.
};

/// The default. Newton's method in lanes where a piece is regular; elsewhere the piece is subdivided until each part
/// is excluded or regular. Beyond `free_parts` for one task it goes on by roulette. Only a point close to a curve of
/// paths that all meet needs as many as the default.
[[nodiscard]] SolverMethod subdividing_solver(uint32_t free_parts = 4096);

}  // namespace caustic
