#include "import/gltf/container.h"

#include <fmt/format.h>
#include <tiny_gltf.h>

#include <nlohmann/json.hpp>

#include "import/gltf/compression.h"
#include "import/gltf/file.h"
#include "io/file.h"
#include "io/locate.h"
#include "io/text.h"

namespace caustic {
namespace {

using Json = nlohmann::json;

constexpr size_t header_bytes = 12;
constexpr size_t chunk_header_bytes = 8;

/// Three bytes, where the library wants data that is not used.
constexpr const char* placeholder = "data:application/octet-stream;base64,AAAA";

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
    LibraryInput(const Node& root, std::string_view binary, const std::filesystem::path& model,
                 const SceneRequest& request) {
        for (const Node& buffer : items_in(root, "buffers")) add_buffer(buffer, binary, model, request);
        for (const Node& view : items_in(root, "bufferViews"))
            document_["bufferViews"].push_back(
                whole_numbers(view, {"buffer", "byteLength"}, {"byteOffset", "byteStride"}));
        for (const Node& accessor : items_in(root, "accessors")) add_accessor(accessor);
        for (const Node& image : items_in(root, "images")) {
            const std::optional<Node> uri = image.find("uri");
            const bool embedded = uri && is_embedded(uri->text());
            document_["images"].push_back({{"uri", embedded ? as_plain_data(*uri) : placeholder}});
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

    void add_buffer(const Node& buffer, std::string_view binary, const std::filesystem::path& model,
                    const SceneRequest& request) {
        const std::optional<Node> uri = buffer.find("uri");
        // It stands for what compressed views decode to, and its file, if any, need not be there.
        if (const auto fallback = find_in(meshopt_of(buffer), "fallback"); fallback && fallback->boolean()) {
            document_["buffers"].push_back({{"byteLength", 3}, {"uri", placeholder}});
            return;
        }
        const auto size = size_t(buffer.at("byteLength").whole(1, INT32_MAX));
        const auto require = [&](size_t found) {
            if (found < size)
                buffer.fail(fmt::format("has {} bytes and should have {}\n  copy or export it again", found, size));
        };
        if (uri && is_embedded(uri->text())) {
            // The data may be longer than stated, which the library refuses.
            const std::string data = as_plain_data(*uri);
            const size_t found = (data.find_last_not_of('=') - data.find(',')) * 3 / 4;
            require(found);
            document_["buffers"].push_back({{"byteLength", found}, {"uri", data}});
            return;
        }
        std::string external;
        if (uri) {
            const std::string path = find_file(*uri, model.parent_path(), request.folders_of(model));
            request.note_input(path);
            external = read_file(path, size_t(INT32_MAX));
        }
        const std::string_view bytes = uri ? external : document_["buffers"].empty() ? binary : "";
        require(bytes.size());
        const std::string name = "buffer" + std::to_string(files_.size());
        files_[name].assign(bytes.begin(), bytes.begin() + ptrdiff_t(size));
        document_["buffers"].push_back({{"byteLength", size}, {"uri", name}});
    }

    static std::string find_file(const Node& uri, const std::filesystem::path& folder, const Folders& allowed) {
        const auto found = locate(
            local_file(uri), folder, uri.place() + ":", [](const std::string&) {}, allowed);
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

}  // namespace

GltfChunks chunks_of(std::string_view bytes, const std::string& name) {
    if (!bytes.starts_with("glTF")) return {bytes, {}};
    const auto require = [&](bool holds, const char* cause) {
        if (!holds) throw Error(Failure::bad_input, fmt::format("{}: {}\n  export it again as glTF 2.0", name, cause));
    };
    require(bytes.size() >= header_bytes && read_at<uint32_t>(bytes, 8) <= bytes.size(), "the file is cut off");
    require(read_at<uint32_t>(bytes, 4) == 2, "the binary container is not of version 2");
    GltfChunks chunks;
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

void load_data(const Node& root, std::string_view binary, const std::string& path, const SceneRequest& request,
               tinygltf::Model& model) {
    LibraryInput(root, binary, path, request).load(model, input_name(path));
}

}  // namespace caustic
