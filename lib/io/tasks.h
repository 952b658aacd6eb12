// Parallel loops that can be measured, to tell how a run would fare on more cores than it has.
#pragma once

#include <tbb/parallel_for.h>

#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "io/stopwatch.h"

namespace caustic {

/// Sums over all runs of one loop.
struct Phase {
    uint64_t runs = 0;
    uint64_t tasks = 0;
    double seconds = 0;          ///< Of the tasks.
    double longest_seconds = 0;  ///< Of each run's longest task.
};

/// While one exists, the loops of the whole process add to it. They must not lie within each other.
class TaskLog {
public:
    TaskLog();
    TaskLog(const TaskLog&) = delete;
    TaskLog& operator=(const TaskLog&) = delete;
    ~TaskLog();

    /// Null if there is none.
    [[nodiscard]] static TaskLog* active();
    /// One run of a loop, by the seconds of its tasks.
    void add(const char* phase, const std::vector<double>& seconds);
    [[nodiscard]] const std::map<std::string, Phase>& phases() const { return phases_; }

private:
    std::mutex mutex_;
    std::map<std::string, Phase> phases_;
};

/// Calls `task(i)` for each i below the count, on any thread. A task should take some microseconds at least.
template <class Task>
void run_tasks(const char* phase, size_t count, const Task& task) {
    TaskLog* log = TaskLog::active();
    std::vector<double> seconds(log != nullptr ? count : 0);
    const auto timed = [&](size_t i) {
        const Stopwatch watch;
        task(i);
        if (log != nullptr) seconds[i] = watch.seconds();
    };
#ifdef __SANITIZE_THREAD__
    // The sanitizer cannot see how oneTBB's library orders its threads, so it gets plain ones; see tools/test-threads.
    const auto take_turns = [&](size_t first) {
        for (size_t i = first; i < count; i += 2) timed(i);
    };
    std::thread other(take_turns, 1);
    take_turns(0);
    other.join();
#else
    tbb::parallel_for(size_t(0), count, timed, tbb::simple_partitioner());
#endif
    if (log != nullptr) log->add(phase, seconds);
}

}  // namespace caustic
