#include "io/progress.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

namespace caustic {
namespace {

using namespace std::chrono_literals;

/// A log that cannot be written is no reason to abandon the work.
void put(std::FILE* stream, const std::string& text) {
    std::fputs(text.c_str(), stream);
    std::fflush(stream);
}

}  // namespace

Progress::Progress(ProgressStyle style, std::string task, std::FILE* stream)
    : style_(style), task_(std::move(task)), stream_(stream) {
    if (style_ == ProgressStyle::automatic && !::isatty(::fileno(stream_))) style_ = ProgressStyle::none;
}

Progress::~Progress() { wipe(); }

void Progress::update(double fraction_done) {
    const int own = fraction_done > 0 ? int(std::min(fraction_done, 1.0) * 1000) : 0;
    if (style_ == ProgressStyle::none ||
        (own <= permille_.load(std::memory_order_relaxed) && Clock::now() < next_draw_.load()))
        return;
    const std::lock_guard lock(mutex_);
    const int permille = std::max<int>(own, permille_);
    if (permille_ < 0) {
        first_permille_ = permille;
        started_ = Clock::now();
        next_draw_ = started_ + (style_ == ProgressStyle::automatic ? 100ms : 1s);
    }
    show(permille);
    permille_ = permille;
}

void Progress::finish() {
    update(1);
    const std::lock_guard lock(mutex_);
    wipe();
}

void Progress::show(int permille) {
    const auto crossed = [&](int step) { return permille_ < 0 || permille / step > permille_ / step; };
    const Clock::time_point now = Clock::now();
    const bool is_due = now >= next_draw_.load() && permille_ < 1000;
    if (style_ == ProgressStyle::alfred && crossed(10)) put(stream_, fmt::format("ALF_PROGRESS {}%\n", permille / 10));
    if (style_ == ProgressStyle::lines && (crossed(50) || is_due)) {
        put(stream_, fmt::format("{} {}%{}\n", task_, permille / 10, time_left(permille)));
        next_draw_ = now + std::max<Clock::duration>(now - started_, 1s);
    }
    if (style_ == ProgressStyle::automatic && is_due) {
        constexpr int width = 30;
        put(stream_, fmt::format("{}{} [{:<{}}] {}%{}", erase_line, task_, std::string(permille * width / 1000, '='),
                                 width, permille / 10, time_left(permille)));
        next_draw_ = now + 100ms;
        bar_visible_ = true;
    }
}

void Progress::wipe() {
    if (bar_visible_) put(stream_, erase_line);
    bar_visible_ = false;
}

std::string Progress::time_left(int permille) const {
    const double expected = seconds_left_;
    if ((expected < 0 && permille == first_permille_) || permille == 1000) return "";
    const double elapsed = std::chrono::duration<double>(Clock::now() - started_).count();
    const auto seconds =
        int64_t(expected >= 0 ? std::min(expected, 1e15) : elapsed * (1000 - permille) / (permille - first_permille_)) +
        1;
    if (seconds < 100) return fmt::format(", {} s left", seconds);
    if (seconds < 3600) return fmt::format(", {} min {} s left", seconds / 60, seconds % 60);
    return fmt::format(", {} h {} min left", seconds / 3600, seconds / 60 % 60);
}

}  // namespace caustic
