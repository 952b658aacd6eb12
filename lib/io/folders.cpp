#include "io/folders.h"

#include <algorithm>
#include <array>

#include "io/text.h"

namespace caustic {
namespace {

/// Empty if it does not exist.
std::filesystem::path without_links(const std::filesystem::path& path) {
    std::error_code ignored;
    return std::filesystem::canonical(path.empty() ? "." : path, ignored);
}

/// The name under `root` by which the path goes on; empty if it does not lie there.
std::string first_name_under(const std::filesystem::path& root, const std::filesystem::path& path) {
    const auto [own, other] = std::mismatch(root.begin(), root.end(), path.begin(), path.end());
    return !root.empty() && own == root.end() && other != path.end() ? other->string() : "";
}

bool is_named_for_images(const std::string& name) {
    constexpr std::array<std::string_view, 8> names{"textures", "texture", "tex",          "maps",
                                                    "images",   "img",     "sourceimages", "materials"};
    return std::ranges::count(names, lower_case(name)) > 0;
}

}  // namespace

Folders::Folders(const std::filesystem::path& model, const std::vector<std::filesystem::path>& others)
    : roots_{without_links(model.parent_path())} {
    for (const std::filesystem::path& folder : others) roots_.push_back(without_links(folder));
}

Folders Folders::for_images() const {
    Folders wider = *this;
    wider.has_images_ = true;
    return wider;
}

bool Folders::hold(const std::filesystem::path& file) const {
    const std::filesystem::path real = without_links(file);
    if (has_images_ && is_named_for_images(first_name_under(roots_[0].parent_path(), real.parent_path()))) return true;
    return std::ranges::any_of(roots_, [&](const auto& root) { return !first_name_under(root, real).empty(); });
}

}  // namespace caustic
