#include "io/memory.h"

#include <sys/mman.h>
#include <tbb/parallel_for.h>

#include <cstdint>

namespace caustic {

void prefault([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) {
#ifdef MADV_POPULATE_WRITE
    constexpr size_t huge_page = size_t(2) << 20;
    if (bytes < 2 * huge_page) return;
    const size_t skipped = -reinterpret_cast<uintptr_t>(start) % huge_page;
    const size_t pages = (bytes - skipped) / huge_page;
    char* aligned = static_cast<char*>(start) + skipped;
    ::madvise(aligned, pages * huge_page, MADV_HUGEPAGE);
    tbb::parallel_for(size_t(0), pages,
                      [&](size_t i) { ::madvise(aligned + i * huge_page, huge_page, MADV_POPULATE_WRITE); });
#endif
}

}  // namespace caustic
