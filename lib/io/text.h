// Text as editors save it, and as messages show it. Nothing here depends on the locale.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace caustic {

/// Converts to UTF-8 what a byte-order mark names, and drops that. The result points into `bytes` or `storage`.
/// Throws Error, naming `file`, for an empty file, binary data and a Git LFS pointer.
[[nodiscard]] std::string_view decode_text(std::string_view bytes, const std::string& file, std::string& storage);

/// Throws Error if `bytes` are a Git LFS pointer in place of the file's content.
void refuse_lfs_pointer(std::string_view bytes, const std::string& file);

/// `text` itself if it is UTF-8; else it is read as Latin-1.
[[nodiscard]] std::string as_utf8(std::string_view text);

/// Escapes control characters and bytes that are not UTF-8, so that a name stays on its line of a message.
[[nodiscard]] std::string printable(std::string_view text);
/// Printable, shortened if long, and in double quotes.
[[nodiscard]] std::string in_quotes(std::string_view text);
/// As one word of a POSIX shell.
[[nodiscard]] std::string shell_word(std::string_view text);

/// Sixteen hexadecimal digits, as fingerprints and other hashes are shown everywhere.
[[nodiscard]] std::string hash_text(uint64_t hash);

[[nodiscard]] std::string lower_case(std::string_view text);
[[nodiscard]] std::string_view trimmed(std::string_view text);

/// The whole word as a finite decimal number, correctly rounded.
[[nodiscard]] std::optional<double> parse_real(std::string_view word);
/// The whole word as decimal digits: "010" is ten.
[[nodiscard]] std::optional<uint64_t> parse_whole(std::string_view word);

/// A message's further line with the nearest of `names`; empty unless `word` looks like a typo of one.
[[nodiscard]] std::string did_you_mean(std::string_view word, const std::vector<std::string>& names);
/// The same, and a line that lists the names.
[[nodiscard]] std::string suggest(std::string_view word, const std::vector<std::string>& names);

}  // namespace caustic
