// obj/clean.obj is an L of area 0.75 in the plane z = -0.5. Each same-* file saves it in another way, and each bad-*
// file has one fault. Their bytes are the test: do not save them in an editor.
#include "import/obj/obj.h"

#include <fmt/format.h>

#include <map>
#include <random>
#include <set>

#include "io/limits.h"
#include "io/machine.h"
#include "loading.h"

namespace caustic::testing {
namespace {

const std::string samples = CAUSTIC_SOURCE_DIR "/tests/input/obj/";

Scene load_sample(Loader& loader, const std::string& name) {
    return loader.load({loader.write("setup.json", R"({"lights": [)" + lamp + "]}"), {samples + name}, {}});
}

int triangles_over(const Scene& scene, double x, double y) {
    const Vec3d point = (Vec3d{x, y, 0} - scene.origin) / scene.unit;
    int count = 0;
    for (const Triangle& t : scene.triangles) {
        const auto left_of = [&](int a, int b) { return cross(t.p[b] - t.p[a], point - t.p[a]).z > 0; };
        count += int(left_of(0, 1) && left_of(1, 2) && left_of(2, 0));
    }
    return count;
}

std::string polygon_obj(const std::vector<Vec3d>& corners, size_t first) {
    std::string vertices;
    std::string face = "f";
    for (size_t i = 0; i < corners.size(); ++i) {
        vertices += fmt::format("v {} {} {}\n", corners[i].x, corners[i].y, corners[i].z);
        face += fmt::format(" {}", (first + i) % corners.size() + 1);
    }
    return vertices + face;
}

TEST_CASE("every way of saving the L gives the L") {
    const std::set<std::string> other_triangles{"concave-polygon", "concave-polygon-collinear", "quads", "concave-quad",
                                                "concave-notched"};
    const std::set<std::string> warned{"zero-normal", "degenerate-faces", "lines-points",
                                       "mtl-case",    "mtl-absolute",     "missing-mtllib"};
    Loader loader;
    const Scene clean = load_sample(loader, "clean.obj");
    int files = 0;
    for (const auto& entry : std::filesystem::directory_iterator(samples)) {
        const std::string name = entry.path().filename();
        if (!name.starts_with("same-")) continue;
        CAPTURE(name);
        ++files;
        const std::string kind = entry.path().stem().string().substr(5);
        const Scene scene = load_sample(loader, name);
        CHECK(area(scene) == doctest::Approx(0.75).epsilon(1e-12));
        CHECK(loader.warnings.size() == warned.count(kind));
        CHECK((other_triangles.contains(kind) || same_triangles(scene, clean)));
        CHECK((scene.material_of(0).kind == &mirror_kind) == kind.starts_with("mtl"));
        if (kind.starts_with("mtl")) CHECK(scene.material_of(0).colour == grey(1));
        int wrong_points = 0;
        for (int i = 0; i < 400; ++i) {
            const int row = i / 20;
            const double x = -0.4871 + 0.05 * (i % 20);
            const double y = 0.2313 + 0.05 * row;
            wrong_points += triangles_over(scene, x, y) != (x > 0 && y > 0.7 ? 0 : 1);
        }
        CHECK(wrong_points == 0);
    }
    CHECK(files == 39);
}

TEST_CASE("every faulty file is refused with its line and cause") {
    const std::map<std::string, std::string> causes{
        {"index-out-of-range", ":11: vertex index 7, but the file has only 6"},
        {"index-out-of-range-quad", ":9: vertex index 7, but the file has only 6"},
        {"negative-out-of-range", ":11: relative vertex index -7, but only 6"},
        {"normal-out-of-range", ":11: normal index 2, but the file has only 1"},
        {"index-zero", ":7: vertex index 0; OBJ counts from 1"},
        {"nan", ":3: \"nan\" is not a finite number"},
        {"inf", ":3: \"inf\" is not a finite number"},
        {"nan-windows", ":3: \"-1.#IND00\" is not a finite number"},
        {"overflow", ":3: \"1e999\" is too large"},
        {"short-vertex", ":3: vertex with 2 coordinates"},
        {"truncated-face", ":11: face with 2 corners"},
        {"truncated-corner", ":11: incomplete corner \"6/\""},
        {"decimal-commas", ":1: decimal comma in \"-0,5\""},
        {"empty", ": the file is empty"},
        {"no-faces", ": 6 vertices but no faces"},
        {"only-degenerate", ": no face has any area"},
        {"binary-stl", ": binary data (looks like STL)"},
        {"lfs-pointer", ":1: a Git LFS pointer"}};
    Loader loader;
    for (const auto& entry : causes) {
        const std::string name = "bad-" + entry.first + ".obj";
        check_mentions(refusal([&] { load_sample(loader, name); }), name + entry.second);
    }
}

TEST_CASE("further faults in a mesh are named") {
    Loader loader;
    const auto cause = [&](const std::string& text) { return refusal([&] { loader.load_obj(text); }); };
    check_mentions(cause(one_triangle + "f 1 2 3.0"), ":5: \"3.0\" is not a corner");
    check_mentions(cause(one_triangle + "f 1 2 4294967299"), ":5: the index in \"4294967299\" is too large");
    // Nothing here uses the texture coordinates.
    CHECK(cause(one_triangle + "vt 0 0\nf 1/1 2/1 3/2") == "(accepted)");
    check_mentions(cause("v1 0 0\n" + one_triangle), ":1: \"v1\" is not an OBJ statement");
    check_mentions(cause("solid cube\n"), "looks like STL");
    check_mentions(refusal([&] { loader.load_with({"/meshes/0/file=."}); }, Failure::io), "name a file, not a folder");
}

TEST_CASE("harmless dialects load") {
    Loader loader;
    const Scene plain = loader.load_obj(one_triangle);
    for (const char* face : {"f 1// 2// 3//", "f 1//0 2//0 3//0", "f 1/1/ 2/2/ 3/3/", "F +1 02 -1"})
        CHECK(same_triangles(loader.load_obj(std::string("v 0 0 0\nV 1 0 0\nv 0 1 1e-999\n") + face), plain));
    CHECK(same_triangles(loader.load_obj("f 1 2 3\nv 0 0 0\nv 1 0 0\nv 0 1 0\n"), plain));
    for (const std::string& form : saved_forms(one_triangle)) CHECK(same_triangles(loader.load_obj(form), plain));
    CHECK(loader.warnings.empty());
}

TEST_CASE("concave polygons keep their area in any plane, from any first corner") {
    const std::vector<std::pair<std::vector<Vec2d>, double>> shapes{
        {{{0, 0}, {3, 0}, {3, 3}, {2, 3}, {2, 1}, {1, 1}, {1, 3}, {0, 3}}, 7},         // U
        {{{0, 0}, {1, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 1}}, 3},         // L with straight corners
        {{{0, 0}, {4, 1}, {0, 2}, {3, 1}}, 1},                                         // Dart
        {{{3, 0}, {1, 1}, {0, 3}, {-1, 1}, {-3, 0}, {-1, -1}, {0, -3}, {1, -1}}, 12},  // Star
        {{{0, 0}, {3, 0}, {3, 3}, {0, 3}, {0, 0}, {1, 1}, {1, 2}, {2, 2}, {2, 1}, {1, 1}}, 8}};  // Bridged hole
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    Loader loader;
    for (const auto& [shape, expected] : shapes)
        for (size_t trial = 0; trial < 10 * shape.size(); ++trial) {
            const Frame frame = Frame::around(normalized(Vec3d{normal(random), normal(random), normal(random)}));
            std::vector<Vec3d> corners;
            corners.reserve(shape.size());
            for (const Vec2d& point : shape) corners.push_back(frame.to_world({point.x + 5, point.y, 2}));
            CHECK(area(loader.load_obj(polygon_obj(corners, trial))) == doctest::Approx(expected).epsilon(1e-9));
            CHECK(loader.warnings.empty());
        }
}

TEST_CASE_FIXTURE(Loader, "a polygon that crosses itself gets a warning") {
    for (const char* face : {"f 1 2 4 3", "f 1 5 2 4 3"}) {
        load_obj(std::string("v 0 0 0\nv 3 0 0\nv 2 1 0\nv 0 1 0\nv 1 -1 0\n") + face);
        check_one_warning("mesh.obj:6: polygons that cross themselves");
    }
}

TEST_CASE("polygons and lines load up to their limits and are refused past them") {
    const auto saw = [](size_t count) {
        std::vector<Vec3d> corners{{double(count - 3), -1, 0}, {0, -1, 0}};
        for (size_t i = 0; i + 2 < count; ++i) corners.push_back({double(i), double(i % 2), 0});
        return polygon_obj(corners, 0);
    };
    Loader loader;
    CHECK(area(loader.load_obj(saw(limits::polygon_corners))) == doctest::Approx(1.5 * (limits::polygon_corners - 3)));
    check_mentions(refusal([&] { loader.load_obj(saw(limits::polygon_corners + 1)); }), "the limit is 10000");
    check_mentions(refusal([&] { loader.load_obj(one_triangle + std::string(limits::line_bytes + 1, '#')); }),
                   ":5: the line is longer than the limit");
}

TEST_CASE("neither chunks nor threads change a mesh or the line of a fault") {
    std::string text;
    for (int i = 0; i < 200; ++i)
        text += fmt::format(
            "v {0} 0 0\r\nv {0} \\\r\n1 \\\r\n0\r\n# \\\r\nv {0} 0 1\r\nvn 1 {0} 0\r\n{1}f -3//-1 -2//-1 {2}//1\r\n", i,
            i % 7 == 3 ? fmt::format("usemtl m{}\r\n", i % 3) : "\r\n", 3 * i + 3);
    Scratch scratch;
    const std::string good = scratch.write("good.obj", text);
    const std::string bad = scratch.write("bad.obj", text + "v 1\r\n" + text + "v");
    const auto contents = [&](size_t chunk_bytes) {
        const ObjMesh mesh = read_obj(good, {true, chunk_bytes}, [](const std::string& warning) { FAIL(warning); });
        std::string listing;
        for (const auto& block : mesh.blocks)
            for (const ObjMesh::Face& face : block)
                for (size_t c = 0; c < 3; ++c)
                    listing += fmt::format("{} {} {} {}\n", face.position[c], mesh.positions[face.position[c]].x,
                                           mesh.normals[face.normal[c]].y, mesh.materials[face.material].text);
        return listing;
    };
    const std::string whole = contents(text.size());
    for (const int threads : {1, 2, 7})
        run_with_threads(threads, [&] {
            for (const size_t chunk_bytes : {1, 2, 3, 5, 17, 64, 1000}) {
                CHECK(contents(chunk_bytes) == whole);
                check_mentions(refusal([&] {
                                   (void)read_obj(bad, {true, chunk_bytes}, {});
                               }),
                               "bad.obj:1801: vertex with 1");
            }
        });
}

TEST_CASE("the outside is where the file's normals point, also through a mirroring transform") {
    Loader loader;
    const std::string against_winding = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 -2\nf 1//1 2//1 3//1\n";
    for (const std::string normals : {"file", "flat", "smooth"})
        for (const auto& [scale, side] : {std::pair{"1", 1}, {"[-1,1,1]", 1}, {"[1,1,-1]", -1}, {"-1", -1}})
            for (const auto& [text, sign] : {std::pair{one_triangle, 1.0}, {against_winding, -1.0}}) {
                const Scene scene = loader.load_obj(
                    text, {"/meshes/0/normals=" + normals, std::string("/meshes/0/transform/0/scale=") + scale});
                const Vec3d outward{0, 0, side * sign};
                CHECK(close(normalized(scene.triangles[0].area_normal()), outward));
                CHECK(close(scene.triangles[0].n[1], outward));
            }
}

TEST_CASE("transforms apply in order, and normals stay perpendicular") {
    Loader loader;
    const Scene scene = loader.load_obj("v 1 0 0\nv 0 1 0\nv 0 0 1\nvn 1 1 1\nf 1//1 2//1 3//1\n",
                                        {R"(/meshes/0/transform=[{"scale": [2, 1, 5]},
                                            {"rotate": {"axis": [0, 0, 3], "degrees": 90}}, {"translate": [1, 0, 0]}])"});
    CHECK(user_point(scene, scene.triangles[0].p[0]) == Vec3d{1, 2, 0});
    CHECK(close(scene.triangles[0].n[0], normalized(scene.triangles[0].area_normal())));
}

TEST_CASE("smooth normals cross an edge only within the crease angle") {
    // Two unwelded slopes of a roof, 90 degrees apart.
    const std::string roof = "v 0 1 0\nv 0 1 1\nv 1 0 0\nv 0 1 1\nv 0 1 0\nv -1 0 0\nf 1 2 3\nf 4 5 6\n";
    const Vec3d slope = normalized(Vec3d{1, 1, 0});
    Loader loader;
    CHECK(close(loader.load_obj(roof, {"/meshes/0/normals=smooth"}).triangles[0].n[0], slope));
    const Scene scene = loader.load_obj(roof, {"/meshes/0/normals=smooth", "/meshes/0/crease_angle=90"});
    CHECK(close(scene.triangles[0].n[0], {0, 1, 0}));
    CHECK(scene.triangles[0].n[0] == scene.triangles[1].n[1]);
    CHECK(close(scene.triangles[0].n[2], slope));
}

}  // namespace
}  // namespace caustic::testing
