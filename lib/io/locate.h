// Finds the files that other files name, also if those were written on Windows.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "io/error.h"
#include "io/folders.h"

namespace caustic {

/// Tries `written` relative to `folder`; then with backslashes as slashes; then, as guesses, in any letter case, and
/// by ever shorter tails of an absolute path, down to the bare name. The warning of a guess begins with `lead`.
/// All this is tried again without quotes, without the escapes of a shell, and as a URI.
/// With `allowed`, files elsewhere are passed over; it throws Error (bad input) if there are only such.
[[nodiscard]] std::optional<std::filesystem::path> locate(const std::string& written,
                                                          const std::filesystem::path& folder, const std::string& lead,
                                                          const Warn& warn, const std::optional<Folders>& allowed);

/// "a%20b" becomes "a b".
[[nodiscard]] std::string percent_decoded(std::string_view uri);

}  // namespace caustic
