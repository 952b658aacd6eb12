// Waiting less for memory: for the pages of large arrays, and for the cache.
#pragma once

#include <cstddef>
#include <vector>

namespace caustic {

/// Has the kernel supply the pages of allocated memory, on all threads. Changes no byte; at worst it does nothing.
void prefault(void* start, size_t bytes);

/// Begins to fetch a whole object into the cache. GCC drops the call of a function that only prefetches, as it has no
/// effect, so this and all such callers are inlined first.
template <class T>
[[gnu::always_inline]] inline void prefetch(const T& object) {
    constexpr size_t line = 64;
    const char* bytes = reinterpret_cast<const char*>(&object);
    for (size_t offset = 0; offset < sizeof(T); offset += line) __builtin_prefetch(bytes + offset);
    __builtin_prefetch(bytes + sizeof(T) - 1);
}

/// `values.reserve(size)`. Most of the time of filling it would go to first touching the pages, which is done in
/// parallel here.
template <class T>
void reserve_large(std::vector<T>& values, size_t size) {
    if (size <= values.capacity()) return;
    values.reserve(size);
    prefault(values.data(), size * sizeof(T));
}

template <class T>
void resize_large(std::vector<T>& values, size_t size) {
    reserve_large(values, size);
    values.resize(size);
}

}  // namespace caustic
