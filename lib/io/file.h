// Whole files, with every failure checked. The path "-" is standard input or output.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace caustic {

/// Throws Error (io).
[[nodiscard]] std::string read_file(const std::string& path);
/// Also throws Error (bad input) as soon as the file proves longer than `max_bytes`.
[[nodiscard]] std::string read_file(const std::string& path, size_t max_bytes);

/// What messages call an input, and an output.
[[nodiscard]] std::string input_name(const std::string& path);
[[nodiscard]] std::string output_name(const std::string& path);

/// A file's bytes. Those of a large file are not copied, and threads fetch them side by side.
class MappedFile {
public:
    explicit MappedFile(const std::string& path);
    MappedFile(const MappedFile&) = delete;
    MappedFile& operator=(const MappedFile&) = delete;
    ~MappedFile();
    [[nodiscard]] std::string_view bytes() const { return bytes_; }
    /// Gives back the memory of those that were fetched. They stay valid, and are fetched again if need be.
    void release() const;

private:
    void* mapping_ = nullptr;
    std::string copy_;
    std::string_view bytes_;
};

/// Writes the parts one after another. The file appears whole or not at all, and an older one survives a failure.
void write_file(const std::string& path, std::span<const std::string_view> parts);
inline void write_file(const std::string& path, std::string_view bytes) { write_file(path, {&bytes, 1}); }

/// Throws now what `write_file` would throw for a folder that is missing or cannot be written. Leaves nothing behind.
void check_writable(const std::string& path);

}  // namespace caustic
