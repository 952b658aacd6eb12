#include "import/gltf/file.h"

#include <fmt/format.h>
#include <tiny_gltf.h>

#include "import/gltf/compression.h"
#include "import/gltf/container.h"
#include "import/gltf/extensions.h"
#include "io/file.h"
#include "io/limits.h"
#include "io/machine.h"
#include "io/text.h"

namespace caustic {
namespace {

Node parse_json(std::string_view bytes, const std::string& name) {
    std::string converted;
    return Node::parse(decode_text(chunks_of(bytes, name).json, name, converted), name, {}, limits::gltf_values);
}

size_t size_of(const Node& place, int type) {
    if (type == TINYGLTF_COMPONENT_TYPE_BYTE || type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE) return 1;
    if (type == TINYGLTF_COMPONENT_TYPE_SHORT || type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT) return 2;
    if (type != TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT && type != TINYGLTF_COMPONENT_TYPE_FLOAT)
        place.fail(fmt::format("{} is not a component type", type));
    return 4;
}

double component(std::string_view bytes, size_t offset, int type, bool normalised) {
    const auto whole = [&]<class T>(T) {
        const auto value = double(read_at<T>(bytes, offset));
        return normalised ? std::max(value / std::numeric_limits<T>::max(), -1.0) : value;
    };
    if (type == TINYGLTF_COMPONENT_TYPE_BYTE) return whole(int8_t{});
    if (type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE) return whole(uint8_t{});
    if (type == TINYGLTF_COMPONENT_TYPE_SHORT) return whole(int16_t{});
    if (type == TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT) return whole(uint16_t{});
    return type == TINYGLTF_COMPONENT_TYPE_FLOAT ? read_at<float>(bytes, offset) : whole(uint32_t{});
}

void check_version(const Node& root) {
    const Node version = root.at("asset").at("version");
    if (!version.text().starts_with("2.")) version.fail("only glTF 2 is read\n  export it again as glTF 2.0");
}

void check_decompressed_size(const Node& root) {
    size_t total = 0;
    for (const Node& view : items_in(root, "bufferViews"))
        if (const auto compressed = meshopt_of(view)) total += meshopt_size(*compressed);
    if (total > 0 && total > std::min<size_t>(limits::decompressed_bytes, available_memory()))
        root.fail(fmt::format(
            "decompresses to {} MiB; the limit is {} MiB, and there are {} MiB of memory\n  export coarser meshes",
            total >> 20, limits::decompressed_bytes >> 20, available_memory() >> 20));
}

}  // namespace

bool has_gltf_extension(const std::string& path) {
    return lower_case(path).ends_with(".glb") || lower_case(path).ends_with(".gltf");
}

GltfFile::GltfFile(std::string_view bytes, const std::string& path, const SceneRequest& request,
                   const std::function<void(const GltfFile&)>& before_data)
    : root_(parse_json(bytes, input_name(path))), model_(std::make_shared<tinygltf::Model>()) {
    check_version(root_);
    check_required_extensions(root_);
    for (const char* list : {"accessors", "bufferViews", "cameras", "images", "materials", "meshes", "nodes",
                             "samplers", "scenes", "skins", "textures"})
        lists_[list] = items_in(root_, list);
    lists_["lights"] = items_in(extension_of(root_, "KHR_lights_punctual"), "lights");
    check_decompressed_size(root_);
    before_data(*this);
    load_data(root_, chunks_of(bytes, "").binary, path, request, *model_);
}

size_t GltfFile::count(const std::string& list) const { return lists_.at(list).size(); }

size_t GltfFile::index(const std::string& list, const Node& reference) const {
    const auto found = size_t(reference.whole(0, INT32_MAX));
    if (found >= count(list))
        reference.fail(fmt::format("index {}, but the file has {} {}\n  export it again", found, count(list), list));
    return found;
}

std::string_view GltfFile::part_of_buffer(const Node& view) const {
    const auto buffer = size_t(view.at("buffer").whole(0, INT32_MAX));
    if (buffer >= model_->buffers.size())
        view.fail(fmt::format("there is no buffer {}\n  export the file again", buffer));
    const std::vector<unsigned char>& data = model_->buffers[buffer].data;
    const size_t offset = view.find("byteOffset") ? view.at("byteOffset").whole(0, INT32_MAX) : 0;
    const size_t size = view.at("byteLength").whole(0, INT32_MAX);
    if (offset + size > data.size()) view.fail("runs past the end of its buffer\n  export the file again");
    return {reinterpret_cast<const char*>(data.data()) + offset, size};
}

std::string_view GltfFile::view_bytes(size_t index) const {
    const Node view = item("bufferViews", index);
    const std::optional<Node> compressed = meshopt_of(view);
    if (!compressed) return part_of_buffer(view);
    if (!decompressed_.contains(index)) decompressed_[index] = decode_meshopt(*compressed, part_of_buffer(*compressed));
    return decompressed_[index];
}

std::string_view GltfFile::view(const Node& place, int index, size_t offset, size_t count, size_t size,
                                size_t& stride) const {
    if (size_t(index) >= model_->bufferViews.size())
        place.fail(fmt::format("there is no buffer view {}\n  export the file again", index));
    const std::string_view bytes = view_bytes(index);
    stride = model_->bufferViews[index].byteStride != 0 ? model_->bufferViews[index].byteStride : size;
    // Each of these numbers is below 2^31, so no sum or product overflows.
    if (stride < size || (count > 0 && offset + (count - 1) * stride + size > bytes.size()))
        place.fail("runs past the end of its buffer view\n  export the file again");
    return bytes.substr(std::min(offset, bytes.size()));
}

size_t GltfFile::element_count(const Node& reference) const {
    return size_t(item("accessors", reference).at("count").whole(0, INT32_MAX));
}

std::vector<double> GltfFile::numbers(const Node& reference, size_t width) const {
    const Node place = item("accessors", reference);
    const tinygltf::Accessor& accessor = model_->accessors.at(index("accessors", reference));
    const std::string type = width == 1 ? "SCALAR" : width == 16 ? "MAT4" : "VEC" + std::to_string(width);
    if (place.at("type").text() != type) place.at("type").expected(type);
    const size_t size = size_of(place, accessor.componentType);
    size_t stride = 0;
    std::string_view bytes;
    if (accessor.bufferView >= 0)
        bytes = view(place, accessor.bufferView, accessor.byteOffset, accessor.count, width * size, stride);
    // Without a view, nothing in the file backs the count.
    if (bytes.empty() && accessor.count > limits::unbacked_elements)
        place.fail(
            fmt::format("has {} elements and no data; the limit is {}", accessor.count, limits::unbacked_elements));
    std::vector<double> values(accessor.count * width);
    const auto copy = [&](size_t from, size_t to) {
        for (size_t c = 0; c < width; ++c)
            values[to * width + c] =
                component(bytes, from * stride + c * size, accessor.componentType, accessor.normalized);
    };
    for (size_t i = 0; i < accessor.count && !bytes.empty(); ++i) copy(i, i);
    if (const auto& sparse = accessor.sparse; sparse.isSparse) {
        size_t index_stride = 0;
        const auto count = size_t(sparse.count);
        const std::string_view indices = view(place, sparse.indices.bufferView, sparse.indices.byteOffset, count,
                                              size_of(place, sparse.indices.componentType), index_stride);
        bytes = view(place, sparse.values.bufferView, sparse.values.byteOffset, count, width * size, stride);
        for (size_t i = 0; i < count; ++i) {
            const double target = component(indices, i * index_stride, sparse.indices.componentType, false);
            if (!(target >= 0 && target < double(accessor.count)))
                place.fail(fmt::format("the sparse index {} lies outside its {} elements", target, accessor.count));
            copy(i, size_t(target));
        }
    }
    return values;
}

std::string GltfFile::image_file(size_t index) const {
    const std::optional<Node> uri = item("images", index).find("uri");
    return uri && !is_embedded(uri->text()) ? local_file(*uri) : "";
}

bool GltfFile::names_image(const std::string& file) const {
    return std::ranges::any_of(lists_.at("images"), [&](const Node& image) {
        const std::optional<Node> uri = image.find("uri");
        return uri && uri->text() == file;
    });
}

std::string_view GltfFile::embedded_image(size_t index) const {
    if (index >= count("images")) root_.fail(fmt::format("has no image {}", index));
    const Node image = item("images", index);
    if (image.find("uri"))
        return {reinterpret_cast<const char*>(model_->images.at(index).image.data()),
                model_->images.at(index).image.size()};
    return view_bytes(this->index("bufferViews", image.at("bufferView")));
}

std::optional<Node> find_in(const std::optional<Node>& object, const std::string& key) {
    return object ? object->find(key) : std::nullopt;
}

std::vector<Node> items_in(const std::optional<Node>& object, const std::string& key) {
    const std::optional<Node> list = find_in(object, key);
    return list ? list->items() : std::vector<Node>{};
}

double number_or(const std::optional<Node>& object, const std::string& key, double otherwise, double least,
                 double most) {
    const std::optional<Node> value = find_in(object, key);
    return value ? value->number(least, most) : otherwise;
}

std::vector<double> numbers_or(const std::optional<Node>& object, const std::string& key,
                               std::vector<double> otherwise) {
    const std::optional<Node> list = find_in(object, key);
    if (!list) return otherwise;
    const std::vector<Node> items = list->items();
    if (items.size() != otherwise.size()) list->expected(fmt::format("{} numbers in [ ]", otherwise.size()));
    for (size_t i = 0; i < items.size(); ++i) otherwise[i] = items[i].number(-limits::coordinate, limits::coordinate);
    return otherwise;
}

}  // namespace caustic
