// Wall-clock time, for statistics.
#pragma once

#include <chrono>

namespace caustic {

/// Seconds since it was made.
class Stopwatch {
public:
    [[nodiscard]] double seconds() const { return std::chrono::duration<double>(Clock::now() - started_).count(); }
    /// Seconds since the last lap, which this ends.
    double lap() {
        const Clock::time_point before = started_;
        started_ = Clock::now();
        return std::chrono::duration<double>(started_ - before).count();
    }

private:
    using Clock = std::chrono::steady_clock;
    Clock::time_point started_ = Clock::now();
};

}  // namespace caustic
