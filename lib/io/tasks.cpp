#include "io/tasks.h"

#include <algorithm>
#include <atomic>
#include <numeric>

namespace caustic {
namespace {

std::atomic<TaskLog*> active_log = nullptr;

}  // namespace

TaskLog::TaskLog() { active_log = this; }

TaskLog::~TaskLog() { active_log = nullptr; }

TaskLog* TaskLog::active() { return active_log; }

void TaskLog::add(const char* phase, const std::vector<double>& seconds) {
    if (seconds.empty()) return;
    const std::lock_guard lock(mutex_);
    Phase& sums = phases_[phase];
    ++sums.runs;
    sums.tasks += seconds.size();
    sums.seconds += std::accumulate(seconds.begin(), seconds.end(), 0.0);
    sums.longest_seconds += std::ranges::max(seconds);
}

}  // namespace caustic
