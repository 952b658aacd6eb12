// Lists that one thread fills and many then read, each a bin of its own.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace caustic {

/// Of photons and of splats: four for each core of a large machine.
inline constexpr size_t light_bins = 256;

template <class T>
class Binned {
public:
    /// The items as they come, with their bins.
    using Unsorted = std::vector<std::pair<T, uint32_t>>;

    /// Replaces its items with those, which keep their order within each bin.
    void take(Unsorted& unsorted) {
        ends_.fill(0);
        for (const auto& [item, bin] : unsorted) ++ends_[bin];
        std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), 0U);
        items_.resize(unsorted.size());
        for (const auto& [item, bin] : unsorted) items_[ends_[bin]++] = item;
        unsorted.clear();
    }
    /// The items in the bins before this one.
    [[nodiscard]] uint32_t before(size_t bin) const { return bin > 0 ? ends_[bin - 1] : 0; }
    [[nodiscard]] std::span<const T> operator[](size_t bin) const {
        return {items_.data() + before(bin), items_.data() + ends_[bin]};
    }

private:
    std::vector<T> items_;
    std::array<uint32_t, light_bins> ends_{};
};

}  // namespace caustic
