#include "compat/baked_maps.h"

#include <tbb/parallel_for.h>

#include "scene/material/surface.h"
#include "scene/refine.h"
#include "scene/texel_lattice.h"

namespace caustic {
namespace {

/// A map of 512 by 512 texels fits. With their bounds, these take about 400 MB.
constexpr double most_new_triangles = 560'000;
/// A reflection is mostly seen directly, where tracing a fine map is faster than loading its triangles.
constexpr double most_for_reflectors = 160'000;
/// Of a texel's side, while the triangles stay within that number too.
constexpr double finest_division = 4;

/// `fineness` puts more lines between those through the texels' centres.
Triangle2 in_texels(const Scene& scene, uint32_t triangle, double fineness) {
    Triangle2 texels = texel_coordinates(scene, triangle);
    for (Vec2d& corner : texels.p) corner = corner * fineness;
    return texels;
}

/// At least about as many as `cut` makes.
double part_count(const Triangle2& texels) {
    double crossings = 0;
    for (size_t i = 0; i < 3; ++i) {
        const Vec2d edge = texels.p[(i + 1) % 3] - texels.p[i];
        crossings += std::abs(edge.x) + std::abs(edge.y);
    }
    return 2 * texels.area() + 2 * crossings;
}

/// Calls `visit` for the part of the polygon between each two whole values of `f`.
template <class Visit>
void for_each_strip(const Polygon& polygon, const Affine& f, const Visit& visit) {
    const Range range = polygon.range(f);
    const double low = std::floor(range.low);
    for (int64_t i = 0; i == 0 || low + double(i) < range.high; ++i) {
        const Affine above = f.raised(-low - double(i));
        if (Polygon strip = polygon; strip.clip(above) && strip.clip((-above).raised(1))) visit(strip);
    }
}

std::vector<Triangle2> cut(const Triangle2& texels) {
    const auto& [a, b, c] = texels.p;
    const Affine across = Affine::through(a.x, b.x, c.x);
    std::vector<Triangle2> parts;
    for_each_strip(Polygon(), Affine::through(a.y, b.y, c.y), [&](const Polygon& row) {
        for_each_strip(row, across, [&](const Polygon& cell) { add_fan(cell, parts); });
    });
    return parts;
}

}  // namespace

void bake_mapped_casters(Scene& scene) {
    const auto is_mapped = [](const Material& material) {
        return material.specular() && material.has_mapped_normals();
    };
    if (std::ranges::none_of(scene.materials, is_mapped)) return;
    // Two triangles miss a texel's twist, which shows where the map is so coarse that a texel spans many pixels.
    double at_texels = 0;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (is_mapped(scene.material_of(i))) at_texels += part_count(in_texels(scene, i, 1));
    const double fineness = std::clamp(std::floor(std::sqrt(most_for_reflectors / at_texels)), 1.0, finest_division);
    Refinement refinement;
    double total = 0;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i) {
        if (!is_mapped(scene.material_of(i))) continue;
        const Triangle2 texels = in_texels(scene, i, fineness);
        const double count = part_count(texels);
        if (!(total + count <= (scene.material_of(i).is_solid() ? most_new_triangles : most_for_reflectors))) continue;
        total += count;
        refinement[i] = cut(texels);
    }
    if (refinement.empty()) return;

    // The maps are evaluated on the triangles as they were, in whose (u, v) the tangents are exact.
    Scene before;
    before.materials = scene.materials;
    before.triangles = scene.triangles;
    before.texture_coordinates = scene.texture_coordinates;
    before.corners = scene.corners;
    const std::vector<uint32_t> origins = refine(scene, refinement);
    tbb::parallel_for(size_t(0), origins.size(), [&](size_t i) {
        if (!refinement.contains(origins[i])) return;
        const Triangle& whole = before.triangles[origins[i]];
        Triangle part = scene.triangles[i];
        for (size_t corner = 0; corner < 3; ++corner)
            part.n[corner] = MappedNormals(before, origins[i]).at(whole.coordinates_of(part.p[corner])).as<float>();
        part.baked = true;
        if (part.is_upright()) scene.triangles[i] = part;
    });
}

}  // namespace caustic
