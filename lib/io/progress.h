// Tells a person or a farm how far the work has come.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <mutex>
#include <string>

namespace caustic {

/// Clears a terminal's current line, where the bar may stand.
inline constexpr const char* erase_line = "\r\x1b[K";

enum class ProgressStyle : uint8_t {
    automatic,  ///< A bar with a time estimate on a terminal; elsewhere nothing.
    lines,      ///< A whole line for every 5%, and whenever the time has doubled from one second on without one.
    alfred,     ///< "ALF_PROGRESS 42%" for every percent.
    none
};

class Progress {
public:
    /// `task` is a word such as "rendering".
    Progress(ProgressStyle style, std::string task, std::FILE* stream = stderr);
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;
    /// Wipes the bar.
    ~Progress();

    /// Any thread may call this, and often. A fraction below an earlier one is ignored. The time estimate counts from
    /// the first call, so a resumed run starts with the fraction that it resumes from.
    void update(double fraction_done);
    /// Replaces that estimate, for work that knows better.
    void expect(double seconds_left) { seconds_left_ = seconds_left; }
    /// Reports 100% and wipes the bar.
    void finish();

private:
    using Clock = std::chrono::steady_clock;

    void show(int permille);
    void wipe();
    [[nodiscard]] std::string time_left(int permille) const;

    ProgressStyle style_;
    std::string task_;
    std::FILE* stream_;
    std::mutex mutex_;
    std::atomic<int> permille_ = -1;
    std::atomic<double> seconds_left_ = -1;
    int first_permille_ = 0;
    Clock::time_point started_;
    std::atomic<Clock::time_point> next_draw_;  ///< Whatever the fraction is then.
    bool bar_visible_ = false;
};

}  // namespace caustic
