// How the library reports trouble. It never prints and never exits.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace caustic {

/// The values are the programs' exit codes.
enum class Failure { usage = 2, bad_input = 65, io = 74, interrupted = 75 };

/// The message's first line is "file[:line]: cause"; further lines, indented by two blanks, give details and remedy.
class Error : public std::runtime_error {
public:
    Error(Failure failure, const std::string& message) : std::runtime_error(message), failure_(failure) {}
    [[nodiscard]] Failure failure() const { return failure_; }

private:
    Failure failure_;
};

/// Receives warnings, worded as errors are.
using Warn = std::function<void(const std::string&)>;

}  // namespace caustic
