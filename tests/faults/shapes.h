// Plain closed shapes about the origin, as OBJ files in a setup.
#pragma once

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "import/load.h"
#include "support/rendering.h"
#include "support/scratch.h"

namespace caustic::testing {

struct Shape {
    std::vector<Vec3d> points;
    std::vector<std::vector<int>> faces;  ///< Counter-clockwise from outside.

    [[nodiscard]] size_t triangle_count() const {
        size_t count = 0;
        for (const std::vector<int>& face : faces) count += face.size() - 2;
        return count;
    }
    /// The faces from `second` on have the material "b", and the others "a".
    [[nodiscard]] std::string obj(size_t second = SIZE_MAX) const {
        std::string text;
        for (const Vec3d& p : points) text += fmt::format("v {} {} {}\n", p.x, p.y, p.z);
        for (size_t i = 0; i < faces.size(); ++i) {
            text += i < second ? "usemtl a\nf" : "usemtl b\nf";
            for (const int corner : faces[i]) text += fmt::format(" {}", corner + 1);
            text += "\n";
        }
        return text;
    }
};

/// The first face is the bottom, and the second the top.
inline Shape block(const Vec3d& low, const Vec3d& high) {
    Shape shape{{}, {{0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}, {0, 4, 6, 2}, {1, 3, 7, 5}}};
    for (int i = 0; i < 8; ++i)
        shape.points.push_back({i & 1 ? high.x : low.x, i & 2 ? high.y : low.y, i & 4 ? high.z : low.z});
    return shape;
}
inline Shape cube() { return block({-1, -1, -1}, {1, 1, 1}); }

inline Shape tetrahedron() {
    return {{{1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}}, {{0, 1, 2}, {0, 3, 1}, {0, 2, 3}, {1, 3, 2}}};
}

/// Of radius 1, with quads between its rings. Two bands of four are an octahedron.
inline Shape globe(int around, int bands) {
    // Rounded, so that opposite points have the same digits.
    const auto rounded = [](double x) { return std::round(x * 1e6) / 1e6; };
    Shape shape{{{0, 1, 0}, {0, -1, 0}}, {}};
    for (int ring = 1; ring < bands; ++ring)
        for (int i = 0; i < around; ++i) {
            const double radius = std::sin(pi * ring / bands);
            shape.points.push_back({rounded(radius * std::cos(2 * pi * i / around)),
                                    rounded(std::cos(pi * ring / bands)),
                                    rounded(radius * std::sin(2 * pi * i / around))});
        }
    const auto at = [&](int ring, int i) { return 2 + (ring - 1) * around + i % around; };
    for (int i = 0; i < around; ++i) {
        shape.faces.push_back({0, at(1, i + 1), at(1, i)});
        shape.faces.push_back({1, at(bands - 1, i), at(bands - 1, i + 1)});
        for (int ring = 1; ring + 1 < bands; ++ring)
            shape.faces.push_back({at(ring, i), at(ring, i + 1), at(ring + 1, i + 1), at(ring + 1, i)});
    }
    return shape;
}

/// Faces up.
inline Shape square(double y, double radius) {
    return {{{-radius, y, -radius}, {-radius, y, radius}, {radius, y, radius}, {radius, y, -radius}}, {{0, 1, 2, 3}}};
}

/// Starts with an even sky of radiance 1, and a camera that sees a shape of radius 1 from aside.
struct Studio : Scratch {
    using Json = nlohmann::json;
    Json setup = Json::parse(R"({"lights": [{"type": "environment", "radiance": 1}],
        "camera": {"position": [3, 2, 4], "target": [0, 0, 0], "fov": 25, "resolution": [16, 16], "filter": "box"}})");
    std::string warnings;
    SceneRequest request;

    /// Returns the mesh's entry.
    Json& add(const Shape& shape, const Json& material) {
        const std::string name = fmt::format("m{}", setup["meshes"].size());
        write(name + ".obj", shape.obj());
        setup["materials"][name] = material;
        setup["meshes"].push_back({{"file", name + ".obj"}, {"material", name}});
        return setup["meshes"].back();
    }
    void clear() {
        setup.erase("meshes");
        setup.erase("materials");
    }
    /// An orthographic camera, with a view of width 0.5.
    void look_down_from(double y) {
        setup["camera"] = {{"type", "orthographic"},
                           {"position", {0.1, y, 0.2}},
                           {"target", {0.1, y - 1, 0.2}},
                           {"up", {0, 0, -1}},
                           {"width", 0.5},
                           {"resolution", {16, 16}},
                           {"filter", "box"}};
    }
    /// A sun straight above, in which a white floor has a radiance of 1.
    void use_sun() { setup["lights"] = {{{"type", "directional"}, {"direction", {0, -1, 0}}, {"irradiance", pi}}}; }

    Scene scene() {
        warnings.clear();
        request.setup = write("s.json", setup.dump());
        return load_scene(request, [&](const std::string& text) { warnings += text + "\n"; });
    }
    /// As the programs make it by default.
    Image image(uint32_t count) {
        const Scene loaded = scene();
        const BoundFile bounds =
            precompute(loaded, covering(loaded.default_chains ? Coverage::automatic : Coverage::full));
        return render(loaded, &bounds, samples(count));
    }
};

inline nlohmann::json dielectric(nlohmann::json keys = nlohmann::json::object()) {
    keys["type"] = "dielectric";
    return keys;
}
inline nlohmann::json diffuse(double albedo) { return {{"type", "diffuse"}, {"albedo", albedo}}; }

}  // namespace caustic::testing
