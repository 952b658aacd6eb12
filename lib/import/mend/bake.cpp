// Normal maps on specular surfaces, as triangles with vertex normals.
#include <tbb/parallel_for.h>

#include "import/mend/mend.h"
#include "scene/material/surface.h"
#include "scene/refine.h"

namespace caustic {
namespace {

/// A map of 512 by 512 texels fits. With their bounds, these take about 400 MB.
constexpr double most_new_triangles = 560'000;
/// A reflection is mostly seen directly, where tracing a fine map is faster than loading its triangles.
constexpr double most_for_reflectors = 160'000;
/// Of a texel's side, while the triangles stay within that number too.
constexpr double finest_division = 4;

/// A triangle in the coordinates whose whole numbers are the centres of its finest map's texels. Between those lines
/// the map is bilinear, which two triangles come close to. `fineness` puts more lines between them.
Triangle2 in_texels(const Scene& scene, uint32_t triangle, double fineness) {
    Triangle2 finest{{}};
    for (const Material::Slot slot : {Material::normal_map, Material::bump_map}) {
        const TextureMap& map = scene.material_of(triangle).maps[slot];
        if (!map) continue;
        Triangle2 texels = widen(scene.texture_coordinates[triangle]);
        for (Vec2d& corner : texels.p) {
            const Vec2d place = map.place(corner);
            corner = Vec2d{place.x * map.image->width - 0.5, place.y * map.image->height - 0.5} * fineness;
        }
        if (texels.area() >= finest.area()) finest = texels;
    }
    return finest;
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

/// A normal that leans past its triangle makes every event there invalid, and has no bound.
bool is_upright(const Triangle& triangle) {
    const Vec3d outward = triangle.area_normal();
    return std::ranges::all_of(triangle.n, [&](const Vec3f& normal) { return dot(normal.as<double>(), outward) > 0; });
}

}  // namespace

void bake_mapped_casters(Scene& scene, Interpretation& interpretation) {
    const auto is_mapped = [](const Material& material) {
        return material.specular() && material.has_mapped_normals();
    };
    if (std::ranges::none_of(scene.materials, is_mapped) || !interpretation.mend()) return;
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
        if (!(total + count <=
              (scene.material_of(i).allows(Event::refract) ? most_new_triangles : most_for_reflectors)))
            continue;
        total += count;
        refinement[i] = cut(texels);
    }
    if (refinement.empty()) return;

    // The maps are evaluated on the triangles as they were, in whose (u, v) the tangents are exact.
    Scene before;
    before.materials = scene.materials;
    before.triangles = scene.triangles;
    before.texture_coordinates = scene.texture_coordinates;
    const std::vector<uint32_t> origins = refine(scene, refinement);
    tbb::parallel_for(size_t(0), origins.size(), [&](size_t i) {
        if (!refinement.contains(origins[i])) return;
        const Triangle& whole = before.triangles[origins[i]];
        Triangle part = scene.triangles[i];
        for (size_t corner = 0; corner < 3; ++corner)
            part.n[corner] = mapped_normal(before, origins[i], whole.coordinates_of(part.p[corner])).as<float>();
        part.baked = true;
        if (is_upright(part)) scene.triangles[i] = part;
    });
}

}  // namespace caustic
