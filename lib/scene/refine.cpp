#include "scene/refine.h"

namespace caustic {
namespace {

/// Two parts may compute a shared corner with different roundings. On this grid, they nearly always agree.
Vec2d snapped(Vec2d uv) { return Vec2d{std::round(uv.x * 0x1p32), std::round(uv.y * 0x1p32)} * 0x1p-32; }

Triangle part_of(const Triangle& whole, const Triangle2& part) {
    Triangle result = whole;
    for (size_t corner = 0; corner < 3; ++corner) {
        const Vec2d uv = snapped(part.p[corner]);
        // Unlike Triangle::point, this is exact at the corners and does not depend on their order along an edge.
        result.p[corner] = whole.p[0] * (1 - uv.x - uv.y) + whole.p[1] * uv.x + whole.p[2] * uv.y;
        if (length(whole.normal(uv)) > 1e-9) result.n[corner] = normalized(whole.normal(uv)).as<float>();
    }
    return result;
}

std::array<Corner, 3> part_of(const std::array<Corner, 3>& whole, const Triangle2& part) {
    const auto at = [&](Vec2d uv) {
        return Corner{interpolate(whole, &Corner::second_coordinates, uv), interpolate(whole, &Corner::colour, uv),
                      interpolate(whole, &Corner::alpha, uv), interpolate(whole, &Corner::tangent, uv),
                      whole[0].handedness};
    };
    return {at(part.p[0]), at(part.p[1]), at(part.p[2])};
}

}  // namespace

void add_fan(const Polygon& polygon, std::vector<Triangle2>& parts) {
    constexpr double least_area = 1e-12;
    for (int i = 1; i + 1 < polygon.size(); ++i)
        if (const Triangle2 part{{polygon[0], polygon[i], polygon[i + 1]}}; part.area() > least_area)
            parts.push_back(part);
}

void refine(Scene& scene, const Refinement& refinement) {
    Scene refined;
    refined.triangles.positions = scene.triangles.positions;
    refined.triangles.normals = scene.triangles.normals;
    refined.texture_coordinates.values = scene.texture_coordinates.values;
    refined.corners.values = scene.corners.values;
    const auto add_part = [&](uint32_t whole, const Triangle2& part) {
        const Triangle triangle = part_of(scene.triangles[whole], part);
        if (!has_area(triangle.p[0], triangle.p[1], triangle.p[2])) return;
        refined.triangles.push_back(triangle);
        if (!scene.corners.empty()) refined.corners.push_back(part_of(scene.corners[whole], part));
        if (scene.texture_coordinates.empty()) return;
        const Triangle2 in_texture = widen(scene.texture_coordinates[whole]);
        const auto at = [&](size_t corner) { return in_texture.point(part.p[corner]).as<float>(); };
        refined.texture_coordinates.push_back({at(0), at(1), at(2)});
    };
    for (Mesh& mesh : scene.meshes) {
        const auto first = uint32_t(refined.triangles.size());
        for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i) {
            if (const auto found = refinement.find(i); found == refinement.end())
                refined.append(scene, i);
            else
                for (const Triangle2& part : found->second) add_part(i, part);
        }
        mesh.first = first;
        mesh.count = uint32_t(refined.triangles.size()) - first;
    }
    scene.triangles = std::move(refined.triangles);
    scene.texture_coordinates = std::move(refined.texture_coordinates);
    scene.corners = std::move(refined.corners);
}

}  // namespace caustic
