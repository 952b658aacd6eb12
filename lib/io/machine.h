// What share of the machine this process may use.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>

namespace caustic {

inline constexpr int max_threads = 4096;

/// The least of the affinity mask, the cgroup's quota (rounded up) and SLURM_CPUS_PER_TASK.
/// `root` is the folder that holds proc and sys.
[[nodiscard]] int default_thread_count(const std::filesystem::path& root = "/");

/// Bytes: the least of the machine's available memory, the cgroup's limit and the address-space limit.
[[nodiscard]] uint64_t available_memory(const std::filesystem::path& root = "/");

/// Bytes: the most that this process has held. Unlike getrusage, it leaves out what its parent held at the fork.
[[nodiscard]] uint64_t peak_memory();

/// As many of the wanted threads as the limits on address space and processes let this process make; one at least.
[[nodiscard]] int possible_thread_count(int wanted);

/// Calls `work` where oneTBB has exactly `threads` threads, even if there are fewer cores. 0 stands for the default.
void run_with_threads(int threads, const std::function<void()>& work);

}  // namespace caustic
