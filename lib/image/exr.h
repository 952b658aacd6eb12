// Images as lossless OpenEXR files. The path "-" is standard input or output.
#pragma once

#include <string>
#include <string_view>

#include "image/image.h"

namespace caustic {

/// FLOAT channels, ZIP compression, and the provenance in the header. Equal images give equal bytes.
void write_exr(const Image& image, const std::string& path);

/// Reads any flat EXR, in Rec. 709. Channels come back sorted by name, and the display window is moved to the origin. A
/// file from another program has a provenance of zeros. Throws Error.
[[nodiscard]] Image read_exr(const std::string& path);
/// That gives a file's first part, and this all of them.
[[nodiscard]] std::vector<Image> read_exr_parts(const std::string& path);

/// The same, of a file's bytes; `name` is for messages.
[[nodiscard]] Image decode_exr(std::string_view bytes, const std::string& name);

/// At most `count` rows of the data window, from its row `first` on. Luminance and chroma are read whole.
[[nodiscard]] Image decode_exr_rows(std::string_view bytes, const std::string& name, int first, int count);

/// As `decode_exr`, but the channels have no values.
[[nodiscard]] Image decode_exr_header(std::string_view bytes, const std::string& name);

[[nodiscard]] inline bool is_exr(std::string_view bytes) { return bytes.starts_with("\x76\x2f\x31\x01"); }

}  // namespace caustic
