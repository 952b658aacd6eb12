#include "import/smooth.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_sort.h>

#include <numeric>
#include <tuple>

namespace caustic {
namespace {

/// Corner 3 t + c is corner c of triangle t.
void smooth_vertex(std::span<Triangle> triangles, std::span<const uint32_t> corners, double cos_crease) {
    constexpr size_t most_neighbours = 1024;  // The hub of a larger fan is judged by a sample of it.
    struct Neighbour {
        Vec3d normal;
        double angle;
    };
    thread_local std::vector<Neighbour> neighbours;
    neighbours.clear();
    for (size_t i = 0; i < corners.size(); i += corners.size() / most_neighbours + 1) {
        const Triangle& triangle = triangles[corners[i] / 3];
        const uint32_t c = corners[i] % 3;
        const Vec3d a = triangle.p[(c + 1) % 3] - triangle.p[c];
        const Vec3d b = triangle.p[(c + 2) % 3] - triangle.p[c];
        neighbours.push_back({triangle.n[c].as<double>(), std::atan2(length(cross(a, b)), dot(a, b))});
    }
    for (const uint32_t corner : corners) {
        Vec3f& normal = triangles[corner / 3].n[corner % 3];
        const Vec3d own = normal.as<double>();
        Vec3d sum;
        for (const Neighbour& neighbour : neighbours)
            if (dot(neighbour.normal, own) >= cos_crease) sum += neighbour.normal * neighbour.angle;
        if (dot(sum, own) > 1e-9) normal = normalized(sum).as<float>();
    }
}

}  // namespace

void smooth_normals(std::span<Triangle> triangles, double crease_degrees, std::span<const uint64_t> keys) {
    const double cos_crease = std::cos(crease_degrees * (pi / 180)) - 1e-6;  // The normals are floats.
    const auto position = [&](uint32_t corner) -> const Vec3d& { return triangles[corner / 3].p[corner % 3]; };
    const auto key = [&](uint32_t corner) { return keys.empty() ? 1 : keys[corner]; };
    const auto meet = [&](uint32_t a, uint32_t b) { return position(a) == position(b) && key(a) == key(b); };
    std::vector<uint32_t> corners(3 * triangles.size());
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
        smooth_vertex(triangles, {&corners[first], end - first}, cos_crease);
    });
}

}  // namespace caustic
