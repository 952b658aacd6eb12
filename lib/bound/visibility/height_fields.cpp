#include "bound/visibility/height_fields.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_reduce.h>

#include <atomic>
#include <span>

namespace caustic {
namespace {

/// A smaller one is as soon searched.
constexpr uint32_t fewest_triangles = 256;
/// Of the tilt: a few steep triangles would otherwise set the slope for all.
constexpr double least_cosine = 0.65;
constexpr int most_cells_along = 128;
/// A triangle over more cells than this makes them faults, and is not tested against each.
constexpr int most_cells_tested = 36;

using Run = tbb::blocked_range<uint32_t>;
constexpr uint32_t grain = 4096;

/// The direction that most of the area faces, or faces away from.
Vec3d main_axis(const Scene& scene, uint32_t first, uint32_t end) {
    std::vector<Vec3d> normals;
    Vec3d extent;
    for (uint32_t i = first; i < end; i += (end - first) / 509 + 1) {
        normals.push_back(scene.triangle(i).area_normal());
        extent += abs(normals.back());
    }
    Vec3d axis = extent.x == max_component(extent)   ? Vec3d{1, 0, 0}
                 : extent.y == max_component(extent) ? Vec3d{0, 1, 0}
                                                     : Vec3d{0, 0, 1};
    for (int round = 0; round < 3; ++round) {
        Vec3d sum;
        for (const Vec3d& normal : normals) sum += dot(normal, axis) < 0 ? -normal : normal;
        axis = normalized(sum);
    }
    return axis;
}

/// Also true for a point that rounding leaves in doubt.
bool may_hold(const Triangle2& counter_clockwise, Vec2d point) {
    const auto& [a, b, c] = counter_clockwise.p;
    return std::min({cross(a - point, b - point), cross(b - point, c - point), cross(c - point, a - point)}) > -1e-9;
}

/// At least that of a triangle whose normal has this cosine with the axis.
double slope_of(double cosine) { return std::sqrt(std::max(1 - cosine * cosine, 0.0)) / cosine + 1e-4; }

struct Extent {
    Box box;
    double cosine = 1;
    uint32_t triangles = 0;
};

}  // namespace

Triangle2 HeightFields::HeightField::project(const Triangle& triangle) const {
    Triangle2 projected;
    for (size_t i = 0; i < 3; ++i)
        projected.p[i] = {(dot(triangle.p[i], frame.x) - box.low.x) * cells_per_unit.x,
                          (dot(triangle.p[i], frame.y) - box.low.y) * cells_per_unit.y};
    return projected;
}

HeightFields::Cells HeightFields::HeightField::cells_under(const Triangle2& projected, Vec2d least, Vec2d most) const {
    const auto& [a, b, c] = projected.p;
    const auto cell = [&](double x) { return int(std::clamp(x, 0.0, side - 1.0)); };
    return {cell(std::min({a.x, b.x, c.x}) + least.x * cells_per_unit.x - 1e-6),
            cell(std::min({a.y, b.y, c.y}) + least.y * cells_per_unit.y - 1e-6),
            cell(std::max({a.x, b.x, c.x}) + most.x * cells_per_unit.x + 1e-6),
            cell(std::max({a.y, b.y, c.y}) + most.y * cells_per_unit.y + 1e-6)};
}

HeightFields::HeightFields(const Scene& scene, const Topology& topology)
    : scene_(scene), of_triangle_(scene.surface_count(), none) {
    std::vector<Mesh> meshes = scene.meshes;
    for (size_t i = 0; i < scene.copies.placements.size(); ++i)
        meshes.push_back({"", uint32_t(scene.triangles.size()) + scene.copies.firsts[i],
                          scene.mesh_placed_by(scene.copies.placements[i]).count});
    for (const Mesh& mesh : meshes)
        for (uint32_t first = mesh.first, end = first; first < mesh.first + mesh.count; first = end) {
            while (end < mesh.first + mesh.count && scene.material_index(end) == scene.material_index(first)) ++end;
            if (end - first < fewest_triangles || !scene.material_of(first).specular()) continue;
            const Vec3d axis = main_axis(scene, first, end);
            add(first, end, axis, topology);
            add(first, end, -axis, topology);
        }
}

void HeightFields::add(uint32_t first, uint32_t end, const Vec3d& up, const Topology& topology) {
    const auto index = uint8_t(height_fields_.size());
    if (index == none) return;
    HeightField height_field;
    height_field.frame = Frame::around(up);
    const Extent extent = tbb::parallel_reduce(
        Run(first, end, grain), Extent{},
        [&](const Run& run, Extent found) {
            for (uint32_t i = run.begin(); i < run.end(); ++i) {
                if (of_triangle_[i] != none) continue;
                const double cosine = dot(normalized(scene_.triangle(i).area_normal()), up);
                if (!(cosine > least_cosine)) continue;
                of_triangle_[i] = index;
                found.cosine = std::min(found.cosine, cosine);
                ++found.triangles;
                for (const Vec3d& corner : scene_.triangle(i).p) found.box.add(height_field.frame.to_local(corner));
            }
            return found;
        },
        [](Extent a, const Extent& b) {
            a.box.add(b.box);
            return Extent{a.box, std::min(a.cosine, b.cosine), a.triangles + b.triangles};
        });
    if (extent.triangles == 0) return;
    height_field.box = extent.box;
    height_field.slope = slope_of(extent.cosine);
    height_field.side = std::clamp(int(std::sqrt(extent.triangles / 2)), 1, most_cells_along);
    height_field.cells_per_unit = {height_field.side / height_field.box.size().x,
                                   height_field.side / height_field.box.size().y};
    find_faults(height_field, index, first, end, topology);
    height_fields_.push_back(std::move(height_field));
}

void HeightFields::find_faults(HeightField& height_field, uint8_t index, uint32_t first, uint32_t end,
                               const Topology& topology) const {
    const size_t size = height_field.at(height_field.side, height_field.side) + 1;
    // A rectangle is marked at its four corners, and a running sum fills it in.
    std::vector<int> marks(size);
    std::vector<int> layers(size);
    std::vector<int> too_steep(size);
    const auto count = [&](std::vector<int>& table, int x, int y, int step) {
        std::atomic_ref(table[height_field.at(x, y)]).fetch_add(step, std::memory_order_relaxed);
    };
    tbb::parallel_for(Run(first, end, grain), [&](const Run& run) {
        for (uint32_t i = run.begin(); i < run.end(); ++i) {
            if (of_triangle_[i] != index) continue;
            const auto ends_at = [&](int edge) {
                const uint32_t neighbour = topology.neighbour(i, edge);
                return neighbour == Topology::border || of_triangle_[neighbour] != index;
            };
            const Triangle2 projected = height_field.project(scene_.triangle(i));
            const auto [x0, y0, x1, y1] = height_field.cells_under(projected, {}, {});
            if (ends_at(0) || ends_at(1) || ends_at(2) || (x1 - x0 + 1) * (y1 - y0 + 1) > most_cells_tested) {
                count(marks, x0, y0, 1);
                count(marks, x1 + 1, y0, -1);
                count(marks, x0, y1 + 1, -1);
                count(marks, x1 + 1, y1 + 1, 1);
                continue;
            }
            const double slope = slope_of(dot(normalized(scene_.triangle(i).area_normal()), height_field.frame.z));
            int failed_grades = 0;
            for (size_t grade = 1; grade < grades.size(); ++grade)
                failed_grades |= int(slope > grades[grade] * height_field.slope) << grade;
            for (int y = y0; y <= y1; ++y)
                for (int x = x0; x <= x1; ++x) {
                    // One point of each cell, where no regular mesh has an edge.
                    if (may_hold(projected, {x + 0.41421356, y + 0.73205081})) count(layers, x, y, 1);
                    if (failed_grades != 0)
                        std::atomic_ref(too_steep[height_field.at(x, y)])
                            .fetch_or(failed_grades, std::memory_order_relaxed);
                }
        }
    });
    auto& sums = height_field.faults_before;
    sums.resize(size);
    std::vector<int> marks_above(size_t(height_field.side), 0);
    for (int y = 0; y < height_field.side; ++y) {
        int marked = 0;
        std::array<int, grades.size()> in_row{};
        for (int x = 0; x < height_field.side; ++x) {
            const size_t cell = height_field.at(x, y);
            marked += marks_above[x] += marks[cell];
            for (size_t grade = 0; grade < grades.size(); ++grade) {
                in_row[grade] += int(marked > 0 || layers[cell] != 1 || (too_steep[cell] >> grade & 1) != 0);
                sums[height_field.at(x + 1, y + 1)][grade] = uint16_t(sums[cell + 1][grade] + in_row[grade]);
            }
        }
    }
}

bool HeightFields::is_left_behind(uint32_t index, const Cone<double>& directions) const {
    if (of(index) == none) return false;
    const HeightField& height_field = height_fields_[of(index)];
    const Vec3d axis = height_field.frame.to_local(directions.axis);
    const double along = std::abs(axis.z);
    const double across = std::sqrt(axis.x * axis.x + axis.y * axis.y);
    // Of the shallowest ray.
    const double rise = along * directions.cosine - across * directions.sine;
    const double run = across * directions.cosine + along * directions.sine;
    size_t grade = 0;
    while (!(0.98 * rise > grades[grade] * height_field.slope * run))
        if (++grade == grades.size()) return false;

    // Once a ray has risen or sunk this far, it is clear of all of the height field.
    const Triangle& triangle = scene_.triangle(index);
    Range level;
    for (const Vec3d& corner : triangle.p) level.add(dot(corner, height_field.frame.z));
    const double height =
        1.01 * (axis.z > 0 ? height_field.box.high.z - level.low : level.high - height_field.box.low.z) + 1e-9;
    const Vec2d drift = Vec2d{axis.x, axis.y} * (height / along);
    const double spread = height * (run / rise - across / along);
    const auto [x0, y0, x1, y1] = height_field.cells_under(
        height_field.project(triangle), {std::min(drift.x - spread, 0.0), std::min(drift.y - spread, 0.0)},
        {std::max(drift.x + spread, 0.0), std::max(drift.y + spread, 0.0)});
    const auto before = [&](int x, int y) { return int(height_field.faults_before[height_field.at(x, y)][grade]); };
    return before(x1 + 1, y1 + 1) - before(x0, y1 + 1) - before(x1 + 1, y0) + before(x0, y0) == 0;
}

}  // namespace caustic
