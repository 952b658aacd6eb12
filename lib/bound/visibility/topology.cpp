#include "bound/visibility/topology.h"

#include <tbb/parallel_for.h>

#include <atomic>
#include <bit>

#include "math/sequence.h"

namespace caustic {
namespace {

constexpr uint32_t none = ~0U;
/// Joining a fan takes the square of its size; a larger one is left as a border.
constexpr size_t largest_fan = 1024;
/// In radians, added to each cone of normals, and allowed beyond the half turn of a fan on a border.
constexpr double margin = 0.01;

const Vec3d& position(const Scene& scene, uint32_t corner) {
    if (corner / 3 >= scene.triangles.size())
        return scene.copies.triangles[corner / 3 - scene.triangles.size()].p[corner % 3];
    return scene.triangles.positions[scene.triangles.records[corner / 3].position[corner % 3]];
}
uint32_t next(uint32_t corner) { return corner % 3 == 2 ? corner - 2 : corner + 1; }
uint32_t previous(uint32_t corner) { return next(next(corner)); }

template <class Visit>
void for_each_index(size_t count, const Visit& visit) {
    tbb::parallel_for(tbb::blocked_range<uint32_t>(0, uint32_t(count), 4096), [&](const auto& range) {
        for (uint32_t i = range.begin(); i < range.end(); ++i) visit(i);
    });
}

}  // namespace

// Vertices are numbered in the order of their first corners, whichever thread finds them.
void Topology::weld(const Scene& scene) {
    std::vector<uint32_t> table(std::bit_ceil(vertex_.size() + vertex_.size() / 4), none);
    const auto same = [&](uint32_t a, uint32_t b) {
        return position(scene, a) == position(scene, b) &&
               scene.material_of(a / 3).specular() == scene.material_of(b / 3).specular();
    };
    for_each_index(vertex_.size(), [&](uint32_t corner) {
        for (size_t slot = point_hash(position(scene, corner));; ++slot) {
            const std::atomic_ref cell(table[slot &= table.size() - 1]);
            uint32_t held = cell.load(std::memory_order_relaxed);
            if (held == none && cell.compare_exchange_strong(held, corner)) held = corner;
            if (!same(held, corner)) continue;
            while (corner < held && !cell.compare_exchange_weak(held, corner)) {
            }
            vertex_[corner] = uint32_t(slot);
            return;
        }
    });
    for_each_index(vertex_.size(), [&](uint32_t corner) { vertex_[corner] = table[vertex_[corner]]; });
    uint32_t count = 0;
    for (uint32_t corner = 0; corner < vertex_.size(); ++corner)
        vertex_[corner] = vertex_[corner] == corner ? count++ : vertex_[vertex_[corner]];
    normals_.resize(count);
}

void Topology::join_fan(const Scene& scene, const std::vector<uint32_t>& corners) {
    size_t borders = 0;
    uint32_t start = corners[0];
    Vec3d sum;
    for (const uint32_t corner : corners) {
        int opposed = 0;
        int alike = 0;
        uint32_t across = none;
        for (const uint32_t other : corners) {
            if (vertex_[previous(other)] == vertex_[next(corner)]) {
                ++opposed;
                across = other / 3;
            }
            alike += int(vertex_[next(other)] == vertex_[next(corner)]);
        }
        if (opposed == 1 && alike == 1)
            neighbour_[corner] = across;
        else {
            ++borders;
            start = corner;
        }
        sum += normalized(scene.triangle(corner / 3).area_normal());
    }
    if (borders > 1 || !(length(sum) > 1e-3)) return;

    // Seen along the axis, the wedges must cover the first edge once, and on a border stay within a half turn.
    const Vec3d axis = normalized(sum);
    const Vec3d centre = position(scene, start);
    const Vec3d sideways = normalized(cross(axis, position(scene, next(start)) - centre));
    const auto side = [&](uint32_t corner) {
        return vertex_[corner] == vertex_[next(start)] ? 0 : dot(position(scene, corner) - centre, sideways);
    };
    int turns = 0;
    double cosine = 1;
    for (const uint32_t corner : corners) {
        cosine = std::min(cosine, dot(axis, normalized(scene.triangle(corner / 3).area_normal())));
        const double end = side(previous(corner));
        turns += int(side(next(corner)) <= 0 && end > 0);
        if (borders == 1 && end < -margin * length(position(scene, previous(corner)) - centre)) return;
    }
    const double sine = std::sqrt(1 - cosine * cosine) + margin;
    if (turns == 1 && cosine > 0 && sine < 1)
        normals_[vertex_[start]] = {axis.as<float>(), float(std::sqrt(1 - sine * sine)), float(sine)};
}

Topology::Topology(const Scene& scene) : vertex_(3 * scene.surface_count()), neighbour_(vertex_.size(), border) {
    weld(scene);
    std::vector<uint32_t> first(normals_.size(), none);
    std::vector<uint32_t> following(vertex_.size());
    for_each_index(vertex_.size(), [&](uint32_t corner) {
        following[corner] = std::atomic_ref(first[vertex_[corner]]).exchange(corner);
    });
    for_each_index(first.size(), [&](uint32_t vertex) {
        thread_local std::vector<uint32_t> corners;
        corners.clear();
        for (uint32_t corner = first[vertex]; corner != none; corner = following[corner]) corners.push_back(corner);
        std::sort(corners.begin(), corners.end());
        if (corners.size() <= largest_fan) join_fan(scene, corners);
    });
}

}  // namespace caustic
