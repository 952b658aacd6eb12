#include "bound/exact/convolve.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bound/exact/convolve.cpp"
#include <hwy/foreach_target.h>

#include "math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace caustic::HWY_NAMESPACE {

void convolve_in_lanes(std::span<double> sum, const double* signal, std::span<const int> delays,
                       const double* weights) {
    using L = Lane<double>;
    constexpr size_t block = 4 * L::count;
    static_assert(block <= exact::convolve_overrun);
    for (size_t first = 0; first < sum.size(); first += block) {
        L a = L::all(0);
        L b = a;
        L c = a;
        L d = a;
        for (size_t j = 0; j < delays.size(); ++j) {
            const double* from = signal + first - delays[j];
            const L weight = L::all(weights[j]);
            a = mad(L::load(from), weight, a);
            b = mad(L::load(from + L::count), weight, b);
            c = mad(L::load(from + 2 * L::count), weight, c);
            d = mad(L::load(from + 3 * L::count), weight, d);
        }
        std::array<double, block> part;
        a.store(&part[0]);
        b.store(&part[L::count]);
        c.store(&part[2 * L::count]);
        d.store(&part[3 * L::count]);
        for (size_t k = 0; k < std::min(block, sum.size() - first); ++k) sum[first + k] += part[k];
    }
}

}  // namespace caustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace caustic {

HWY_EXPORT(convolve_in_lanes);

void exact::convolve(std::span<double> sum, const double* signal, std::span<const int> delays, const double* weights) {
    HWY_DYNAMIC_DISPATCH(convolve_in_lanes)(sum, signal, delays, weights);
}

}  // namespace caustic
#endif
