// The default solver.
#include "render/caustic/solver.h"

#include <utility>

#include "render/caustic/newton.h"

namespace caustic {
namespace {

/// A part that is this small against its piece is searched as it is. On a fold, the paths that are still too close to
/// tell apart then carry about this share of the piece's flux.
constexpr double finest = 1e-6;
constexpr int rounds_in_floats = 2;
/// A round halves each part along one of three edges, and 2^-64 of a cell is below the precision of doubles. Only the
/// parts of a damaged or degenerate piece, which do not shrink, come this far.
constexpr int most_rounds = 3 * 64;

class SubdividingSolver : public Solver {
public:
    SubdividingSolver(const Scene& scene, uint32_t free_parts) : scene_(scene), free_parts_(free_parts) {}

    void solve(Chain chain, std::span<const Task> tasks, std::vector<Root>& roots) override {
        chain_ = chain;
        tasks_ = tasks;
        searches_.clear();
        parts_.clear();
        for (uint32_t i = 0; i < tasks.size(); ++i) {
            const Piece& piece = *tasks[i].piece;
            if (!piece.is_regular()) {
                add_whole(i);
                continue;
            }
            const double s = std::clamp(tasks[i].start.x, 0.0F, 1.0F);
            const double t = std::clamp(tasks[i].start.y, 0.0F, 1.0F);
            searches_.push_back({i, widen(piece.hull), Vec2d{s, t} * (1 / std::max(s + t, 1.0))});
        }
        const auto first = ptrdiff_t(roots.size());
        search(roots);
        roots.erase(
            std::remove_if(roots.begin() + first, roots.end(), [&](const Root& root) { return !is_owned(root); }),
            roots.end());
        for (size_t i = 0; i < searches_.size(); ++i)
            if (outcomes_[i] == Outcome::lost) add_whole(searches_[i].task);
        if (!parts_.empty()) subdivide(roots);
    }

private:
    struct Part {
        uint32_t task;
        Region region;
        double weight = 1;  ///< One over the chance with which it has survived.
    };

    void search(std::vector<Root>& roots) {
        outcomes_.resize(searches_.size());
        tally.newton_steps += run_newton(scene_, chain_, tasks_, searches_, outcomes_.data(), roots);
    }

    [[nodiscard]] bool is_owned(const Root& root) const {
        return widen(tasks_[root.task].piece->cell).holds(root.path.vertices[0].uv());
    }

    void add_whole(uint32_t task) {
        const Piece& piece = *tasks_[task].piece;
        Part part{task, {widen(piece.cell), {}}};
        if (piece.hull != piece.cell) {
            // The stored hull is rounded to floats.
            Triangle2 hull = widen(piece.hull);
            const double longest = std::sqrt(std::max({dot(hull.p[1] - hull.p[0], hull.p[1] - hull.p[0]),
                                                       dot(hull.p[2] - hull.p[0], hull.p[2] - hull.p[0])}));
            const double pad = std::min(2e-7 * longest / hull.area(), 1.0);
            hull = {{hull.point({-pad, -pad}), hull.point({1 + 2 * pad, -pad}), hull.point({-pad, 1 + 2 * pad})}};
            const Triangle2 cell = std::exchange(part.region.hull, hull);
            for (int i = 0; i < 3; ++i)
                if (!part.region.keep_left_of(cell.p[i], cell.p[(i + 1) % 3])) return;
        }
        parts_.push_back(part);
    }

    /// Breadth first, so that lanes stay full.
    void subdivide(std::vector<Root>& roots) {
        visits_.assign(tasks_.size(), 0);
        latest_.assign(tasks_.size(), -1);
        earlier_.clear();
        const size_t first = roots.size();
        for (round_ = 0; !parts_.empty(); ++round_) {
            patches_.clear();
            targets_.clear();
            next_.clear();
            searches_.clear();
            searched_.clear();
            found_.clear();
            for (Part& part : parts_) {
                const Task& task = tasks_[part.task];
                patches_.push_back({task.faces, task.source, &part.region});
                targets_.push_back(task.target);
            }
            verdicts_.resize(parts_.size());
            exclude(scene_, chain_,
                    round_ < rounds_in_floats && floats_suffice(chain_) ? Precision::single : Precision::full, patches_,
                    targets_.data(), verdicts_.data());
            tally.enclosures += parts_.size();
            for (size_t i = 0; i < parts_.size(); ++i) {
                const Part& part = parts_[i];
                if (part.region.polygon.empty()) continue;
                ++visits_[part.task];
                if (!verdicts_[i].regular && !is_last(part))
                    divide(part, verdicts_[i]);
                else {
                    searches_.push_back({part.task, part.region.hull, part.region.polygon.centre()});
                    searched_.push_back(i);
                }
            }
            search_parts();
            for (const Root& root : found_) keep_if_new(root, first, roots);
            for (size_t i = 0; i < searches_.size(); ++i)
                if (outcomes_[i] == Outcome::lost && !is_last(parts_[searched_[i]]))
                    divide(parts_[searched_[i]], verdicts_[searched_[i]]);
            std::swap(parts_, next_);
        }
    }

