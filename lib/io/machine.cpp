#include "io/machine.h"

#include <malloc.h>
#include <sys/resource.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/task_arena.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <mutex>
#include <thread>
#include <vector>

#include "io/text.h"

namespace caustic {
namespace {

namespace fs = std::filesystem;

/// Empty if the file is missing or holds "max" or -1, which stand for no limit.
std::optional<uint64_t> number_in(const fs::path& file, int words_before = 0) {
    std::ifstream stream(file);
    std::string word;
    for (int i = 0; i <= words_before; ++i)
        if (!(stream >> word)) return {};
    return parse_whole(word);
}

/// The folders of this process's cgroup and of its ancestors, whose limits all apply, in versions 1 and 2.
std::vector<fs::path> cgroup_folders(const fs::path& root, const std::string& controller) {
    std::vector<fs::path> folders;
    std::ifstream stream(root / "proc/self/cgroup");
    for (std::string line; std::getline(stream, line);) {
        const size_t first = line.find(':');
        const size_t second = line.find(':', first + 1);
        if (second == std::string::npos) continue;
        const std::string controllers = line.substr(first + 1, second - first - 1);
        if (!controllers.empty() && ("," + controllers + ",").find("," + controller + ",") == std::string::npos)
            continue;
        folders.push_back(root / "sys/fs/cgroup" / (controllers.empty() ? "" : controller));
        for (const fs::path& part : fs::path(line.substr(second + 1)).relative_path())
            folders.push_back(folders.back() / part);
    }
    return folders;
}

}  // namespace

int default_thread_count(const fs::path& root) {
    auto count = uint64_t(tbb::info::default_concurrency());
    const auto cap = [&](std::optional<uint64_t> quota, std::optional<uint64_t> period) {
        if (quota && period && *quota > 0 && *period > 0) count = std::min(count, (*quota - 1) / *period + 1);
    };
    for (const fs::path& folder : cgroup_folders(root, "cpu")) {
        cap(number_in(folder / "cpu.max"), number_in(folder / "cpu.max", 1));
        cap(number_in(folder / "cpu.cfs_quota_us"), number_in(folder / "cpu.cfs_period_us"));
    }
    if (const char* allotted = std::getenv("SLURM_CPUS_PER_TASK")) cap(parse_whole(allotted), 1);
    return int(count);
}

uint64_t available_memory(const fs::path& root) {
    uint64_t bytes = uint64_t(::sysconf(_SC_PHYS_PAGES)) * uint64_t(::sysconf(_SC_PAGESIZE));
    std::ifstream stream(root / "proc/meminfo");
    for (std::string word; stream >> word;)
        if (uint64_t kibibytes = 0; word == "MemAvailable:" && stream >> kibibytes) bytes = kibibytes << 10;
    for (const fs::path& folder : cgroup_folders(root, "memory"))
        for (const char* file : {"memory.max", "memory.limit_in_bytes"})
            bytes = std::min(bytes, number_in(folder / file).value_or(bytes));
    if (rlimit limit{}; ::getrlimit(RLIMIT_AS, &limit) == 0) bytes = std::min<uint64_t>(bytes, limit.rlim_cur);
    return bytes;
}

uint64_t peak_memory() {
    std::ifstream status("/proc/self/status");
    uint64_t kilobytes = 0;
    for (std::string word; status >> word;)
        if (word == "VmHWM:") status >> kilobytes;
    return kilobytes * 1024;
}

int possible_thread_count(int wanted) {
    // A thread takes a stack of 4 MiB, and the allocators reserve as much again or more. Most is kept for the scene.
    constexpr uint64_t address_space_per_thread = 96U << 20;
    if (rlimit limit{}; ::getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        wanted = int(std::clamp<uint64_t>(limit.rlim_cur / address_space_per_thread, 1, uint64_t(wanted)));
        // Else glibc reserves 64 MiB for each thread.
        ::mallopt(M_ARENA_MAX, 1);
    }
    // Only trying tells what the limits on processes allow.
    std::vector<std::thread> trials;
    std::mutex gate;
    {
        const std::lock_guard closed(gate);
        try {
            while (int(trials.size()) + 1 < wanted)
                trials.emplace_back([&gate] { const std::lock_guard passed(gate); });
        } catch (const std::system_error&) {
            // The image writer has threads of its own.
            wanted = int(trials.size()) / 2 + 1;
        }
    }
    for (std::thread& trial : trials) trial.join();
    return wanted;
}

void run_with_threads(int threads, const std::function<void()>& work) {
    if (threads == 0) threads = default_thread_count();
    // The control alone cannot raise the count above that of the cores; the arena alone cannot either.
    const tbb::global_control control(tbb::global_control::max_allowed_parallelism, size_t(threads));
    tbb::task_arena(threads).execute(work);
}

}  // namespace caustic
