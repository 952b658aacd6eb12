#include <draco/compression/decode.h>
#include <draco/compression/point_cloud/point_cloud_decoder.h>
#include <draco/core/varint_decoding.h>
#include <draco/metadata/metadata_decoder.h>
#include <fmt/format.h>

#include "import/gltf/compression.h"
#include "io/text.h"

namespace caustic {
namespace {

[[noreturn]] void refuse(const Node& extension, const std::string& cause) {
    extension.fail(fmt::format("its Draco data is damaged: {}\n  copy the file again, or export it without compression",
                               printable(cause)));
}

/// The library allocates by the counts at the start of a stream, so they are read first (bitstream 2.2).
void check_counts(const Node& extension, draco::DecoderBuffer buffer, size_t most_triangles) {
    constexpr uint16_t version = DRACO_BITSTREAM_VERSION(2, 2);
    draco::DracoHeader header{};
    if (!draco::PointCloudDecoder::DecodeHeader(&buffer, &header).ok() ||
        header.encoder_type != draco::TRIANGULAR_MESH ||
        (DRACO_BITSTREAM_VERSION(header.version_major, header.version_minor)) != version)
        refuse(extension, "it is no mesh of version 2.2");
    buffer.set_bitstream_version(version);
    draco::GeometryMetadata metadata;
    bool read =
        (header.flags & METADATA_FLAG_MASK) == 0 || draco::MetadataDecoder().DecodeGeometryMetadata(&buffer, &metadata);
    uint32_t triangles = 0;
    uint32_t vertices = 0;
    uint8_t traversal = 0;
    if (header.encoder_method == draco::MESH_SEQUENTIAL_ENCODING)
        read = read && draco::DecodeVarint(&triangles, &buffer) && draco::DecodeVarint(&vertices, &buffer);
    else
        read = read && buffer.Decode(&traversal) && draco::DecodeVarint(&vertices, &buffer) &&
               draco::DecodeVarint(&triangles, &buffer);
    if (!read) refuse(extension, "it is cut off");
    if (triangles > most_triangles || vertices > 3 * most_triangles)
        refuse(extension, fmt::format("it has {} triangles and {} vertices, which is more than its accessors state",
                                      triangles, vertices));
}

}  // namespace

DracoMesh::DracoMesh(const Node& extension, std::string_view bytes, size_t most_triangles) : extension_(extension) {
    draco::DecoderBuffer buffer;
    buffer.Init(bytes.data(), bytes.size());
    check_counts(extension, buffer, most_triangles);
    auto decoded = draco::Decoder().DecodeMeshFromBuffer(&buffer);
    if (!decoded.ok()) refuse(extension, decoded.status().error_msg_string());
    mesh_ = std::move(decoded).value();
}

size_t DracoMesh::vertex_count() const { return mesh_->num_points(); }

std::vector<std::array<uint32_t, 3>> DracoMesh::triangles() const {
    std::vector<std::array<uint32_t, 3>> triangles(mesh_->num_faces());
    for (uint32_t i = 0; i < triangles.size(); ++i)
        for (size_t c = 0; c < 3; ++c) {
            triangles[i][c] = mesh_->face(draco::FaceIndex(i))[c].value();
            if (triangles[i][c] >= vertex_count()) refuse(extension_, "a triangle names a vertex that is not there");
        }
    return triangles;
}

std::optional<std::vector<double>> DracoMesh::numbers(const std::string& name, const Node& accessor,
                                                      size_t width) const {
    const std::optional<Node> id = extension_.at("attributes").find(name);
    if (!id) return {};
    const draco::PointAttribute* attribute = mesh_->GetAttributeByUniqueId(id->whole(0, INT32_MAX));
    if (attribute == nullptr || size_t(attribute->num_components()) != width)
        refuse(extension_, fmt::format("it has no attribute {} of {} numbers", name, width));
    // The library scales whole numbers only where its own flag says so, and encoders leave that to the accessor.
    const std::optional<Node> normalised = accessor.find("normalized");
    const draco::DataType type = attribute->data_type();
    const bool scales =
        normalised && normalised->boolean() && !attribute->normalized() && draco::IsDataTypeIntegral(type);
    const int sign_bits = int(type == draco::DT_INT8 || type == draco::DT_INT16);
    const double unit = scales ? std::ldexp(1.0, 8 * draco::DataTypeLength(type) - sign_bits) - 1 : 1;
    std::vector<double> values(vertex_count() * width);
    for (uint32_t i = 0; i < vertex_count(); ++i) {
        const draco::AttributeValueIndex entry = attribute->mapped_index(draco::PointIndex(i));
        if (entry.value() >= attribute->size() || !attribute->ConvertValue(entry, &values[i * width]))
            refuse(extension_, "a vertex lacks its " + name);
    }
    for (double& value : values) value /= unit;
    return values;
}

}  // namespace caustic
