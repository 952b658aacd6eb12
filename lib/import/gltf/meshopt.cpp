#include <meshoptimizer.h>

#include "import/gltf/compression.h"

namespace caustic {
namespace {

enum Mode : uint8_t { attributes, triangles, indices };
enum Filter : uint8_t { none, octahedral, quaternion, exponential };

/// No codec packs more into a byte, so a stream that claims to is damaged.
constexpr size_t best_ratio = 1024;

size_t count_of(const Node& extension) { return extension.at("count").whole(1, INT32_MAX); }
size_t stride_of(const Node& extension) { return extension.at("byteStride").whole(1, 256); }

/// The library asserts these.
bool is_allowed(Mode mode, Filter filter, size_t count, size_t stride) {
    if (mode != attributes)
        return filter == none && (stride == 2 || stride == 4) && (mode == indices || count % 3 == 0);
    return stride % 4 == 0 && (filter != octahedral || stride <= 8) && (filter != quaternion || stride == 8);
}

}  // namespace

std::optional<Node> meshopt_of(const Node& owner) {
    const std::optional<Node> found = extension_of(owner, "EXT_meshopt_compression");
    return found ? found : extension_of(owner, "KHR_meshopt_compression");
}

size_t meshopt_size(const Node& extension) { return count_of(extension) * stride_of(extension); }

std::string decode_meshopt(const Node& extension, std::string_view bytes) {
    const size_t count = count_of(extension);
    const size_t stride = stride_of(extension);
    const auto mode = Mode(extension.at("mode").choice({"attributes", "triangles", "indices"}));
    const std::optional<Node> named = extension.find("filter");
    const Filter filter = named ? Filter(named->choice({"none", "octahedral", "quaternion", "exponential"})) : none;
    if (!is_allowed(mode, filter, count, stride))
        extension.fail("its count, stride, mode and filter do not go together\n  compress the file again");
    const char* damaged =
        "the compressed data is damaged, or of a later version\n  copy the file again, or export it without "
        "compression";
    if (count * stride > best_ratio * bytes.size()) extension.fail(damaged);
    std::string decoded(count * stride, '\0');
    using Decode = int (*)(void*, size_t, size_t, const unsigned char*, size_t);
    constexpr std::array<Decode, 3> decoders{meshopt_decodeVertexBuffer, meshopt_decodeIndexBuffer,
                                             meshopt_decodeIndexSequence};
    if (decoders[mode](decoded.data(), count, stride, reinterpret_cast<const unsigned char*>(bytes.data()),
                       bytes.size()) != 0)
        extension.fail(damaged);
    if (filter == octahedral) meshopt_decodeFilterOct(decoded.data(), count, stride);
    if (filter == quaternion) meshopt_decodeFilterQuat(decoded.data(), count, stride);
    if (filter == exponential) meshopt_decodeFilterExp(decoded.data(), count, stride);
    return decoded;
}

}  // namespace caustic
