// Finds the files that other files name, also if those were written on Windows.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace caustic {

struct Located {
    std::filesystem::path path;
    bool guessed = false;  ///< It is not where `written` says; the user should hear of that.
};

/// Tries `written` relative to `folder`; then with backslashes as slashes; then, as guesses, in any letter case, and
/// by ever shorter tails of an absolute path, down to the bare name.
[[nodiscard]] std::optional<Located> locate(const std::string& written, const std::filesystem::path& folder);

}  // namespace caustic
