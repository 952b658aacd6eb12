#include "import/gltf/file.h"

#include <fmt/format.h>
#include <tiny_gltf.h>

#include <cstring>
#include <nlohmann/json.hpp>

#include "io/file.h"
#include "io/limits.h"
#include "io/locate.h"
#include "io/text.h"

namespace caustic {
namespace {

using Json = nlohmann::json;

constexpr size_t header_bytes = 12;
constexpr size_t chunk_header_bytes = 8;

template <class T>
T read_at(std::string_view bytes, size_t offset) {
    T value;
    std::memcpy(&value, bytes.data() + offset, sizeof value);
    return value;
}

struct Chunks {
    std::string_view json;
    std::string_view binary;
};

Chunks chunks_of(std::string_view bytes, const std::string& name) {
    if (!bytes.starts_with("glTF")) return {bytes, {}};
    const auto require = [&](bool holds, const char* cause) {
        if (!holds) throw Error(Failure::bad_input, fmt::format("{}: {}\n  export it again as glTF 2.0", name, cause));
    };
    require(bytes.size() >= header_bytes && read_at<uint32_t>(bytes, 8) <= bytes.size(), "the file is cut off");
    require(read_at<uint32_t>(bytes, 4) == 2, "the binary container is not of version 2");
    Chunks chunks;
    for (size_t offset = header_bytes; offset + chunk_header_bytes <= read_at<uint32_t>(bytes, 8);) {
        const size_t size = read_at<uint32_t>(bytes, offset);
        const std::string_view type = bytes.substr(offset + 4, 4);
        offset += chunk_header_bytes;
        require(size <= bytes.size() - offset, "a chunk runs past the end of the file");
        if (type == "JSON" && chunks.json.empty()) chunks.json = bytes.substr(offset, size);
        if (type.starts_with("BIN") && chunks.binary.empty()) chunks.binary = bytes.substr(offset, size);
        offset += size;
    }
    while (chunks.json.ends_with('\0')) chunks.json.remove_suffix(1);
    require(!chunks.json.empty(), "it has no JSON chunk");
    return chunks;
}

Node parse_json(std::string_view bytes, const std::string& name) {
    std::string converted;
    return Node::parse(decode_text(chunks_of(bytes, name).json, name, converted), name, {});
}

bool is_embedded(const std::string& uri) { return uri.starts_with("data:"); }

/// A URI with a scheme or a host is never followed.
std::string local_file(const Node& uri) {
    std::string text = uri.text();
    const size_t colon = text.find(':');
    if (text.starts_with("//") || (colon != std::string::npos && colon > 1 && colon < text.find('/')))
        uri.fail(in_quotes(text) +
                 " is neither a local file nor embedded data\n  put that file beside this one and name it so, or "
                 "export a .glb");
    if (text.empty()) uri.expected("the name of a file");
    return text;
}

/// tinygltf knows only a few media types.
std::string as_plain_data(const Node& uri) {
    std::string text = uri.text();
    const size_t start = text.find(";base64,");
    if (start == std::string::npos) uri.fail("embedded data has to be in base64");
    return "data:application/octet-stream" + text.substr(start);
}

/// What tinygltf gets to see, and the files that it may open, by the plain names that it is given for them.
class LibraryInput {
public:
    LibraryInput(const Node& root, std::string_view binary, const std::filesystem::path& folder,
                 const SceneRequest& request) {
        for (const Node& buffer : items_in(root, "buffers")) add_buffer(buffer, binary, folder, request);
        for (const Node& view : items_in(root, "bufferViews"))
            document_["bufferViews"].push_back(
                whole_numbers(view, {"buffer", "byteLength"}, {"byteOffset", "byteStride"}));
        for (const Node& accessor : items_in(root, "accessors")) add_accessor(accessor);
        for (const Node& image : items_in(root, "images")) {
            const std::optional<Node> uri = image.find("uri");
            const bool embedded = uri && is_embedded(uri->text());
            document_["images"].push_back(
                {{"uri", embedded ? as_plain_data(*uri) : "data:application/octet-stream;base64,AAAA"}});
        }
    }

