#include "io/checkpoints.h"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "io/text.h"

namespace caustic {
namespace {

constexpr std::string_view checkpoint_ending = ".checkpoint";

std::string without_ending(std::string name) {
    if (name.ends_with(checkpoint_ending)) name.resize(name.size() - checkpoint_ending.size());
    return name;
}

std::string numbered_checkpoint(const std::string& path, uint64_t number) {
    return number == 1 ? path : fmt::format("{}.{}{}", without_ending(path), number, checkpoint_ending);
}

bool is_taken(const std::string& path) {
    std::error_code ignored;
    return std::filesystem::exists(path, ignored);
}

}  // namespace

std::vector<std::string> checkpoints_at(const std::string& path) {
    if (path.empty()) return {};
    const std::filesystem::path first(path);
    const std::string lead = without_ending(first.filename()) + ".";
    // Runs finish in any order, so the numbers have gaps.
    std::set<uint64_t> numbers{1};
    std::error_code error;
    for (std::filesystem::directory_iterator entry(first.parent_path() / ".", error), end; !error && entry != end;
         entry.increment(error))
        if (const std::string name = without_ending(entry->path().filename()); name.starts_with(lead))
            numbers.insert(parse_whole(name.substr(lead.size())).value_or(1));
    std::vector<std::string> found;
    for (const uint64_t number : numbers)
        if (number > 0 && is_taken(numbered_checkpoint(path, number)))
            found.push_back(numbered_checkpoint(path, number));
    return found;
}

std::string free_checkpoint_at(const std::string& path) {
    uint64_t number = 1;
    while (is_taken(numbered_checkpoint(path, number))) ++number;
    return numbered_checkpoint(path, number);
}

}  // namespace caustic
