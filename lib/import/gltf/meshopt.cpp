#include <fmt/format.h>
#include <meshoptimizer.h>

#include "import/gltf/compression.h"

namespace caustic {
namespace {

enum Mode : uint8_t { attributes, triangles, indices };
enum Filter : uint8_t { none, octahedral, quaternion, exponential, colour };

/// No codec packs more into a byte, so a stream that claims to is damaged.
constexpr size_t best_ratio = 1024;

size_t count_of(const Node& extension) { return extension.at("count").whole(1, INT32_MAX); }
size_t stride_of(const Node& extension) { return extension.at("byteStride").whole(1, 256); }

Mode codec_of(const Node& extension) {
    return Mode(extension.at("mode").choice({"attributes", "triangles", "indices"}));
}

Filter filter_of(const Node& extension) {
    const std::optional<Node> named = extension.find("filter");
    return named ? Filter(named->choice({"none", "octahedral", "quaternion", "exponential", "color"})) : none;
}

/// For what KHR_meshopt_compression adds to EXT_meshopt_compression. `since` is the library's minor version.
void require_library(const Node& extension, const char* feature, int since) {
    constexpr int own = MESHOPTIMIZER_VERSION / 10;
    if (own < since)
        extension.fail(fmt::format(
            "uses {} of KHR_meshopt_compression, which needs meshoptimizer 0.{}; this build has 0.{}\n"
            "  export it with EXT_meshopt_compression or without compression, or build with a later library",
            feature, since, own));
}

/// The library asserts these.
bool is_allowed(Mode mode, Filter filter, size_t count, size_t stride) {
    if (mode != attributes)
        return filter == none && (stride == 2 || stride == 4) && (mode == indices || count % 3 == 0);
    return stride % 4 == 0 && ((filter != octahedral && filter != colour) || stride <= 8) &&
           (filter != quaternion || stride == 8);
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
    const Mode mode = codec_of(extension);
    const Filter filter = filter_of(extension);
    if (mode == attributes && bytes.starts_with('\xA1'))
        require_library(extension, "version 1 of the vertex codec", 23);
    if (filter == colour) require_library(extension, "the filter COLOR", 25);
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
#if MESHOPTIMIZER_VERSION >= 250
    if (filter == colour) meshopt_decodeFilterColor(decoded.data(), count, stride);
#endif
    return decoded;
}

}  // namespace caustic