    void load(tinygltf::Model& model, const std::string& name) {
        tinygltf::TinyGLTF loader;
        tinygltf::FsCallbacks files{};
        files.FileExists = [](const std::string&, void*) { return true; };
        files.ExpandFilePath = [](const std::string& path, void*) { return path; };
        files.ReadWholeFile = [](std::vector<unsigned char>* bytes, std::string*, const std::string& path, void* self) {
            *bytes = std::move(static_cast<LibraryInput*>(self)->files_.at(std::filesystem::path(path).filename()));
            return true;
        };
        files.WriteWholeFile = [](std::string*, const std::string&, const std::vector<unsigned char>&, void*) {
            return false;
        };
        allow_sizes(files);
        files.user_data = this;
        loader.SetFsCallbacks(files);
        loader.SetImageLoader(
            [](tinygltf::Image* image, int, std::string*, std::string*, int, int, const unsigned char* bytes, int size,
               void*) {
                image->image.assign(bytes, bytes + size);
                return true;
            },
            nullptr);
        const std::string text = document_.dump();
        std::string errors;
        std::string ignored;
        if (!loader.LoadASCIIFromString(&model, &errors, &ignored, text.data(), unsigned(text.size()), ""))
            throw Error(Failure::bad_input, fmt::format("{}: its data cannot be read: {}\n  export it again", name,
                                                        printable(trimmed(errors).substr(0, 200))));
    }

private:
    /// Later versions of the library ask for a file's size first.
    template <class Callbacks>
    static void allow_sizes(Callbacks& files) {
        if constexpr (requires { files.GetFileSizeInBytes; })
            files.GetFileSizeInBytes = [](size_t* size, std::string*, const std::string& path, void* self) {
                *size = static_cast<LibraryInput*>(self)->files_.at(std::filesystem::path(path).filename()).size();
                return true;
            };
    }

    static Json whole_numbers(const Node& object, const std::vector<std::string>& required,
                              const std::vector<std::string>& optional) {
        Json copy = Json::object();
        for (const std::string& key : required) copy[key] = object.at(key).whole(0, INT32_MAX);
        for (const std::string& key : optional)
            if (const auto value = object.find(key)) copy[key] = value->whole(0, INT32_MAX);
        return copy;
    }

    void add_buffer(const Node& buffer, std::string_view binary, const std::filesystem::path& folder,
                    const SceneRequest& request) {
        const auto size = size_t(buffer.at("byteLength").whole(1, INT32_MAX));
        const std::optional<Node> uri = buffer.find("uri");
        if (uri && is_embedded(uri->text())) {
            document_["buffers"].push_back({{"byteLength", size}, {"uri", as_plain_data(*uri)}});
            return;
        }
        std::string external;
        if (uri) {
            const std::string path = find_file(*uri, folder);
            request.note_input(path);
            external = read_file(path, size_t(INT32_MAX));
        }
        const std::string_view bytes = uri ? external : document_["buffers"].empty() ? binary : "";
        if (bytes.size() < size)
            buffer.fail(fmt::format("has {} bytes and should have {}\n  copy or export it again", bytes.size(), size));
        const std::string name = "buffer" + std::to_string(files_.size());
        files_[name].assign(bytes.begin(), bytes.begin() + ptrdiff_t(size));
        document_["buffers"].push_back({{"byteLength", size}, {"uri", name}});
    }

    static std::string find_file(const Node& uri, const std::filesystem::path& folder) {
        const auto found = locate(local_file(uri), folder, "", [](const std::string&) {});
        if (!found)
            throw Error(Failure::io, fmt::format("{}: {} not found\n  put it beside the glTF file", uri.place(),
                                                 in_quotes(uri.text())));
        if (!std::filesystem::is_regular_file(*found)) uri.fail(in_quotes(uri.text()) + " is not a plain file");
        return *found;
    }

    void add_accessor(const Node& accessor) {
        Json copy = whole_numbers(accessor, {"componentType", "count"}, {"bufferView", "byteOffset"});
        copy["type"] = accessor.at("type").text();
        if (const auto normalised = accessor.find("normalized")) copy["normalized"] = normalised->boolean();
        if (const auto sparse = accessor.find("sparse")) {
            copy["sparse"] = whole_numbers(*sparse, {"count"}, {});
            copy["sparse"]["indices"] =
                whole_numbers(sparse->at("indices"), {"bufferView", "componentType"}, {"byteOffset"});
            copy["sparse"]["values"] = whole_numbers(sparse->at("values"), {"bufferView"}, {"byteOffset"});
        }
        document_["accessors"].push_back(std::move(copy));
    }

