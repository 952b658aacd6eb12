// Signals and checkpoints, which both programs treat alike.
#pragma once

#include <atomic>
#include <string>

#include "cli/command.h"

namespace caustic::cli {

/// SIGTERM and SIGINT print `early_message`, a literal, and exit with 75: there is nothing to save yet, and loading
/// may take longer than a scheduler waits. A second SIGINT always ends the program at once.
void catch_signals(const char* early_message);
/// From now on, a signal only sets `interruption`.
void defer_interruptions();
[[nodiscard]] const std::atomic<bool>& interruption();

/// --checkpoint and --checkpoint-interval.
void add_checkpoint_arguments(Command& command, std::string& path, double& interval);
/// The one that was named, or else one beside the output; empty if that is no file. Throws Error (usage).
[[nodiscard]] std::string checkpoint_path(const std::string& named, const std::string& output);

}  // namespace caustic::cli
