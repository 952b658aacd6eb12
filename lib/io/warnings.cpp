#include "io/warnings.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "io/hash.h"

namespace caustic {
namespace {

/// The words of the first line, between its places and any list that follows a colon.
std::string pattern_of(std::string_view message) {
    std::string_view line = message.substr(0, message.find('\n'));
    const auto skip_place = [&] {
        line.remove_prefix(line.find(": ") == std::string_view::npos ? 0 : line.find(": ") + 2);
    };
    skip_place();
    if (line.starts_with('/')) skip_place();
    std::string pattern;
    bool quoted = false;
    for (const char letter : line) {
        quoted = quoted != (letter == '"');
        if (!quoted && letter == ':') break;
        if (!quoted && letter >= 'a' && letter <= 'z') pattern += letter;
    }
    return pattern;
}

}  // namespace

uint64_t WarningList::Kind::digest() const { return Hasher().bytes(pattern).add(count).value(); }

void WarningList::add(const std::string& message) {
    const std::string pattern = pattern_of(message);
    auto kind = std::ranges::find(kinds_, pattern, &Kind::pattern);
    if (kind == kinds_.end()) kind = kinds_.insert(kind, {pattern, message});
    kind->count += uint64_t(kind->count == 0 || message != kind->first);
}

std::vector<uint64_t> WarningList::digests() const {
    std::vector<uint64_t> all(kinds_.size());
    std::ranges::transform(kinds_, all.begin(), &Kind::digest);
    return all;
}

void WarningList::flush(const Warn& warn, std::span<const uint64_t> said) {
    for (Kind& kind : std::exchange(kinds_, {})) {
        if (std::ranges::count(said, kind.digest()) > 0) continue;
        if (kind.count > 1)
            kind.first.insert(std::min(kind.first.find('\n'), kind.first.size()),
                              fmt::format(" (and {} more like it)", kind.count - 1));
        warn(kind.first);
    }
}

}  // namespace caustic
