// Finds the files that other files name, also if those were written on Windows.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "io/error.h"

namespace caustic {

/// Tries `written` relative to `folder`; then with backslashes as slashes; then, as guesses, in any letter case, and
/// by ever shorter tails of an absolute path, down to the bare name. The warning of a guess begins with `lead`.
[[nodiscard]] std::optional<std::filesystem::path> locate(const std::string& written,
                                                          const std::filesystem::path& folder, const std::string& lead,
                                                          const Warn& warn);

}  // namespace caustic
