// A small glTF scene, written by hand.
#pragma once

#include <nlohmann/json.hpp>

#include "image/srgb.h"
#include "loading.h"

namespace caustic::testing {

/// A textured square in a strip, and a tetrahedron of glass that stands twice, once mirrored; a spot light; a camera.
struct Gltf : Loader {
    nlohmann::json json = nlohmann::json::parse(R"({
"asset": {"version": "2.0"}, "scenes": [{"nodes": [0, 1, 4, 5]}],
"nodes": [{"mesh": 0}, {"translation": [0, 2, 0], "children": [2, 3]}, {"mesh": 1}, {"mesh": 1, "scale": [-1, 1, 1], "translation": [-1, 0, 0]},
          {"rotation": [-0.70710678, 0, 0, 0.70710678], "translation": [0, 5, 0], "extensions": {"KHR_lights_punctual": {"light": 0}}},
          {"camera": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 1, 9, 1]}],
"cameras": [{"type": "perspective", "perspective": {"yfov": 0.5, "aspectRatio": 2, "znear": 0.1}}],
"extensions": {"KHR_lights_punctual": {"lights": [{"type": "spot", "intensity": 1366, "color": [1, 0.5, 1], "spot": {"outerConeAngle": 0.5}}]}},
"meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 5, "material": 0}]},
           {"primitives": [{"attributes": {"POSITION": 2}, "indices": 3, "material": 1}]}],
"materials": [{"name": "floor", "pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0.5, "baseColorTexture": {"index": 0}}},
              {"name": "glass", "pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0}, "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_ior": {"ior": 1.4}}}],
"textures": [{"source": 0}], "images": [{"bufferView": 3, "mimeType": "image/png"}],
"accessors": [{"bufferView": 0, "componentType": 5122, "count": 4, "type": "VEC3"},
              {"bufferView": 0, "byteOffset": 8, "componentType": 5121, "normalized": true, "count": 4, "type": "VEC2"},
              {"componentType": 5126, "count": 4, "type": "VEC3", "sparse": {"count": 3, "indices": {"bufferView": 2, "byteOffset": 9, "componentType": 5121}, "values": {"bufferView": 1}}},
              {"bufferView": 2, "componentType": 5121, "count": 12, "type": "SCALAR"}],
"bufferViews": [{"buffer": 0, "byteLength": 48, "byteStride": 12}, {"buffer": 0, "byteOffset": 48, "byteLength": 36},
                {"buffer": 0, "byteOffset": 84, "byteLength": 12}, {"buffer": 0, "byteOffset": 96}],
"buffers": [{}]})");
    std::string binary;

    Gltf() {
        for (const auto& [x, z] : {std::pair{-4, -4}, {-4, 4}, {4, -4}, {4, 4}}) {
            append(std::array<int16_t, 4>{int16_t(x), 0, int16_t(z), 0});
            append(std::array<uint8_t, 4>{uint8_t(x < 0 ? 0 : 255), uint8_t(z < 0 ? 0 : 255), 0, 0});
        }
        append(std::array<float, 9>{1, 0, 0, 0, 1, 0, 0, 0, 1});
        append(std::array<uint8_t, 12>{0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3});
        // Red at the top, and blue at the bottom.
        write_png({1, 2, {255, 0, 0, 0, 0, 255}}, path("t.png"));
        binary += read("t.png");
        json["bufferViews"][3]["byteLength"] = binary.size() - 96;
        json["buffers"][0]["byteLength"] = binary.size();
    }

    template <class T>
    void append(const T& values) {
        binary.append(reinterpret_cast<const char*>(&values), sizeof values);
    }

    /// Returns its index.
    size_t add_accessor(const std::vector<float>& values, const std::string& type) {
        const size_t width = type == "SCALAR" ? 1 : type == "MAT4" ? 16 : size_t(type.back() - '0');
        json["accessors"].push_back({{"bufferView", json["bufferViews"].size()},
                                     {"componentType", 5126},
                                     {"count", values.size() / width},
                                     {"type", type}});
        json["bufferViews"].push_back(
            {{"buffer", 0}, {"byteOffset", binary.size()}, {"byteLength", 4 * values.size()}});
        for (const float value : values) append(value);
        json["buffers"][0]["byteLength"] = binary.size();
        return json["accessors"].size() - 1;
    }

    [[nodiscard]] std::string glb(const std::string& text) const {
        const auto word = [](size_t value) {
            return std::string{char(value), char(value >> 8), char(value >> 16), char(value >> 24)};
        };
        return "glTF" + word(2) + word(28 + text.size() + binary.size()) + word(text.size()) + "JSON" + text +
               word(binary.size()) + std::string("BIN\0", 4) + binary;
    }
    Scene load_glb(const std::vector<std::string>& overrides = {}) {
        return load({write("scene.glb", glb(json.dump())), {}, overrides});
    }
    /// With one value of the file changed.
    Scene load_changed(const std::string& pointer, const std::string& value) {
        nlohmann::json changed = json;
        changed[nlohmann::json::json_pointer(pointer)] = nlohmann::json::parse(value);
        return load({write("scene.glb", glb(changed.dump())), {}, {}});
    }
};

}  // namespace caustic::testing
