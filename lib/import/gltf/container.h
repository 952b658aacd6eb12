// The bytes of a glTF file, and of those that it names.
#pragma once

#include <cstring>

#include "import/load.h"
#include "import/setup/node.h"

namespace tinygltf {
class Model;
}

namespace caustic {

template <class T>
T read_at(std::string_view bytes, size_t offset) {
    T value;
    std::memcpy(&value, bytes.data() + offset, sizeof value);
    return value;
}

struct GltfChunks {
    std::string_view json;
    std::string_view binary;
};

// These throw Error.

[[nodiscard]] GltfChunks chunks_of(std::string_view bytes, const std::string& name);
/// Has tinygltf load the buffers, views, accessors and embedded images of the file at `path`.
void load_data(const Node& root, std::string_view binary, const std::string& path, const SceneRequest& request,
               tinygltf::Model& model);

[[nodiscard]] inline bool is_embedded(const std::string& uri) { return uri.starts_with("data:"); }
/// A URI with a scheme or a host is never followed.
[[nodiscard]] std::string local_file(const Node& uri);

}  // namespace caustic
