// Newton's method and exclusion, with one (point, piece) pair per lane.
#include "render/caustic/newton.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/caustic/newton.cpp"
#include <hwy/foreach_target.h>

#include "chain/footprint-inl.h"
#include "render/caustic/iteration-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {
namespace {

using L = Lane<double>;

constexpr int most_steps = 10;
/// Of a length, by the few operations that it goes through.
constexpr double rounding = 4e-16;

template <class S>
struct Problem {
    Triple<S> incoming;
    Triple<S> target;
    S spreading;
    S s;
    S t;
    Hull<S> hull;
};

class NewtonBatch {
public:
    HWY_INLINE NewtonBatch(const Scene& scene, Chain chain, std::span<const Task> tasks,
                           std::span<const Search> searches)
        : chain_(chain), searches_(searches) {
        std::array<const Search*, L::count> search;
        for (size_t lane = 0; lane < L::count; ++lane) search[lane] = &searches[std::min(lane, searches.size() - 1)];
        Gather<double, Problem> problems;
        for (size_t lane = 0; lane < L::count; ++lane) {
            const Task& task = tasks[search[lane]->task];
            const Vec2d start = search[lane]->start;
            const auto corner = [&](int event) { return scene.triangle(task.faces[event].triangle()).p[0]; };
            problems.set(lane, {triple(task.source.toward(corner(0))), triple(task.target - corner(chain.length() - 1)),
                                task.source.parallel ? 0.0 : 1.0, start.x, start.y, hull_of(search[lane]->hull)});
        }
        problems.get(problem_);
        gather_facets<double>(scene, chain, facets_.data(), [&](size_t lane) {
            const Task& task = tasks[search[lane]->task];
            return std::pair<const Face*, const Source&>{task.faces, task.source};
        });
        // All that is measured from the first corner moves with it.
        const Triple<L> shift = facets_[0].narrow_to(problem_.hull);
        problem_.incoming = add_scaled(shift, problem_.spreading, problem_.incoming);
        if (chain.length() > 1)
            facets_[1].offset = facets_[1].offset + shift;
        else
            problem_.target = problem_.target - shift;
    }

    HWY_INLINE uint64_t iterate() {
        const Problem<L>& p = problem_;
        const L rounding_error = (taxicab(p.target) + 1.0) * rounding;
        return newton_.run(facets_.data(), chain_, {p.incoming, p.spreading, p.target, rounding_error}, p.s, p.t,
                           most_steps, searches_.size());
    }

