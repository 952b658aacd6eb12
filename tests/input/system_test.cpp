// Files, progress and the share of the machine.
#include <tbb/parallel_for.h>
#include <tbb/partitioner.h>

#include <latch>
#include <set>
#include <thread>

#include "io/machine.h"
#include "io/progress.h"
#include "support/scratch.h"

namespace caustic::testing {
namespace {

namespace fs = std::filesystem;

TEST_CASE_FIXTURE(Scratch, "writing follows a link, keeps permissions and leaves nothing else behind") {
    fs::permissions(write("real", "old"), fs::perms::owner_read | fs::perms::owner_write);
    fs::create_symlink("real", path("link"));
    check_writable(path("other"));
    write_file(path("link"), "new");
    CHECK(read("real") == "new");
    CHECK(fs::is_symlink(path("link")));
    CHECK(fs::status(path("real")).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
    CHECK(std::distance(fs::directory_iterator(folder()), {}) == 2);
}

TEST_CASE_FIXTURE(Scratch, "a place that cannot be written is named") {
    check_mentions(refusal([&] { check_writable(path("no/file")); }, Failure::io), "create the folder first");
    check_mentions(refusal([&] { check_writable(folder()); }, Failure::io), "not a folder");
    check_mentions(refusal([&] { write_file("/dev/full", "x"); }, Failure::io), "free some space");
}

TEST_CASE_FIXTURE(Scratch, "threads and memory follow the cgroup and its ancestors") {
    write("proc/meminfo", "MemTotal: 900 kB\nMemAvailable: 800 kB\n");
    CHECK(available_memory(folder()) == 800 << 10);
    const int unlimited = default_thread_count(folder());
    write("proc/self/cgroup", "0::/jobs/7\n");
    write("sys/fs/cgroup/jobs/7/cpu.max", "max 100000\n");
    write("sys/fs/cgroup/jobs/7/memory.max", "max\n");
    write("sys/fs/cgroup/jobs/cpu.max", "110000 100000\n");
    write("sys/fs/cgroup/jobs/memory.max", "5000\n");
    CHECK(default_thread_count(folder()) == std::min(unlimited, 2));
    CHECK(available_memory(folder()) == 5000);
    write("proc/self/cgroup", "3:cpu,cpuacct:/a\n2:memory:/a\n");
    write("sys/fs/cgroup/cpu/a/cpu.cfs_quota_us", "50000\n");
    write("sys/fs/cgroup/cpu/a/cpu.cfs_period_us", "100000\n");
    write("sys/fs/cgroup/memory/a/memory.limit_in_bytes", "4000\n");
    CHECK(default_thread_count(folder()) == 1);
    CHECK(available_memory(folder()) == 4000);
}

TEST_CASE("seven threads really run at once") {
    std::latch all_started(7);
    std::vector<std::thread::id> threads(7);
    run_with_threads(7, [&] {
        const auto meet = [&](int i) {
            all_started.arrive_and_wait();
            threads[i] = std::this_thread::get_id();
        };
        tbb::parallel_for(0, 7, meet, tbb::simple_partitioner());
    });
    CHECK(std::set(threads.begin(), threads.end()).size() == 7);
}

TEST_CASE_FIXTURE(Scratch, "progress comes in whole lines that never go back") {
    const auto log_of = [&](ProgressStyle style) {
        std::FILE* stream = std::fopen(path("log").c_str(), "w");
        Progress progress(style, "rendering", stream);
        for (const double fraction : {0.0, 0.001, 0.425, 0.2, 0.426}) progress.update(fraction);
        progress.finish();
        std::fclose(stream);
        return read("log");
    };
    CHECK(log_of(ProgressStyle::alfred) == "ALF_PROGRESS 0%\nALF_PROGRESS 42%\nALF_PROGRESS 100%\n");
    CHECK(log_of(ProgressStyle::lines).starts_with("rendering 0%\nrendering 42%, "));
    CHECK(log_of(ProgressStyle::automatic).empty());
}

}  // namespace
}  // namespace caustic::testing
