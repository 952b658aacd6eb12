// Large arrays without a long serial wait for their pages.
#pragma once

#include <cstddef>
#include <vector>

namespace caustic {

/// Has the kernel supply the pages of allocated memory, on all threads. Changes no byte; at worst it does nothing.
void prefault(void* start, size_t bytes);

/// `values.resize(size)`. Most of that call's time goes to first touching the pages, which is done in parallel here.
template <class T>
void resize_large(std::vector<T>& values, size_t size) {
    values.reserve(size);
    prefault(values.data(), size * sizeof(T));
    values.resize(size);
}

}  // namespace caustic
