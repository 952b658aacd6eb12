#include "import/smooth.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_sort.h>

#include <numeric>
#include <tuple>

namespace caustic {
namespace {

/// A run of triangles. Corner 3 t + c is corner c of its triangle t.
struct RunOfCorners {
    std::span<Triangles::Record> records;
    const std::vector<Vec3d>& positions;
    std::vector<Vec3f> normals;

    [[nodiscard]] const Vec3d& position(uint32_t corner, uint32_t step = 0) const {
        return positions[records[corner / 3].position[(corner + step) % 3]];
    }
    [[nodiscard]] uint32_t& normal_index(uint32_t corner) const { return records[corner / 3].normal[corner % 3]; }
};

void smooth_vertex(RunOfCorners& run, std::span<const uint32_t> corners, double cos_crease) {
    constexpr size_t most_neighbours = 1024;  // The hub of a larger fan is judged by a sample of it.
    struct Neighbour {
        Vec3d normal;
        double angle;
    };
    thread_local std::vector<Neighbour> neighbours;
    neighbours.clear();
    for (size_t i = 0; i < corners.size(); i += corners.size() / most_neighbours + 1) {
        const Vec3d a = run.position(corners[i], 1) - run.position(corners[i]);
        const Vec3d b = run.position(corners[i], 2) - run.position(corners[i]);
        neighbours.push_back({run.normals[corners[i]].as<double>(), std::atan2(length(cross(a, b)), dot(a, b))});
    }
    for (const uint32_t corner : corners) {
        Vec3f& normal = run.normals[corner];
        const Vec3d own = normal.as<double>();
        Vec3d sum;
        for (const Neighbour& neighbour : neighbours)
            if (dot(neighbour.normal, own) >= cos_crease) sum += neighbour.normal * neighbour.angle;
        if (dot(sum, own) > 1e-9) normal = normalized(sum).as<float>();
    }
}

}  // namespace

void smooth_normals(Triangles& triangles, size_t first_triangle, size_t first_normal, double crease_degrees,
                    std::span<const uint64_t> keys) {
    RunOfCorners run{std::span(triangles.records).subspan(first_triangle), triangles.positions, {}};
    run.normals.resize(3 * run.records.size());
    for (uint32_t i = 0; i < run.normals.size(); ++i) run.normals[i] = triangles.normals[run.normal_index(i)];
    const double cos_crease = std::cos(crease_degrees * (pi / 180)) - 1e-6;  // The normals are floats.
    const auto position = [&](uint32_t corner) -> const Vec3d& { return run.position(corner); };
    const auto key = [&](uint32_t corner) { return keys.empty() ? 1 : keys[corner]; };
    const auto meet = [&](uint32_t a, uint32_t b) { return position(a) == position(b) && key(a) == key(b); };
    std::vector<uint32_t> corners(run.normals.size());
    std::iota(corners.begin(), corners.end(), 0);
    tbb::parallel_sort(corners.begin(), corners.end(), [&](uint32_t a, uint32_t b) {
        const Vec3d& p = position(a);
        const Vec3d& q = position(b);
        return std::tuple(p.x, p.y, p.z, key(a), a) < std::tuple(q.x, q.y, q.z, key(b), b);
    });
    tbb::parallel_for(size_t(0), corners.size(), [&](size_t first) {
        if (key(corners[first]) == 0 || (first > 0 && meet(corners[first - 1], corners[first]))) return;
        size_t end = first + 1;
        while (end < corners.size() && meet(corners[end], corners[first])) ++end;
        smooth_vertex(run, {&corners[first], end - first}, cos_crease);
    });
    // The corners of a vertex follow each other, and share a normal where theirs are equal.
    std::vector<uint32_t> twins(corners.size());
    for (size_t i = 0; i < corners.size(); ++i) {
        const bool is_twin =
            i > 0 && meet(corners[i - 1], corners[i]) && run.normals[corners[i - 1]] == run.normals[corners[i]];
        twins[corners[i]] = is_twin ? twins[corners[i - 1]] : corners[i];
    }
    triangles.normals.resize(first_normal);
    for (uint32_t i = 0; i < twins.size(); ++i) {
        run.normal_index(i) = twins[i] == i ? uint32_t(triangles.normals.size()) : run.normal_index(twins[i]);
        if (twins[i] == i) triangles.normals.push_back(run.normals[i]);
    }
}

}  // namespace caustic
