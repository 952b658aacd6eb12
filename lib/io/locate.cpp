#include "io/locate.h"

#include <fmt/core.h>

#include <algorithm>

#include "io/text.h"

namespace caustic {
namespace {

namespace fs = std::filesystem;

bool present(const fs::path& path) {
    std::error_code ignored;
    return fs::exists(path, ignored);
}

/// A bare "-" would be read as standard input.
fs::path as_file(const fs::path& path) { return path == "-" ? "./-" : path; }

/// Where names differ only in case, the first in byte order wins.
std::optional<fs::path> find_in_any_case(fs::path found, const fs::path& relative) {
    for (const fs::path& part : relative) {
        fs::path match = present(found / part) ? part : fs::path();
        if (match.empty()) {
            const std::string wanted = lower_case(as_utf8(part.string()));
            std::error_code error;
            for (fs::directory_iterator entry(found.empty() ? "." : found, error), end; !error && entry != end;
                 entry.increment(error)) {
                const fs::path name = entry->path().filename();
                if (lower_case(as_utf8(name.string())) == wanted && (match.empty() || name < match)) match = name;
            }
        }
        if (match.empty()) return {};
        found /= match;
    }
    return found;
}

}  // namespace

std::optional<fs::path> locate(const std::string& written, const fs::path& folder, const std::string& lead,
                               const Warn& warn) {
    constexpr size_t longest_path = 4096;
    if (written.empty() || written.size() > longest_path || written.find('\0') != std::string::npos) return {};
    if (present(folder / written)) return as_file(folder / written);
    std::string tail = written;
    std::replace(tail.begin(), tail.end(), '\\', '/');
    if (present(folder / tail)) return folder / tail;
    // A relative path that leads nowhere is a mistake; an absolute one is taken to come from another machine.
    const bool absolute = tail[0] == '/' || (tail.size() > 1 && tail[1] == ':');
    while (!tail.empty()) {
        if (const auto guess = find_in_any_case(folder, tail)) {
            warn(fmt::format("{} {} is not there; using {}", lead, in_quotes(written), in_quotes(guess->string())));
            return as_file(*guess);
        }
        const size_t slash = tail.find('/');
        if (slash == std::string::npos || !absolute) break;
        tail.erase(0, slash + 1);
    }
    return {};
}

}  // namespace caustic
