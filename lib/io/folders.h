// The folders in which a model may name files. Models come from strangers, and what they read shows in the picture.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace caustic {

class Folders {
public:
    /// The model's own, and the `others`. All may be relative; an empty one is the working directory.
    Folders(const std::filesystem::path& model, const std::vector<std::filesystem::path>& others);

    /// The same, and the folders beside the model's that are named for images.
    [[nodiscard]] Folders for_images() const;
    /// Whether the file lies in one of them, at any depth, once all links are followed.
    [[nodiscard]] bool hold(const std::filesystem::path& file) const;

private:
    std::vector<std::filesystem::path> roots_;  ///< Without links; the model's first.
    bool has_images_ = false;
};

}  // namespace caustic
