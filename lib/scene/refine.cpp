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

std::vector<uint32_t> refine(Scene& scene, const Refinement& refinement) {
    size_t most = scene.triangles.size();
    for (const auto& entry : refinement) most += entry.second.size();
    std::vector<Triangle> triangles;
    triangles.reserve(most);
    std::vector<std::array<Vec2f, 3>> texture_coordinates;
    std::vector<std::array<Corner, 3>> all_corners;
    std::vector<uint32_t> origins;
    const auto add = [&](uint32_t origin, const Triangle& triangle, const Triangle2& part) {
        triangles.push_back(triangle);
        origins.push_back(origin);
        if (!scene.corners.empty()) all_corners.push_back(part_of(scene.corners[origin], part));
        if (scene.texture_coordinates.empty()) return;
        const Triangle2 in_texture = widen(scene.texture_coordinates[origin]);
        std::array<Vec2f, 3>& corners = texture_coordinates.emplace_back();
        for (size_t corner = 0; corner < 3; ++corner) corners[corner] = in_texture.point(part.p[corner]).as<float>();
    };
    for (Mesh& mesh : scene.meshes) {
        const auto first = uint32_t(triangles.size());
        for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i) {
            const auto found = refinement.find(i);
            if (found == refinement.end()) {
                add(i, scene.triangles[i], {});
                continue;
            }
            for (const Triangle2& part : found->second)
                if (const Triangle t = part_of(scene.triangles[i], part); has_area(t.p[0], t.p[1], t.p[2]))
                    add(i, t, part);
        }
        mesh.first = first;
        mesh.count = uint32_t(triangles.size()) - first;
    }
    scene.triangles = std::move(triangles);
    scene.texture_coordinates = std::move(texture_coordinates);
    scene.corners = std::move(all_corners);
    return origins;
}

}  // namespace caustic
