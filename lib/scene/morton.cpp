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
    sort_in_morton_order(triangles, [&](uint32_t index) { return scene.triangle(index).point({1.0 / 3, 1.0 / 3}); });
}

void sort_in_morton_order(std::span<uint32_t> items, const std::function<Vec3d(uint32_t)>& centre_of) {
    std::vector<std::pair<uint64_t, uint32_t>> keyed(items.size());
    tbb::parallel_for(size_t(0), items.size(), [&](size_t i) {
        const Vec3d cell = (centre_of(items[i]) + grey(1)) * 0x1p20;
        keyed[i].second = items[i];
        for (int axis = 0; axis < 3; ++axis)
            keyed[i].first |= spread_bits(uint64_t(std::clamp(cell[axis], 0.0, 0x1p21 - 1))) << axis;
    });
    tbb::parallel_sort(keyed);
    std::ranges::transform(keyed, items.begin(), [](const auto& entry) { return entry.second; });
}

}  // namespace caustic
