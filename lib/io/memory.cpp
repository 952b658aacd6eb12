#include "io/memory.h"

#include <sys/mman.h>

#include <cstdint>

#include "io/tasks.h"

namespace caustic {

void prefault([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) {
#ifdef MADV_POPULATE_WRITE
    constexpr size_t huge_page = size_t(2) << 20;
    if (bytes < 2 * huge_page) return;
    const size_t skipped = -reinterpret_cast<uintptr_t>(start) % huge_page;
    const size_t pages = (bytes - skipped) / huge_page;
    char* aligned = static_cast<char*>(start) + skipped;
    ::madvise(aligned, pages * huge_page, MADV_HUGEPAGE);
    run_tasks("pages", pages, [&](size_t i) { ::madvise(aligned + i * huge_page, huge_page, MADV_POPULATE_WRITE); });
#endif
}

}  // namespace caustic
