// Runs the built programs as a user does: from a shell, in a folder of their own.
#pragma once

#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <numeric>
#include <utility>

#include "image/exr.h"
#include "support/scratch.h"

namespace caustic::testing {

inline const std::string precompute = "caustic-precompute water.json ";
inline const std::string render = "caustic-render water.json --bounds water.bounds ";

struct Outcome {
    int code = 0;  ///< 128 + the signal's number if one ended it.
    std::string out;
    std::string err;
};

/// A shell command that is running. Its standard output is a pipe.
class Process {
public:
    Process(const std::string& command, const std::string& folder) : errors_(folder + "/.stderr") {
        const std::string path =
            fmt::format("{}:{}/tools:{}", CAUSTIC_BIN_DIR, CAUSTIC_SOURCE_DIR, std::getenv("PATH"));
        const std::string script = R"(cd "$1" && PATH=$2 && exec 2>"$3" </dev/null || exit 99; )" + command;
        std::array<int, 2> ends{};
        REQUIRE(::pipe(ends.data()) == 0);
        id_ = ::fork();
        REQUIRE(id_ >= 0);
        if (id_ == 0) {
            ::dup2(ends[1], STDOUT_FILENO);
            for (const int end : ends) ::close(end);
            ::execlp("bash", "bash", "-o", "pipefail", "-c", script.c_str(), "bash", folder.c_str(), path.c_str(),
                     errors_.c_str(), nullptr);
            ::_exit(127);
        }
        ::close(ends[1]);
        output_ = ::fdopen(ends[0], "r");
    }
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;
    ~Process() {
        if (id_ > 0) {
            ::kill(id_, SIGKILL);
            ::waitpid(id_, nullptr, 0);
        }
        std::fclose(output_);
    }

    /// Reads ALF_PROGRESS lines up to one of at least `percent`.
    void await_progress(int percent) {
        std::array<char, 256> line{};
        for (int reached = -1; reached < percent;) {
            REQUIRE_MESSAGE(std::fgets(line.data(), line.size(), output_), read_file(errors_));
            REQUIRE(std::sscanf(line.data(), "ALF_PROGRESS %d%%", &reached) == 1);
        }
    }
    /// Reaches the program only if the command starts with "exec".
    void send(int signal) const { ::kill(id_, signal); }

    Outcome finish() {
        Outcome outcome;
        for (int letter = 0; (letter = std::fgetc(output_)) != EOF;) outcome.out += char(letter);
        int status = 0;
        ::waitpid(std::exchange(id_, 0), &status, 0);
        outcome.code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
        if (std::filesystem::exists(errors_)) outcome.err = read_file(errors_);
        return outcome;
    }

private:
    std::string errors_;
    pid_t id_ = 0;
    std::FILE* output_ = nullptr;
};

/// Starts with a copy of tests/cli/scenes, and with water.bounds.
struct Shell : Scratch {
    Shell() {
        std::filesystem::copy(CAUSTIC_SOURCE_DIR "/tests/cli/scenes", folder());
        succeed(precompute + "-o water.bounds");
    }

    [[nodiscard]] Process start(const std::string& command) const { return {"exec " + command, folder()}; }
    [[nodiscard]] Outcome run(const std::string& command) const { return Process(command, folder()).finish(); }
    Outcome succeed(const std::string& command) {
        Outcome outcome = run(command);
        REQUIRE_MESSAGE(outcome.code == 0, command, "\n", outcome.err, outcome.out.substr(0, 500));
        return outcome;
    }
    /// The command has to fail with that code and cause, and to put nothing on standard output.
    void check_fails(const std::string& command, int code, const std::string& cause) const {
        CAPTURE(command);
        const Outcome outcome = run(command);
        CHECK(outcome.code == code);
        CHECK(outcome.out.empty());
        check_mentions(outcome.err, cause);
    }
    [[nodiscard]] bool same_bytes(const std::string& a, const std::string& b) const { return read(a) == read(b); }
    [[nodiscard]] double sum(const std::string& image) const {
        const Image found = read_exr(path(image));
        return std::accumulate(found.channel("G")->values.begin(), found.channel("G")->values.end(), 0.0);
    }
};

}  // namespace caustic::testing
