// An order in which any run of turns is spread evenly over the items.
#pragma once

#include <cstddef>
#include <numbers>
#include <numeric>

namespace caustic {

/// Steps by the golden ratio of the count, or the next stride that visits every item.
class Scattered {
public:
    explicit Scattered(size_t count) : count_(count), stride_(size_t(double(count) / std::numbers::phi)) {
        while (count > 1 && std::gcd(stride_, count) != 1) ++stride_;
    }
    size_t operator[](size_t turn) const { return turn * stride_ % count_; }

private:
    size_t count_;
    size_t stride_;
};

}  // namespace caustic
