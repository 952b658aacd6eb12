// Choosing among items in proportion to their weights.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace caustic {

class Distribution {
public:
    struct Choice {
        size_t index;
        double within;  ///< Where the random number fell in the item's share; uniform in [0, 1) again.
        double probability;
    };

    void add(double weight) { sums_.push_back(sums_.back() + weight); }
    /// Makes choices faster and changes none, by a guide table (Chen and Asau 1974). Call it after the last `add`.
    void tabulate() {
        guide_.clear();
        if (!(total() > 0 && std::isfinite(total()))) return;
        for (uint32_t index = 0; index < size(); ++index)
            guide_.resize(std::max(guide_.size(), slot_of(sums_[index + 1]) + 1), index);
        guide_.push_back(uint32_t(size() - 1));
    }
    [[nodiscard]] size_t size() const { return sums_.size() - 1; }
    [[nodiscard]] double total() const { return sums_.back(); }
    /// The summed weights of the items before this one.
    [[nodiscard]] double before(size_t index) const { return sums_[index]; }
    [[nodiscard]] double probability(size_t index) const { return (sums_[index + 1] - sums_[index]) / total(); }
    /// Of the items from `begin` to before `end`.
    [[nodiscard]] double share(size_t begin, size_t end) const { return (sums_[end] - sums_[begin]) / total(); }

    /// `random` lies in [0, 1), and the total is positive. `hint` is an index to try first.
    [[nodiscard]] Choice choose(double random, size_t hint = 0) const { return choose_among(random, 0, size(), hint); }
    /// Among the items from `begin` to before `end`.
    [[nodiscard]] Choice choose_among(double random, size_t begin, size_t end, size_t hint = 0) const {
        constexpr double below_one = 1 - 0x1p-50;
        const double range = sums_[end] - sums_[begin];
        const double sum = sums_[begin] + std::min(random, below_one) * range;
        size_t index = hint;
        if (index < begin || index >= end || sum < sums_[index] || sum >= sums_[index + 1]) {
            const double* sums = sums_.data();
            if (!guide_.empty()) {
                const size_t slot = slot_of(sum);
                const size_t last = end - 1;
                begin = std::clamp<size_t>(guide_[slot], begin, last);
                end = std::clamp<size_t>(guide_[slot + 1], begin, last) + 1;
            }
            index = size_t(std::upper_bound(sums + begin + 1, sums + end, sum) - sums) - 1;
        }
        const double weight = sums_[index + 1] - sums_[index];
        return {index, std::min(below_one, (sum - sums_[index]) / weight), weight / range};
    }

private:
    [[nodiscard]] size_t slot_of(double sum) const { return std::min(size_t(sum / total() * double(size())), size()); }

    std::vector<double> sums_{0};
    std::vector<uint32_t> guide_;  ///< For each slot, the first item that ends in it or later.
};

}  // namespace caustic
