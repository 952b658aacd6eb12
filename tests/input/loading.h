// Scenes from text, for the tests of the readers.
#pragma once

#include "import/load.h"
#include "support/scratch.h"

namespace caustic::testing {

inline const std::string lamp = R"({"type": "point", "position": [0, 1, 2], "intensity": 1})";
inline const std::string one_triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// Starts with a triangle in mesh.obj.
struct Loader : Scratch {
    std::vector<std::string> warnings;

    Loader() { write("mesh.obj", one_triangle); }

    Scene load(const SceneRequest& request) {
        warnings.clear();
        return load_scene(request, [&](const std::string& message) { warnings.push_back(message); });
    }
    Scene load_text(const std::string& setup, const std::vector<std::string>& overrides = {}) {
        return load({write("setup.json", setup), {}, overrides});
    }
    /// A lamp and mesh.obj, changed by the overrides.
    Scene load_with(const std::vector<std::string>& overrides = {}) {
        return load_text(R"({"meshes": [{"file": "mesh.obj"}], "lights": [)" + lamp + "]}", overrides);
    }
    Scene load_obj(const std::string& text, const std::vector<std::string>& overrides = {}) {
        write("mesh.obj", text);
        return load_with(overrides);
    }
    void check_one_warning(const std::string& wanted) const {
        REQUIRE(warnings.size() == 1);
        check_mentions(warnings[0], wanted);
    }
};

inline Vec3d user_point(const Scene& scene, const Vec3d& point) { return scene.origin + point * scene.unit; }

inline double area(const Scene& scene) {
    double sum = 0;
    for (const Triangle& triangle : scene.triangles) sum += length(triangle.area_normal()) / 2;
    return sum * scene.unit * scene.unit;
}

inline bool same_triangles(const Scene& a, const Scene& b) {
    bool same = a.origin == b.origin && a.unit == b.unit && a.triangles.size() == b.triangles.size();
    for (size_t i = 0; same && i < a.triangles.size(); ++i)
        same = a.triangles[i].p == b.triangles[i].p && a.triangles[i].n == b.triangles[i].n;
    return same;
}

template <class T>
bool close(const Vec3<T>& a, const Vec3d& b) {
    return length(a.template as<double>() - b) < 1e-6;
}

/// The same text as editors and Windows save it. `text` is ASCII with LF.
inline std::vector<std::string> saved_forms(const std::string& text) {
    const auto with_line_end = [&](const char* end) {
        std::string result;
        for (const char letter : text) result += letter == '\n' ? end : std::string(1, letter);
        return result;
    };
    const auto widened = [&](std::string result, size_t before, size_t after) {
        for (const char letter : with_line_end("\r\n"))
            result.append(before, '\0').append(1, letter).append(after, '\0');
        return result;
    };
    return {with_line_end("\r\n"),
            with_line_end("\r"),
            with_line_end(" \t\n\n"),
            with_line_end("\r\r\n"),
            "\xEF\xBB\xBF" + text,
            text + "\x1A",
            widened("\xFF\xFE", 0, 1),
            widened("\xFE\xFF", 1, 0),
            widened(std::string("\0\0\xFE\xFF", 4), 3, 0),
            widened(std::string("\xFF\xFE\0\0", 4), 0, 3)};
}

}  // namespace caustic::testing
