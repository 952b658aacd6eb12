#include "scene/texel_facets.h"

#include <tbb/parallel_for.h>

#include <numeric>
#include <tuple>
#include <utility>

namespace caustic {
namespace {

using TexelName = std::tuple<uint32_t, int64_t, int64_t>;

TexelName first_of(const TexelRun& run) { return {run.triangle, run.y, run.x}; }
TexelName last_of(const TexelRun& run) { return {run.triangle, run.y, int64_t(run.x) + run.count - 1}; }

/// The first that holds the texel, or lies after it.
size_t run_from(const TexelFacets& texels, const TexelName& name) {
    return size_t(std::ranges::lower_bound(texels.runs, name, {}, last_of) - texels.runs.begin());
}

/// Calls `visit(half's index, its facets)` for each half of a run that has bounds.
template <class Visit>
void for_each_half(const Scene& scene, size_t index, const Visit& visit) {
    const TexelRun& run = scene.texels.runs[index];
    const TexelLattice lattice(scene, run.triangle);
    for (uint32_t i = 0; i < 2 * run.count; ++i) {
        const TexelLattice::Fan fan = lattice.fan({run.x + int32_t(i / 2), run.y, i % 2 == 1});
        std::array<Triangle, std::tuple_size_v<decltype(fan.parts)>> facets;
        for (uint32_t part = 0; part < fan.count; ++part) facets[part] = lattice.facet(fan.parts[part]);
        const std::span made(facets.data(), fan.count);
        const auto is_sound = [](const Triangle& t) { return t.is_upright() && has_area(t.p[0], t.p[1], t.p[2]); };
        if (std::ranges::all_of(made, is_sound)) visit(scene.texels.first_halves[index] + i, made);
    }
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

Scene with_facets(const Scene& scene, std::vector<TexelRun> runs) {
    Scene copy = scene;
    TexelFacets& texels = copy.texels = {std::move(runs), {}, {}, {}, {}};
    uint32_t halves = 0;
    for (const TexelRun& run : texels.runs)
        texels.first_halves.push_back(std::exchange(halves, halves + 2 * run.count));
    texels.first_facets.resize(halves + 1);
    std::vector<std::vector<Triangle>> made(texels.runs.size());
    tbb::parallel_for(size_t(0), made.size(), [&](size_t run) {
        for_each_half(copy, run, [&](uint32_t half, std::span<const Triangle> facets) {
            texels.first_facets[half + 1] = uint32_t(facets.size());
            made[run].insert(made[run].end(), facets.begin(), facets.end());
        });
    });
    std::partial_sum(texels.first_facets.begin(), texels.first_facets.end(), texels.first_facets.begin());
    texels.facets.reserve(texels.first_facets.back());
    for (size_t run = 0; run < made.size(); ++run) {
        texels.facets.insert(texels.facets.end(), made[run].begin(), made[run].end());
        texels.surfaces.resize(texels.facets.size(), texels.runs[run].triangle);
        made[run] = {};
    }
    return copy;
}

std::optional<uint32_t> find_facet(const Scene& scene, uint32_t triangle, const TexelLattice::Place& place) {
    const TexelFacets& texels = scene.texels;
    const TexelName name{triangle, place.half.y, place.half.x};
    const size_t run = run_from(texels, name);
    if (run == texels.runs.size() || name < first_of(texels.runs[run])) return {};
    const size_t half =
        texels.first_halves[run] + 2 * size_t(place.half.x - texels.runs[run].x) + size_t(place.half.upper);
    const uint32_t facet = texels.first_facets[half] + place.part;
    if (facet >= texels.first_facets[half + 1]) return {};
    return uint32_t(scene.triangles.size()) + facet;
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
            facets.push_back(uint32_t(scene.triangles.size()) + facet);
    }
}

}  // namespace caustic
