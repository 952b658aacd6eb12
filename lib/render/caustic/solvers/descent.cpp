#include "render/caustic/solvers/descent.h"

#include "chain/aim-inl.h"

namespace caustic {
namespace {

namespace map = HWY_NAMESPACE;

constexpr int most_steps = 32;
/// In (u, v). Convergence is quadratic, so a root is known far better than two are told apart.
constexpr double last_step = 1e-10;
constexpr double least_gap = 1e-8;

struct Bystander : map::Observer {
    static constexpr bool wants_edges = false;
};

double norm(Vec2d v) { return std::abs(v.x) + std::abs(v.y); }

}  // namespace

std::optional<SpecularPath> descend(const Scene& scene, Chain chain, const Task& task, Vec2d start,
                                    SolverTally& tally) {
    std::array<map::Facet<double>, max_chain_length> facets;
    const Vec3d first_corner = scene.triangle(task.faces[0].triangle()).p[0];
    const Vec3d corner = scene.triangle(task.faces[chain.length() - 1].triangle()).p[0];
    const Source& source = task.source;
    map::make_facets(scene, chain, task.faces, source, facets.data());
    const Triangle2 hull = widen(task.piece->hull);
    const double reach = std::max(norm(hull.p[1] - hull.p[0]), norm(hull.p[2] - hull.p[0]));
    const Vec2d middle = hull.point({1.0 / 3, 1.0 / 3});

    Bystander bystander;
    Vec2d uv = start;
    Vec2d step;
    for (int count = 0; count < most_steps && norm(uv - middle) < 2 * reach; ++count) {
        ++tally.newton_steps;
        const auto aim =
            map::aim(facets.data(), chain, map::triple(source.toward(first_corner)), source.parallel ? 0.0 : 1.0, uv.x,
                     uv.y, map::triple(task.target - corner), bystander);
        const double size = norm({aim.du, aim.dv});
        if (!std::isfinite(size)) {
            // Past the critical angle the map has no value, so half of the step is taken back.
            if (count == 0) break;
            step = step * 0.5;
            uv = uv - step;
            continue;
        }
        step = Vec2d{aim.du, aim.dv} * std::min(1.0, reach / 2 / size);
        uv = uv + step;
        if (size < last_step)
            return widen(task.piece->cell).holds(uv) ? trace_path(scene, chain, task.faces, source, uv, task.target)
                                                     : std::nullopt;
    }
    return {};
}

bool is_same_root(const SpecularPath& a, const SpecularPath& b) {
    return norm(a.vertices[0].uv() - b.vertices[0].uv()) < least_gap;
}

void add_if_new(uint32_t task, const SpecularPath& path, std::vector<Root>& roots, size_t first_of_task) {
    if (std::none_of(roots.begin() + ptrdiff_t(first_of_task), roots.end(),
                     [&](const Root& root) { return is_same_root(root.path, path); }))
        roots.emplace_back(task).path = path;
}

}  // namespace caustic
