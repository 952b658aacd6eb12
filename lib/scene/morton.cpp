#include "scene/morton.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_sort.h>

namespace caustic {
namespace {

/// Puts two zeros before each of the lowest 21 bits.
uint64_t spread_bits(uint64_t x) {
    x = (x | x << 32) & 0x1f00000000ffffU;
    x = (x | x << 16) & 0x1f0000ff0000ffU;
    x = (x | x << 8) & 0x100f00f00f00f00fU;
    x = (x | x << 4) & 0x10c30c30c30c30c3U;
    return (x | x << 2) & 0x1249249249249249U;
}

}  // namespace

void sort_in_morton_order(const Scene& scene, std::span<uint32_t> triangles) {
    std::vector<std::pair<uint64_t, uint32_t>> keyed(triangles.size());
    tbb::parallel_for(size_t(0), triangles.size(), [&](size_t i) {
        const Vec3d cell = (scene.triangle(triangles[i]).point({1.0 / 3, 1.0 / 3}) + grey(1)) * 0x1p20;
        keyed[i].second = triangles[i];
        for (int axis = 0; axis < 3; ++axis)
            keyed[i].first |= spread_bits(uint64_t(std::clamp(cell[axis], 0.0, 0x1p21 - 1))) << axis;
    });
    tbb::parallel_sort(keyed);
    std::ranges::transform(keyed, triangles.begin(), [](const auto& entry) { return entry.second; });
}

}  // namespace caustic
