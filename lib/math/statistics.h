// Figures of a list of values, which they reorder.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

namespace caustic {

/// The mean, with the largest hundredth held down so that one lucky value cannot decide it. 0 for no values.
inline float typical(std::vector<float>& values) {
    std::sort(values.begin(), values.end());
    float sum = 0;
    for (const float value : values) sum += std::min(value, values[values.size() * 99 / 100]) / float(values.size());
    return sum;
}

/// The value that this share of them lies below. 0 for no values.
inline double quantile(std::vector<float>& values, double share) {
    if (values.empty()) return 0;
    const auto place = values.begin() + ptrdiff_t(double(values.size()) * share);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

/// As many equal values would have their sum as evenly (Kish 1965). 0 if all are.
template <class Range, class Value = std::identity>
double effective_count(const Range& items, const Value& value_of = {}) {
    double sum = 0;
    double squares = 0;
    for (const auto& item : items) {
        const double value = value_of(item);
        sum += value;
        squares += value * value;
    }
    return squares > 0 ? sum * sum / squares : 0;
}

}  // namespace caustic
