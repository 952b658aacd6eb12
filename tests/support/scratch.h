// A folder for one test's files, and a way to look at errors.
#pragma once

#include <doctest/doctest.h>

#include <cstdlib>
#include <filesystem>
#include <string>

#include "io/error.h"
#include "io/file.h"

namespace caustic::testing {

class Scratch {
public:
    Scratch() : folder_((std::filesystem::temp_directory_path() / "caustic-test-XXXXXX").string()) {
        REQUIRE(::mkdtemp(folder_.data()));
    }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() {
        std::error_code ignored;
        std::filesystem::remove_all(folder_, ignored);
    }

    [[nodiscard]] const std::string& folder() const { return folder_; }
    [[nodiscard]] std::string path(const std::string& name) const { return folder_ + "/" + name; }
    [[nodiscard]] bool has(const std::string& name) const { return std::filesystem::exists(path(name)); }
    [[nodiscard]] std::string read(const std::string& name) const { return read_file(path(name)); }
    /// Creates the folders on the way, and returns the path.
    std::string write(const std::string& name, std::string_view bytes) {
        std::filesystem::create_directories(std::filesystem::path(path(name)).parent_path());
        write_file(path(name), bytes);
        return path(name);
    }

private:
    std::string folder_;
};

/// The message of the Error that `action` has to throw.
template <class Action>
std::string refusal(const Action& action, Failure failure = Failure::bad_input) {
    try {
        action();
    } catch (const Error& error) {
        CHECK_MESSAGE(error.failure() == failure, std::string(error.what()));
        return error.what();
    }
    return "(accepted)";
}

/// CAUSTIC_FUZZ multiplies the number of trials, for a long run.
inline int fuzz_trials(int usual) {
    const char* factor = std::getenv("CAUSTIC_FUZZ");
    return factor != nullptr ? usual * std::stoi(factor) : usual;
}

inline void check_mentions(const std::string& text, const std::string& wanted) {
    CHECK_MESSAGE(text.find(wanted) != std::string::npos, "\"", wanted, "\" is not in: ", text);
}

}  // namespace caustic::testing
