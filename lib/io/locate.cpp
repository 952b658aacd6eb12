#include "io/locate.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <vector>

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

/// What a name may stand for if it is quoted, escaped as in a shell, or a URI.
std::vector<std::string> spellings(std::string name) {
    std::vector<std::string> all{name};
    if (name.size() > 2 && (name.front() == '"' || name.front() == '\'') && name.back() == name.front())
        all.push_back(name = name.substr(1, name.size() - 2));
    std::string unescaped;
    for (size_t i = 0; i < name.size(); ++i) {
        i += size_t(name[i] == '\\' && i + 1 < name.size() &&
                    std::string_view(" #()'\"\\").find(name[i + 1]) != std::string_view::npos);
        unescaped += name[i];
    }
    all.push_back(unescaped);
    all.push_back(percent_decoded(name.starts_with("file://") ? name.substr(7) : name));
    // Blender starts a relative path so.
    if (name.starts_with("//")) all.push_back(name.substr(2));
    std::erase_if(all, [](const std::string& one) { return one.empty() || one.find('\0') != std::string::npos; });
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
}

std::optional<fs::path> locate_as_spelled(const std::string& written, const fs::path& folder, const std::string& lead,
                                          const Warn& warn, const std::function<bool(const fs::path&)>& accepts) {
    constexpr size_t longest_path = 4096;
    if (written.empty() || written.size() > longest_path || written.find('\0') != std::string::npos) return {};
    if (present(folder / written) && accepts(folder / written)) return as_file(folder / written);
    std::string tail = written;
    std::replace(tail.begin(), tail.end(), '\\', '/');
    if (present(folder / tail) && accepts(folder / tail)) return folder / tail;
    // A relative path that leads nowhere is a mistake; an absolute one is taken to come from another machine.
    const bool absolute = tail[0] == '/' || (tail.size() > 1 && tail[1] == ':');
    while (!tail.empty()) {
        if (const auto guess = find_in_any_case(folder, tail); guess && accepts(*guess)) {
            warn(fmt::format("{} {} {}; using {}", lead, in_quotes(written),
                             present(folder / written) ? "lies outside the model's folders" : "is not there",
                             in_quotes(guess->string())));
            return as_file(*guess);
        }
        const size_t slash = tail.find('/');
        if (slash == std::string::npos || !absolute) break;
        tail.erase(0, slash + 1);
    }
    return {};
}

}  // namespace

std::string percent_decoded(std::string_view uri) {
    std::string text;
    for (size_t i = 0; i < uri.size(); ++i) {
        uint8_t code = 0;
        const bool escape = uri[i] == '%' && i + 2 < uri.size() &&
                            std::from_chars(&uri[i + 1], &uri[i + 1] + 2, code, 16).ptr == &uri[i + 1] + 2;
        text += escape ? char(code) : uri[i];
        i += escape ? 2 : 0;
    }
    return text;
}

std::optional<fs::path> locate(const std::string& written, const fs::path& folder, const std::string& lead,
                               const Warn& warn, const std::optional<Folders>& allowed) {
    std::optional<fs::path> outside;
    const auto accepts = [&](const fs::path& path) {
        if (!allowed || allowed->hold(path)) return true;
        std::error_code ignored;
        if (!outside && !fs::is_directory(path, ignored)) outside = fs::weakly_canonical(path, ignored);
        return false;
    };
    for (const std::string& name : spellings(written))
        if (auto found = locate_as_spelled(name, folder, lead, warn, accepts)) return found;
    if (!outside) return {};
    throw Error(
        Failure::bad_input,
        fmt::format("{} {} lies outside the model's folders, and is not read\n  move it beside the model; or, if "
                    "you trust the model, add: --allow {}",
                    lead, in_quotes(written), printable(shell_word(outside->parent_path().string()))));
}

}  // namespace caustic