    /// A part that stands for others counts only the root in its own polygon, since hulls overlap. Such parts are rare,
    /// so each is searched alone.
    void search_parts() {
        const auto weight_of = [&](size_t search) { return parts_[searched_[search]].weight; };
        if (std::ranges::all_of(searched_, [&](size_t part) { return parts_[part].weight == 1; }))
            return search(found_);
        outcomes_.resize(searches_.size());
        for (size_t i = 0; i < searches_.size(); ++i) {
            const size_t before = found_.size();
            tally.newton_steps += run_newton(scene_, chain_, tasks_, {&searches_[i], 1}, &outcomes_[i], found_);
            if (found_.size() == before || weight_of(i) == 1) continue;
            found_.back().weight = weight_of(i);
            if (!parts_[searched_[i]].region.holds(found_.back().path.vertices[0].uv())) found_.pop_back();
        }
    }

    [[nodiscard]] double least_length(uint32_t task) const {
        return finest * std::sqrt(widen(tasks_[task].piece->hull).area());
    }

    [[nodiscard]] bool is_last(const Part& part) const {
        const auto& [a, b, c] = part.region.hull.p;
        return round_ >= most_rounds ||
               std::max(dot(b - a, b - a), dot(c - a, c - a)) < std::pow(8 * least_length(part.task), 2);
    }

    /// Clipping alone converges fast on a lone root. Where it has not halved the part along the direction in which the
    /// map bends most, there may be two, and the part is cut across that direction.
    void divide(const Part& part, const Verdict& verdict) {
        constexpr std::array<Affine, 3> along_edge{{{0.5, 0.5, 0.25}, {0.5, -0.25, 0.25}, {0.5, -0.25, -0.5}}};
        const Triangle2& hull = part.region.hull;
        int edge = 0;
        double most = -1;
        const double fault = verdict.edge_fault[0] + verdict.edge_fault[1] + verdict.edge_fault[2];
        const double perimeter = std::sqrt(dot(hull.p[1] - hull.p[0], hull.p[1] - hull.p[0]) +
                                           dot(hull.p[2] - hull.p[0], hull.p[2] - hull.p[0]));
        for (int i = 0; i < 3; ++i) {
            const Vec2d step = hull.p[(i + 1) % 3] - hull.p[i];
            const double need = (fault > 0 && fault < infinity ? verdict.edge_fault[i] / fault : 0) +
                                0.3 * std::sqrt(dot(step, step)) / perimeter;
            if (const double left = need * part.region.polygon.range(along_edge[i]).width(); left > most) {
                most = left;
                edge = i;
            }
        }
        const Range range = part.region.polygon.range(along_edge[edge]);
        const auto keep = [&](Part smaller, bool cut) {
            const bool closer = smaller.region.refit(least_length(part.task));
            if (closer || cut) next_.push_back(smaller);
            return closer;
        };
        if (range.width() < 0.2 && keep(part, false)) return;
        const Affine middle = along_edge[edge].raised(-(range.low + range.high) / 2);
        const std::array sides{middle, -middle};
        // Russian roulette: one half stands for both, so the parts no longer multiply, and no root is lost in the mean.
        const bool thins = visits_[part.task] > free_parts_;
        tally.unresolved_parts += uint64_t(thins);
        const size_t kept = thins ? mix(tasks_[part.task].seed, ++visits_[part.task]) % 2 : 0;
        for (const Affine& side : std::span(sides).subspan(kept, thins ? 1 : 2)) {
            Part half = part;
            half.weight *= thins ? 2 : 1;
            if (half.region.polygon.clip(side)) keep(half, true);
        }
    }

    /// The hulls of parts overlap, so one root can be found from several.
    void keep_if_new(const Root& root, size_t first, std::vector<Root>& roots) {
        if (!is_owned(root)) return;
        for (int known = latest_[root.task]; known >= 0; known = earlier_[known]) {
            Root& same = roots[first + known];
            const Vec2d gap = same.path.vertices[0].uv() - root.path.vertices[0].uv();
            if (dot(gap, gap) >= std::pow(least_length(root.task), 2)) continue;
            // What is found without roulette is always found.
            same.weight = std::min(same.weight, root.weight);
            return;
        }
        earlier_.push_back(std::exchange(latest_[root.task], int(earlier_.size())));
        roots.push_back(root);
    }

    const Scene& scene_;
    uint32_t free_parts_;
    int round_ = 0;
    Chain chain_;
    std::span<const Task> tasks_;
    std::vector<Search> searches_;
    std::vector<Outcome> outcomes_;
    std::vector<Part> parts_;
    std::vector<Part> next_;
    std::vector<size_t> searched_;  ///< The part behind each search.
    std::vector<Patch> patches_;
    std::vector<Vec3d> targets_;
    std::vector<Verdict> verdicts_;
    std::vector<Root> found_;
    std::vector<uint32_t> visits_;
    /// Each task's roots, as a linked list.
    std::vector<int> latest_;
    std::vector<int> earlier_;
};

}  // namespace

SolverMethod subdividing_solver(uint32_t free_parts) {
    return {[=](const Scene& scene) { return std::make_unique<SubdividingSolver>(scene, free_parts); }, "subdivide",
            true, true};
}

}  // namespace caustic