    HWY_INLINE void report(Outcome* outcomes, std::vector<Root>& roots) {
        Truth<double> valid = newton_.arrives();
        std::array<std::array<L::Array, 3>, max_chain_length> vertices;
        for (int i = 0; i < chain_.length(); ++i) {
            const auto [u, v] = i == 0 ? problem_.hull.point(newton_.vertex(0)) : newton_.vertex(i);
            valid = valid & (min(u, v, 1.0 - u - v) >= 0);
            vertices[i] = {u.values(), v.values(), newton_.cosine(i).values()};
        }
        const unsigned found = valid.bits();
        const unsigned ended = (newton_.converged | newton_.outside).bits();
        const Triple<L> direction = newton_.direction();
        const L::Array x = direction.x.values();
        const L::Array y = direction.y.values();
        const L::Array z = direction.z.values();
        const L::Array spread = spread_of(newton_.aim).values();
        for (size_t lane = 0; lane < searches_.size(); ++lane) {
            outcomes[lane] = (found >> lane & 1) != 0   ? Outcome::root
                             : (ended >> lane & 1) != 0 ? Outcome::none
                                                        : Outcome::lost;
            if (outcomes[lane] != Outcome::root) continue;
            Root& root = roots.emplace_back(searches_[lane].task);
            root.path.direction = {x[lane], y[lane], z[lane]};
            root.path.spread = spread[lane];
            for (int i = 0; i < chain_.length(); ++i)
                root.path.vertices[i] = {vertices[i][0][lane], vertices[i][1][lane], vertices[i][2][lane]};
        }
    }

private:
    Chain chain_;
    std::span<const Search> searches_;
    std::array<Facet<L>, max_chain_length> facets_;
    Problem<L> problem_;
    Iteration<double> newton_;
};

/// On the plane through the target that lies across the rays, a path is a zero of (s W, t W).
template <class T>
void exclude_batch(const Scene& scene, Chain chain, std::span<const Patch> patches, const Vec3d* targets,
                   Verdict* verdicts) {
    using V = Lane<T>;
    using Number = Bernstein<T, 0>;
    const PatchBatch<T, 0> batch(scene, chain, patches);
    Gather<T, Triple> gather;
    for (size_t lane = 0; lane < V::count; ++lane)
        gather.set(lane, triple(targets[std::min(lane, patches.size() - 1)] -
                                scene.triangle(batch.patch(lane).faces[chain.length() - 1].triangle()).p[0]));
    Triple<V> target;
    gather.get(target);
    RefractionKeeper<T, 0> keeper(batch);
    Ray<Dual<Number>> ray;
    batch.trace(ray, keeper);

    Triple<V> normal = centre(value(ray.direction));
    normal = scaled(normal, 1.0 / sqrt(dot(normal, normal)));
    const FootprintFrame<V> frame = fit_frame(value(ray.origin), value(ray.direction), normal, dot(normal, target),
                                              sqrt(dot(target, target)) * 4 + 4.0);
    const Triple<Dual<Number>> from = ray.origin + scaled(target, V::all(-1));
    const Dual<Number> drop = -dot(from, normal);
    const Triple<Dual<Number>> h = homogeneous(from, drop, ray.direction, frame, normal);
    Triple<Number> residual = value(h);
    if (const Truth<T> critical = keeper.is_critical(); critical.any())
        residual = select(critical, value(CriticalFootprint<T, 0>(keeper, from, drop, frame, normal).held), residual);
    for (const Number& zero : {residual.y, residual.x, residual.x + residual.y}) {
        batch.clip(zero);
        batch.clip(-zero);
    }
    const Dual<Number> lengthwise = mad(h.y, V::all(0.5), h.x);
    const unsigned regular = is_regular(lengthwise.du, lengthwise.dv, h.y.du, h.y.dv).bits();
    for (int edge = 0; edge < 3; ++edge) {
        const typename V::Array fault = sqrt(abs(residual.x.bulge(edge)) + abs(residual.y.bulge(edge))).values();
        for (size_t lane = 0; lane < patches.size(); ++lane) verdicts[lane].edge_fault[edge] = float(fault[lane]);
    }
    for (size_t lane = 0; lane < patches.size(); ++lane) verdicts[lane].regular = (regular >> lane & 1) != 0;
}

}  // namespace

uint64_t newton_all(const Scene& scene, Chain chain, std::span<const Task> tasks, std::span<const Search> searches,
                    Outcome* outcomes, std::vector<Root>& roots) {
    uint64_t steps = 0;
    for (size_t i = 0; i < searches.size(); i += L::count) {
        NewtonBatch batch(scene, chain, tasks, searches.subspan(i, std::min(L::count, searches.size() - i)));
        steps += batch.iterate();
        batch.report(outcomes + i, roots);
    }
    return steps;
}

void exclude_all(const Scene& scene, Chain chain, Precision precision, std::span<const Patch> patches,
                 const Vec3d* targets, Verdict* verdicts) {
    const size_t lanes = precision == Precision::single ? Lane<float>::count : L::count;
    for (size_t i = 0; i < patches.size(); i += lanes)
        (precision == Precision::single
             ? exclude_batch<float>
             : exclude_batch<double>)(scene, chain, patches.subspan(i, std::min(lanes, patches.size() - i)),
                                      targets + i, verdicts + i);
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(newton_all);
HWY_EXPORT(exclude_all);

uint64_t run_newton(const Scene& scene, Chain chain, std::span<const Task> tasks, std::span<const Search> searches,
                    Outcome* outcomes, std::vector<Root>& roots) {
    return HWY_DYNAMIC_DISPATCH(newton_all)(scene, chain, tasks, searches, outcomes, roots);
}

void exclude(const Scene& scene, Chain chain, Precision precision, std::span<const Patch> patches, const Vec3d* targets,
             Verdict* verdicts) {
    HWY_DYNAMIC_DISPATCH(exclude_all)(scene, chain, precision, patches, targets, verdicts);
}

}  // namespace caustic
#endif
