#include "cli/interruption.h"

#include <unistd.h>

#include <csignal>
#include <cstring>
#include <filesystem>
#include <tuple>

#include "io/error.h"

namespace caustic::cli {
namespace {

std::atomic<bool> interrupted = false;
std::atomic<bool> deferred = false;
const char* message = "";

void on_signal(int /*signal*/) {
    interrupted = true;
    if (deferred) return;
    std::ignore = write(STDERR_FILENO, message, std::strlen(message));
    _exit(int(Failure::interrupted));
}

}  // namespace

void catch_signals(const char* early_message) {
    message = early_message;
    struct sigaction action {};
    action.sa_handler = on_signal;
    action.sa_flags = SA_RESTART;
    sigaction(SIGTERM, &action, nullptr);
    action.sa_flags |= int(SA_RESETHAND);
    sigaction(SIGINT, &action, nullptr);
}

void defer_interruptions() { deferred = true; }

const std::atomic<bool>& interruption() { return interrupted; }

void add_checkpoint_arguments(Command& command, std::string& path, double& interval) {
    command.text("--checkpoint", "FILE", path,
                 "Where to save and resume (default: the output's name with .checkpoint)");
    command.real("--checkpoint-interval", "SECONDS", interval, 0, 1e9,
                 "Time between checkpoints; 0 saves only on a signal (default: 60)");
}

std::string checkpoint_path(const std::string& named, const std::string& output) {
    if (named == "-") throw Error(Failure::usage, "--checkpoint must name a file");
    std::error_code ignored;
    return !named.empty() || output == "-" || std::filesystem::is_other(output, ignored) ? named
                                                                                         : output + ".checkpoint";
}

}  // namespace caustic::cli
