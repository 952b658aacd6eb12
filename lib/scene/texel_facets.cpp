#include "scene/texel_facets.h"

#include <tbb/parallel_for.h>

#include <numeric>
#include <tuple>
#include <utility>

#include "scene/material/surface.h"

namespace caustic {
namespace {

/// [radians]. On a flat triangle with one map, the error is that of floats.
constexpr double most_normal_error = 2e-4;

using TexelName = std::tuple<uint32_t, int64_t, int64_t>;

TexelName first_of(const TexelRun& run) { return {run.triangle, run.y, run.x}; }
TexelName last_of(const TexelRun& run) { return {run.triangle, run.y, int64_t(run.x) + run.count - 1}; }

/// The first that holds the texel, or lies after it.
size_t run_from(const TexelFacets& texels, const TexelName& name) {
    return size_t(std::ranges::lower_bound(texels.runs, name, {}, last_of) - texels.runs.begin());
}

struct MadeFacet {
    Triangle triangle;
    Bulges bulges;
};

/// Through the mapped normals at its corners and in the middle of its edges. None if that is not the map's normal
/// between them, as where two maps' texels differ, or if it has no bound.
std::optional<MadeFacet> make_facet(const Triangle& whole, const MappedNormals& normals, const Triangle2& part) {
    MadeFacet made{{{}, {}, whole.material}, {}};
    Triangle& facet = made.triangle;
    for (size_t i = 0; i < 3; ++i) {
        facet.p[i] = whole.point(part.p[i]);
        facet.n[i] = normals.unnormalised(part.p[i]).as<float>();
    }
    for (size_t i = 0, j = 1; i < 3; ++i, j = (i + 1) % 3)
        made.bulges.edges[i] = (normals.unnormalised((part.p[i] + part.p[j]) * 0.5) * 4 -
                                (facet.n[i].as<double>() + facet.n[j].as<double>()) * 2)
                                   .as<float>();
    const auto is_true = [&](Vec2d uv) {
        return length(normalized(facet.normal(uv) + made.bulges.at(uv)) - normals.at(part.point(uv))) <
               most_normal_error;
    };
    if (!facet.is_upright() || !has_area(facet.p[0], facet.p[1], facet.p[2]) || !is_true({0.2, 0.2}) ||
        !is_true({0.6, 0.2}) || !is_true({0.2, 0.6}))
        return {};
    return made;
}

/// Also counts each half's facets, from 0.
std::vector<MadeFacet> make_facets(const Scene& scene, const TexelRun& run, std::span<uint32_t> counts) {
    const TexelLattice lattice(scene, run.triangle);
    const MappedNormals normals(scene, {run.triangle});
    std::vector<MadeFacet> made;
    for (uint32_t i = 0; i < counts.size(); ++i) {
        const TexelLattice::Fan fan = lattice.fan({run.x + int32_t(i / 2), run.y, i % 2 == 1});
        for (; counts[i] < fan.count; ++counts[i]) {
            const std::optional<MadeFacet> facet =
                make_facet(scene.triangles[run.triangle], normals, fan.parts[counts[i]]);
            if (!facet) break;
            made.push_back(*facet);
        }
    }
    return made;
}

}  // namespace

bool are_possible(const Scene& scene, std::span<const TexelRun> runs) {
    uint64_t texels = 0;
    for (size_t i = 0; i < runs.size(); ++i) {
        const TexelRun& run = runs[i];
        texels += run.count;
        if (run.triangle >= scene.triangles.size() || !scene.material_of(run.triangle).specular() ||
            !scene.has_mapped_normals(run.triangle) || !TexelLattice(scene, run.triangle).is_usable() ||
            run.count == 0 || int64_t(run.x) + run.count > INT32_MAX ||
            (i > 0 && last_of(runs[i - 1]) >= first_of(run)))
            return false;
    }
    return texels <= most_texels;
}

void add_facets(Scene& scene, std::vector<TexelRun> runs) {
    TexelFacets& texels = scene.texels = {std::move(runs), {}, {}, {}, {}, {}};
    uint32_t halves = 0;
    for (const TexelRun& run : texels.runs)
        texels.first_halves.push_back(std::exchange(halves, halves + 2 * run.count));
    texels.first_facets.resize(halves + 1);
    std::vector<std::vector<MadeFacet>> made(texels.runs.size());
    tbb::parallel_for(size_t(0), made.size(), [&](size_t i) {
        const TexelRun& run = texels.runs[i];
        made[i] = make_facets(scene, run, {&texels.first_facets[texels.first_halves[i] + 1], 2 * size_t(run.count)});
    });
    std::partial_sum(texels.first_facets.begin(), texels.first_facets.end(), texels.first_facets.begin());
    texels.facets.reserve(texels.first_facets.back());
    texels.bulges.reserve(texels.first_facets.back());
    for (size_t i = 0; i < made.size(); ++i)
        for (const MadeFacet& facet : std::exchange(made[i], {})) {
            texels.facets.push_back(facet.triangle);
            texels.bulges.push_back(facet.bulges);
            texels.surfaces.push_back(texels.runs[i].triangle);
        }
}

FacePoint on_facet(const Scene& scene, const FacePoint& point) {
    const TexelFacets& texels = scene.texels;
    if (texels.runs.empty()) return point;
    const TexelLattice lattice(scene, point.index);
    if (!lattice.is_usable()) return point;
    const TexelLattice::Half half = lattice.half_at(point.uv);
    const TexelName name{point.index, half.y, half.x};
    const size_t run = run_from(texels, name);
    if (run == texels.runs.size() || name < first_of(texels.runs[run])) return point;
    const uint32_t* first =
        &texels.first_facets[texels.first_halves[run] + 2 * size_t(half.x - texels.runs[run].x) + size_t(half.upper)];
    const TexelLattice::Fan fan = lattice.fan(half);
    for (uint32_t i = 0; i < first[1] - first[0]; ++i)
        if (const Vec2d uv = fan.parts[i].local(point.uv); depth_in_triangle(uv) >= 0)
            return {uint32_t(scene.surface_count()) + first[0] + i, uv};
    return point;
}

void find_facets(const Scene& scene, uint32_t triangle, Range x, Range y, std::vector<uint32_t>& facets) {
    const TexelFacets& texels = scene.texels;
    // A coordinate that is not a number leaves its side open.
    const auto texel = [](double at, double open) { return int64_t(std::floor(std::abs(at) < INT32_MAX ? at : open)); };
    const int64_t left = texel(x.low, INT32_MIN);
    const int64_t right = texel(x.high, INT32_MAX);
    const int64_t top = texel(y.high, INT32_MAX);
    for (size_t i = run_from(texels, {triangle, texel(y.low, INT32_MIN), left}); i < texels.runs.size(); ++i) {
        const TexelRun& run = texels.runs[i];
        if (run.triangle != triangle || run.y > top) return;
        const auto facet_at = [&](int64_t column) {
            return texels
                .first_facets[texels.first_halves[i] + 2 * size_t(std::clamp<int64_t>(column - run.x, 0, run.count))];
        };
        for (uint32_t facet = facet_at(left); facet < facet_at(right + 1); ++facet)
            facets.push_back(uint32_t(scene.surface_count()) + facet);
    }
}

}  // namespace caustic
