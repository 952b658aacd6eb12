// What the programs share: their frame, their messages, and the flags that mean the same in each.
#pragma once

#include "cli/command.h"
#include "cli/files.h"
#include "grid/bound_file.h"
#include "import/load.h"
#include "io/error.h"
#include "io/json.h"
#include "io/progress.h"
#include "io/stopwatch.h"
#include "io/warnings.h"

namespace caustic::cli {

/// Parses the arguments and runs the chosen command. Prints any error as "program: error: ..." and returns the exit
/// code: that of the command, that of an Error, 71 if memory ran out, or 70 for any other exception.
[[nodiscard]] int run_program(const Command& program, int argc, const char* const* argv);

/// Prints "program: warning: ...". Serves as a Warn.
void warn(const std::string& message);

/// Leaves the warnings to the caller, unless it fails.
[[nodiscard]] Scene load(const SceneRequest& request, WarningList& warnings);
/// Loads the scene again if the file is from a release that copied all instances.
[[nodiscard]] BoundFile load_bounds(const std::string& path, SceneRequest request, Scene& scene);

/// On `threads` threads, 0 for the default, or on fewer with a warning if no more can be made. Sets it to their number.
void run_on_threads(int& threads, const std::function<void()>& work);

/// SETUP, MESH..., --set, --stage and --time.
void add_scene_arguments(Command& command, SceneRequest& request);
/// The setup, the meshes on the command line, and a bound file if one is named.
[[nodiscard]] std::vector<std::string> inputs_of(const SceneRequest& request, const std::string& bounds = "");
/// --resolution WxH.
void add_resolution(Command& command, SceneRequest& request);
/// "I/N" as the index and the count. `noun` names such a part in messages. Throws Error (usage).
[[nodiscard]] std::array<uint32_t, 2> part_of_whole(const std::string& word, const char* noun);
/// --allow FOLDER.
void add_allowed_folders(Command& command, SceneRequest& request);
/// --threads, for `run_on_threads`.
void add_threads(Command& command, int& threads);
/// --instruction-set.
void add_instruction_set(Command& command);

struct CommonOptions {
    int threads = 0;  ///< For `run_on_threads`.
    bool quiet = false;
    std::string stats;  ///< A path; empty for none.
    ProgressStyle progress_style = ProgressStyle::automatic;

    /// --threads, --quiet, --stats and --progress.
    void add_to(Command& command);

    /// ALF_PROGRESS goes to standard output unless that carries data; all else goes to standard error.
    [[nodiscard]] Progress progress(const std::string& task, const std::string& output) const;
    /// Prints "program: ..." on standard error, unless quiet.
    void note(const std::string& message) const;
    /// Adds the version, the threads and the peak memory, and writes the file if one was asked for.
    void write_stats(JsonReport report) const;
};

}  // namespace caustic::cli
