// A glTF 2.0 file: its JSON, and checked access to its data.
//
// tinygltf loads the buffers, views, accessors and embedded images. It replaces a value of the wrong type by a default
// and checks few ranges, so all else is read through Node, and every range is checked here.
#pragma once

#include <filesystem>
#include <map>
#include <memory>

#include "import/load.h"
#include "import/setup/node.h"

namespace tinygltf {
class Model;
}

namespace caustic {

[[nodiscard]] bool has_gltf_extension(const std::string& path);

/// Methods throw Error (bad input), with the JSON path. They serve one thread.
class GltfFile {
public:
    /// `path` names the bytes in messages, and its folder holds the files that they refer to.
    /// `before_data` may look at the JSON and its counts, before any buffer is read.
    GltfFile(std::string_view bytes, const std::string& path, const SceneRequest& request,
             const std::function<void(const GltfFile&)>& before_data);

    [[nodiscard]] const Node& root() const { return root_; }
    [[nodiscard]] size_t count(const std::string& list) const;
    /// The item of a top-level list whose index is `reference`.
    [[nodiscard]] Node item(const std::string& list, const Node& reference) const {
        return item(list, index(list, reference));
    }
    [[nodiscard]] Node item(const std::string& list, size_t index) const { return lists_.at(list).at(index); }
    [[nodiscard]] size_t index(const std::string& list, const Node& reference) const;

    /// An accessor's elements, each of `width` numbers. Normalised integers are scaled to 1.
    [[nodiscard]] std::vector<double> numbers(const Node& reference, size_t width) const;
    [[nodiscard]] size_t element_count(const Node& reference) const;

    /// Decompressed, if meshopt has compressed it.
    [[nodiscard]] std::string_view view_bytes(size_t index) const;

    /// The file that holds an image; empty if it is embedded.
    [[nodiscard]] std::string image_file(size_t index) const;
    [[nodiscard]] bool names_image(const std::string& file) const;
    [[nodiscard]] std::string_view embedded_image(size_t index) const;

private:
    [[nodiscard]] std::string_view part_of_buffer(const Node& view) const;
    /// `count` elements of `size` bytes from a buffer view. Returns their bytes, and sets `stride`.
    [[nodiscard]] std::string_view view(const Node& place, int index, size_t offset, size_t count, size_t size,
                                        size_t& stride) const;

    Node root_;
    std::map<std::string, std::vector<Node>> lists_;
    std::shared_ptr<tinygltf::Model> model_;
    mutable std::map<size_t, std::string> decompressed_;  ///< Buffer views, once they are used.
};

/// A number under a key, or `otherwise`.
[[nodiscard]] double number_or(const std::optional<Node>& object, const std::string& key, double otherwise,
                               double least, double most);
/// As many numbers as `otherwise` has.
[[nodiscard]] std::vector<double> numbers_or(const std::optional<Node>& object, const std::string& key,
                                             std::vector<double> otherwise);
[[nodiscard]] inline Vec3d vector_at(const std::vector<double>& values, size_t first = 0) {
    return {values[first], values[first + 1], values[first + 2]};
}
[[nodiscard]] std::optional<Node> find_in(const std::optional<Node>& object, const std::string& key);
[[nodiscard]] std::vector<Node> items_in(const std::optional<Node>& object, const std::string& key);
[[nodiscard]] inline std::optional<Node> extension_of(const std::optional<Node>& object, const std::string& name) {
    return find_in(find_in(object, "extensions"), name);
}

}  // namespace caustic
