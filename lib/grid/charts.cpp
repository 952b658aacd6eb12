#include "grid/charts.h"

#include <unordered_map>

#include "math/sequence.h"

namespace caustic {
namespace {

// These decide only what is fast: any grouping gives true bounds. The specular surfaces have about unit size.
constexpr double least_area = 1.0 / 512;
constexpr double normal_steps = 512;
constexpr double height_steps = 4096;

struct Plane {
    Vec3d area_normal;
    double moment = 0;  ///< Sum of area_normal . corner.
    uint16_t chart = curved_chart;
};

/// The same for both windings.
Vec3d upward(const Vec3d& normal) { return dot(normal, Vec3d{0.31, 0.83, 0.47}) < 0 ? -normal : normal; }

uint64_t plane_key(const Vec3d& normal, const Vec3d& point) {
    // Steps of height grow with it, as the rounding in a mesh file does.
    uint64_t key = uint64_t(std::llround(std::asinh(dot(normal, point)) * height_steps + 0.37));
    for (int axis = 0; axis < 3; ++axis) key = mix(key, uint64_t(std::llround(normal[axis] * normal_steps)));
    return key;
}

Chart chart_of(const Plane& plane) {
    const double size = length(plane.area_normal);
    const Vec3d normal = plane.area_normal / size;
    // A horizontal x axis keeps floors and walls square to their box.
    const Vec3d x =
        std::abs(normal.y) > 0.999 ? normalized(cross(normal, {0, 0, 1})) : normalized(cross({0, 1, 0}, normal));
    return {{x, cross(normal, x), normal}, normal * (plane.moment / size), {}, 0};
}

}  // namespace

std::vector<bool> models_with_receivers(const Scene& scene) {
    std::vector<bool> receiving(scene.models.size());
    for (const Mesh& mesh : scene.meshes)
        if (mesh.model && scene.any_material(mesh, std::not_fn(&Material::specular))) receiving[*mesh.model] = true;
    return receiving;
}

Charts make_charts(const Scene& scene) {
    std::vector<Plane> planes;
    std::vector<uint32_t> receivers;
    std::vector<uint32_t> plane_of;
    std::unordered_map<uint64_t, uint32_t> by_key;
    for (uint32_t i = 0; i < scene.triangles.size(); ++i) {
        if (scene.material_of(i).specular()) continue;
        const Triangle& t = scene.triangles[i];
        const Vec3d normal = upward(t.area_normal());
        const uint32_t index =
            by_key.try_emplace(plane_key(normalized(normal), t.p[0]), uint32_t(planes.size())).first->second;
        if (index == planes.size()) planes.emplace_back();
        planes[index].area_normal += normal;
        planes[index].moment += dot(normal, t.p[0]);
        receivers.push_back(i);
        plane_of.push_back(index);
    }

    std::vector<Plane*> large;
    for (Plane& plane : planes)
        if (length(plane.area_normal) >= 2 * least_area) large.push_back(&plane);
    std::stable_sort(large.begin(), large.end(),
                     [](const Plane* a, const Plane* b) { return length(a->area_normal) > length(b->area_normal); });
    large.resize(std::min(large.size(), max_charts - 1));
    Charts result{{Chart{}}, std::vector<uint16_t>(scene.triangles.size(), no_chart)};
    for (Plane* plane : large) {
        plane->chart = uint16_t(result.charts.size());
        result.charts.push_back(chart_of(*plane));
    }

    for (size_t r = 0; r < receivers.size(); ++r) {
        const Triangle& t = scene.triangles[receivers[r]];
        const uint16_t index = result.of_triangle[receivers[r]] = planes[plane_of[r]].chart;
        Chart& chart = result.charts[index];
        const Vec3d up = chart.frame.z * std::copysign(1.0, dot(t.area_normal(), chart.frame.z));
        for (int corner = 0; corner < 3; ++corner) {
            chart.box.add(chart.local(t.p[corner]));
            chart.tilt = std::max(chart.tilt, length(t.n[corner].as<double>() - up));
        }
    }
    for (const Placed& origin : scene.copies.origins) result.of_triangle.push_back(result.of(origin));
    const std::vector<bool> receiving = models_with_receivers(scene);
    for (size_t i = 0; i < receiving.size(); ++i)
        if (receiving[i]) result.charts[curved_chart].box.add(scene.models[i].extent);
    if (scene.traits.scatters) result.charts[curved_chart].box.add(extent_of(scene));
    if (scene.traits.scatters && scene.fog) result.charts[curved_chart].box.add(scene.fog->box);
    return result;
}

}  // namespace caustic
