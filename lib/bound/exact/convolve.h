// The inner loop of a polynomial product.
#pragma once

#include <cstddef>
#include <span>

namespace caustic::exact {

/// No instruction set's loop reads further than this past the end of its work.
inline constexpr size_t convolve_overrun = 64;

/// sum[k] += weights[j] * signal[k - delays[j]], over all j. `signal` must be readable from minus the longest delay
/// to sum.size() + convolve_overrun.
void convolve(std::span<double> sum, const double* signal, std::span<const int> delays, const double* weights);

}  // namespace caustic::exact
