// Whole files, with every failure checked. The path "-" is standard input or output.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace caustic {

/// Throws Error (io).
[[nodiscard]] std::string read_file(const std::string& path);

/// Writes the parts one after another. The file appears whole or not at all, and an older one survives a failure.
void write_file(const std::string& path, std::span<const std::string_view> parts);
inline void write_file(const std::string& path, std::string_view bytes) { write_file(path, {&bytes, 1}); }

/// Throws now what `write_file` would throw for a folder that is missing or cannot be written. Leaves nothing behind.
void check_writable(const std::string& path);

}  // namespace caustic