    Json document_{{"asset", {{"version", "2.0"}}}, {"buffers", Json::array()}};
    std::map<std::string, std::vector<unsigned char>> files_;
};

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

void check_requirements(const Node& root) {
    const Node version = root.at("asset").at("version");
    if (!version.text().starts_with("2.")) version.fail("only glTF 2 is read\n  export it again as glTF 2.0");
    const std::vector<std::string> supported{"KHR_lights_punctual",
                                             "KHR_materials_transmission",
                                             "KHR_materials_ior",
                                             "KHR_materials_volume",
                                             "KHR_materials_dispersion",
                                             "KHR_materials_specular",
                                             "KHR_materials_emissive_strength",
                                             "KHR_texture_transform",
                                             "KHR_mesh_quantization",
                                             "EXT_mesh_gpu_instancing"};
    for (const Node& name : items_in(root, "extensionsRequired"))
        if (std::ranges::count(supported, name.text()) == 0)
            name.fail(fmt::format(
                "the file requires {}, which is not supported\n  export it again without that, and without compression",
                in_quotes(name.text())));
}

}  // namespace

bool has_gltf_extension(const std::string& path) {
    return lower_case(path).ends_with(".glb") || lower_case(path).ends_with(".gltf");
}

GltfFile::GltfFile(std::string_view bytes, const std::string& path, const SceneRequest& request)
    : root_(parse_json(bytes, input_name(path))), model_(std::make_shared<tinygltf::Model>()) {
    check_requirements(root_);
    for (const char* list : {"accessors", "bufferViews", "cameras", "images", "materials", "meshes", "nodes",
                             "samplers", "scenes", "textures"})
        lists_[list] = items_in(root_, list);
    lists_["lights"] = items_in(extension_of(root_, "KHR_lights_punctual"), "lights");
    LibraryInput(root_, chunks_of(bytes, "").binary, std::filesystem::path(path).parent_path(), request)
        .load(*model_, input_name(path));
}

size_t GltfFile::count(const std::string& list) const { return lists_.at(list).size(); }

size_t GltfFile::index(const std::string& list, const Node& reference) const {
    const auto found = size_t(reference.whole(0, INT32_MAX));
    if (found >= count(list))
        reference.fail(fmt::format("index {}, but the file has {} {}\n  export it again", found, count(list), list));
    return found;
}

std::string_view GltfFile::view(const Node& place, int index, size_t offset, size_t count, size_t size,
                                size_t& stride) const {
    if (size_t(index) >= model_->bufferViews.size())
        place.fail(fmt::format("there is no buffer view {}\n  export the file again", index));
    const tinygltf::BufferView& part = model_->bufferViews[index];
    if (size_t(part.buffer) >= model_->buffers.size())
        item("bufferViews", index).fail(fmt::format("there is no buffer {}", part.buffer));
    const std::vector<unsigned char>& data = model_->buffers[part.buffer].data;
    // Each of these numbers is below 2^31, so no sum or product overflows.
    if (part.byteOffset + part.byteLength > data.size())
        item("bufferViews", index).fail("runs past the end of its buffer\n  export the file again");
    stride = part.byteStride != 0 ? part.byteStride : size;
    if (stride < size || (count > 0 && offset + (count - 1) * stride + size > part.byteLength))
        place.fail("runs past the end of its buffer view\n  export the file again");
    return std::string_view(reinterpret_cast<const char*>(data.data()) + part.byteOffset, part.byteLength)
        .substr(std::min(offset, part.byteLength));
}

size_t GltfFile::element_count(const Node& reference) const {
    return model_->accessors.at(index("accessors", reference)).count;
}

std::vector<double> GltfFile::numbers(const Node& reference, size_t width) const {
    const Node place = item("accessors", reference);
    const tinygltf::Accessor& accessor = model_->accessors.at(index("accessors", reference));
    if (size_t(tinygltf::GetNumComponentsInType(accessor.type)) != width || place.at("type").text().starts_with("MAT"))
        place.at("type").expected(width == 1 ? "SCALAR" : "VEC" + std::to_string(width));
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

std::string_view GltfFile::embedded_image(size_t index) const {
    if (index >= count("images")) root_.fail(fmt::format("has no image {}", index));
    const Node image = item("images", index);
    if (image.find("uri"))
        return {reinterpret_cast<const char*>(model_->images.at(index).image.data()),
                model_->images.at(index).image.size()};
    size_t stride = 0;
    return view(image, image.at("bufferView").whole(0, INT32_MAX), 0, 0, 1, stride);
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
