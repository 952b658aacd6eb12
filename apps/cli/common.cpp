#include "cli/common.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <csignal>

#include "compat/earlier_bounds.h"
#include "io/file.h"
#include "io/limits.h"
#include "io/machine.h"
#include "io/text.h"
#include "io/version.h"
#include "math/instruction_set.h"

namespace caustic::cli {
namespace {

constexpr int internal_error = 70;
constexpr int out_of_memory = 71;

std::string program_name;

void print(const std::string& message) {
    const char* over_progress_bar = ::isatty(STDERR_FILENO) ? erase_line : "";
    std::fputs(fmt::format("{}{}: {}\n", over_progress_bar, program_name, message).c_str(), stderr);
}

/// A library that cannot make a thread, or memory on one of its own, throws where nothing can catch it.
[[noreturn]] void on_terminate() {
    std::fputs(program_name.c_str(), stderr);
    try {
        if (std::current_exception()) throw;
    } catch (const std::logic_error&) {
    } catch (const std::exception&) {
        std::fputs(": error: out of memory or threads\n  pass a lower --threads, or raise ulimit -v and ulimit -u\n",
                   stderr);
        std::_Exit(out_of_memory);
    }
    std::fputs(": error: unexpected failure\n", stderr);
    std::_Exit(internal_error);
}

}  // namespace

int run_program(const Command& program, int argc, const char* const* argv) {
    program_name = program.name;
    std::set_terminate(on_terminate);
    // A closed pipe and a limit on file size then show as failed writes.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    try {
        const Command* command = parse(program, argc, argv);
        const int code = command ? command->run() : 0;
        if (std::fflush(stdout) != 0) throw Error(Failure::io, "standard output: cannot be written");
        return code;
    } catch (const Error& error) {
        // Farms fail a task on the word "error", and an interrupted one has not failed.
        print((error.failure() == Failure::interrupted ? "" : "error: ") + std::string(error.what()));
        return int(error.failure());
    } catch (const std::bad_alloc&) {
        print(
            fmt::format("error: out of memory; this process may use about {} MiB\n"
                        "  allow it more, or split the work: caustic-precompute --shard, caustic-render --crop",
                        available_memory() >> 20));
        return out_of_memory;
    } catch (const std::exception& error) {
        if (std::string_view(error.what()).find("thread") != std::string_view::npos) on_terminate();
        print("error: unexpected failure: " + printable(error.what()));
        return internal_error;
    }
}

void warn(const std::string& message) { print("warning: " + message); }

Scene load(const SceneRequest& request, WarningList& warnings) {
    try {
        return load_scene(request, warnings.collector());
    } catch (const Error&) {
        // They may explain the error.
        warnings.flush(warn);
        throw;
    }
}

BoundFile load_bounds(const std::string& path, SceneRequest request, Scene& scene) {
    BoundFile file = read_bound_file(path);
    if (!has_copied_instances(file, scene) || request.setup == "-") return file;
    request.most_copied_triangles = limits::triangles;
    scene = load_scene(request, [](const std::string&) {});
    return file;
}

void run_on_threads(int& threads, const std::function<void()>& work) {
    const int wanted = threads > 0 ? threads : default_thread_count();
    threads = possible_thread_count(wanted);
    if (threads < wanted)
        warn(
            fmt::format("the limits on this process allow {} of {} threads; going on with those, to the same result\n  "
                        "raise ulimit -v and ulimit -u, or pass --threads {}",
                        threads, wanted, threads));
    run_with_threads(threads, work);
}

void add_allowed_folders(Command& command, SceneRequest& request) {
    command.texts("--allow", "FOLDER", request.allowed,
                  "Let models name files in this folder too, besides their own and the setup's; may be repeated");
}

void add_scene_arguments(Command& command, SceneRequest& request) {
    command.text("SETUP", "FILE", request.setup, "The JSON setup, or a glTF file; - for standard input").required();
    command.texts("MESH", "FILE", request.meshes, "OBJ or glTF files to add to those of the setup");
    command.texts("--set", "POINTER=JSON", request.overrides,
                  "Override one value of the setup, as in /lights/0/position=[1,2,3]; may be repeated");
    add_allowed_folders(command, request);
    command.flag("--stage", request.stage, "Add what a lone model lacks of a floor, a light and a camera");
    command.option("--time", "SECONDS", "The moment of a glTF file's animations (default: its nodes stand as given)",
                   [&](const std::string& word) {
                       request.time = parse_real(word);
                       if (!request.time)
                           throw Error(Failure::usage, "expected a number of seconds, found " + in_quotes(word));
                   });
}

std::vector<std::string> inputs_of(const SceneRequest& request, const std::string& bounds) {
    std::vector<std::string> inputs = request.meshes;
    inputs.push_back(request.setup);
    if (!bounds.empty()) inputs.push_back(bounds);
    return inputs;
}

void add_resolution(Command& command, SceneRequest& request) {
    command.option("--resolution", "WxH", "Image size in pixels (default: the camera's)", [&](const std::string& text) {
        const auto sides = whole_numbers(text, 'x', 2, limits::image_side, "WIDTHxHEIGHT");
        request.width = int(sides[0]);
        request.height = int(sides[1]);
        if (const std::string fault = limits::image_size_fault(request.width, request.height); !fault.empty())
            throw Error(Failure::usage, fault);
    });
}

std::array<uint32_t, 2> part_of_whole(const std::string& word, const char* noun) {
    const std::vector<uint64_t> numbers = whole_numbers(word, '/', 2, 1U << 16, "I/N, as in 0/4");
    if (numbers[0] >= numbers[1])
        throw Error(Failure::usage, fmt::format("there is no {} {}: they count from 0 to N - 1", noun, word));
    return {uint32_t(numbers[0]), uint32_t(numbers[1])};
}

void add_threads(Command& command, int& threads) {
    command.whole("--threads", threads, 0, max_threads, "Threads to use (default, or 0: the processors allotted)");
}

void add_instruction_set(Command& command) {
    command.option("--instruction-set", "NAME",
                   "The vector kernels to run: auto, avx512, avx2, sse4, ssse3 or scalar (default: auto)",
                   [](const std::string& name) {
                       if (!use_instruction_set(lower_case(name)))
                           throw Error(Failure::usage,
                                       fmt::format("this machine runs auto, {}; found {}",
                                                   fmt::join(instruction_sets(), ", "), in_quotes(name)));
                   });
}

void CommonOptions::add_to(Command& command) {
    add_threads(command, threads);
    command.flag("-q,--quiet", quiet, "Print only warnings and errors");
    command.text("--stats", "FILE", stats, "Write counts and times as JSON");
    command.choice("--progress", progress_style, {"auto", "lines", "alfred", "none"},
                   "A bar on a terminal (default), lines for a log, ALF_PROGRESS lines, or nothing");
}

Progress CommonOptions::progress(const std::string& task, const std::string& output) const {
    const bool silent = quiet && progress_style == ProgressStyle::automatic;
    const bool on_stdout = progress_style == ProgressStyle::alfred && output != "-" && stats != "-";
    return {silent ? ProgressStyle::none : progress_style, task, on_stdout ? stdout : stderr};
}

void CommonOptions::note(const std::string& message) const {
    if (!quiet) print(message);
}

void CommonOptions::write_stats(JsonReport report) const {
    if (stats.empty()) return;
    report.set("version", version());
    report.set("threads", threads > 0 ? threads : default_thread_count());
    report.set("peak_memory_bytes", peak_memory());
    write_file(stats, report.text());
}

}  // namespace caustic::cli
