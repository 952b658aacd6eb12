// Meshes that are stored once and placed many times give the picture that copies give. Seeds are fixed, and each margin
// is at least twice the difference between two seeds.
#include "image/srgb.h"
#include "shapes.h"

namespace caustic::testing {
namespace {

using Json = nlohmann::json;

/// Five places in a row along x: plain, turned, mirrored, uneven and sheared.
Json places() {
    return Json::parse(R"([{"translate": [0, 0.6, 0]},
        [{"rotate": {"axis": [1, 2, 3], "degrees": 50}}, {"translate": [1.3, 0.7, 0.4]}],
        [{"scale": [-1, 1, 1]}, {"translate": [-1.3, 0.6, 0.3]}],
        [{"scale": [0.6, 1.3, -0.9]}, {"translate": [0.5, 0.8, -1.3]}],
        {"matrix": [1, 0.4, 0, -0.8,  0, 0.8, 0, 0.6,  0.2, 0, 1.1, -1.4]}])");
}

struct Row : Studio {
    /// The camera lies below the row, so that no photon blurs what it sees.
    Row() {
        setup["lights"] = Json::parse(R"([{"type": "point", "position": [1, 6, 2], "intensity": 40}])");
        look_down_from(0.002);
        setup["camera"]["width"] = 4.8;
        add(square(0, 4), diffuse(0.6));
    }
    Json& add_row(const Shape& shape, const Json& material, double scale = 0.45) {
        Json& mesh = add(shape, material);
        mesh["transform"] = {{{"scale", scale}}};
        mesh["instances"] = places();
        return mesh;
    }
    Scene placed() {
        request.most_copied_triangles = 0;
        Scene loaded = scene();
        request = {};
        REQUIRE(!loaded.placements.empty());
        return loaded;
    }
    /// In the whole picture, and in its caustic alone.
    void check_like_copies(double tolerance, uint32_t count = 48) {
        const std::array scenes{placed(), scene()};
        REQUIRE(scenes[1].placements.empty());
        const std::array bounds{precompute(scenes[0]), precompute(scenes[1])};
        for (const Only only : {Only::all, Only::caustics}) {
            if (only == Only::caustics && !scenes[0].traits.specular) return;
            const Image copied = render(scenes[1], &bounds[1], samples(count, only, 1));
            const Image image = render(scenes[0], bounds.data(), samples(count, only));
            check_quarters(image, copied, tolerance);
            CHECK(distance(image, copied) < 4 * tolerance);
        }
    }
};

TEST_CASE_FIXTURE(Row, "a file that is named many times is stored once for each handedness") {
    Json mesh = add_row(tetrahedron(), dielectric());
    setup["meshes"].erase(1);
    mesh.erase("instances");
    for (const Json& place : places()) {
        Json& copy = setup["meshes"].emplace_back(mesh);
        for (const Json& step : place.is_array() ? place : Json::array({place})) copy["transform"].push_back(step);
    }
    const Scene listed = scene();
    CHECK(listed.triangles.size() == 22);
    CHECK(placed().triangles.size() == 10);
    CHECK(placed().placements.size() == 3);
}

TEST_CASE_FIXTURE(Row, "placed glass casts the caustic of its copies, and gets pieces") {
    add_row(globe(10, 6), dielectric());
    check_like_copies(0.02);
    const Scene loaded = placed();
    const BoundFile bounds = precompute(loaded);
    CHECK(bounds.copies.size() == loaded.placements.size());
    check_bounds_serve(loaded, 0.6, 0.03);
}

TEST_CASE_FIXTURE(Row, "smooth normals follow a placement that is mirrored or uneven") {
    Shape ball = globe(16, 10);
    Json& mesh = add_row(ball, dielectric({{"transmittance", {0.9, 0.5, 0.3}}, {"distance", 0.5}}));
    std::string text;
    for (const Vec3d& p : ball.points) text += fmt::format("v {0} {1} {2}\nvn {0} {1} {2}\n", p.x, p.y, p.z);
    for (const std::vector<int>& face : ball.faces) {
        text += "f";
        for (const int corner : face) text += fmt::format(" {0}//{0}", corner + 1);
        text += "\n";
    }
    write(mesh["file"], text);
    check_like_copies(0.02);
}

TEST_CASE_FIXTURE(Row, "pieces hold among placements that have no copies") {
    add_row(globe(100, 100), diffuse(0.8));
    add_row(globe(100, 100), dielectric(), 0.2)["transform"].push_back({{"translate", {0, 1, 0}}});
    add(square(2.5, 3), dielectric({{"ior", 1.33}}));
    setup["camera"] = Json::parse(R"({"position": [0, 2.4, 4], "target": [0, 0, -0.4], "resolution": [32, 32]})");
    setup["caustics"]["chains"] = {"T"};
    const Scene loaded = placed();
    const BoundFile bounds = precompute(loaded, covering(Coverage::automatic));
    CHECK(bounds.copies.empty());
    check_bounds_serve(loaded, 0.8);
}

TEST_CASE_FIXTURE(Row, "full coverage holds every path through placements") {
    add_row(tetrahedron(), dielectric(), 0.3);
    setup["caustics"]["chains"] = {"R", "TT"};
    CHECK(check_forward_paths(placed(), 20'000) > 1000);
}

TEST_CASE_FIXTURE(Row, "placed glass nests in the water that it lies in, though its stored place lies outside") {
    Json& mesh = add_row(globe(8, 5), dielectric({{"ior", 1.8}}));
    mesh["instances"].insert(mesh["instances"].begin(), Json{{"translate", {3.3, 0.6, 0}}});
    add(block({-2.5, -0.1, -2.5}, {2.5, 1.6, 1.5}), dielectric({{"ior", 1.33}, {"transmittance", {0.7, 0.9, 1}}}));
    CHECK(placed().traits.nested);
    check_like_copies(0.03);
}

TEST_CASE_FIXTURE(Row, "placed glass that stands on a table lies a tiny gap above it") {
    Json& mesh = add_row(block({-1, 0, -1}, {1, 2, 1}), dielectric(), 0.3);
    mesh["instances"] = Json::array({{{"translate", {0, 0.5, 0}}}});
    for (const double x : {-2.0, -1.0, 1.0, 2.0}) mesh["instances"].push_back({{"translate", {x, 0, x / 3}}});
    const Scene loaded = placed();
    const double table = loaded.triangles[0].p[0].y;
    for (uint32_t i = 0; i < loaded.placements.size(); ++i) CHECK(loaded.box_of_placement(i).low.y > table + 1e-6);
    setup["camera"]["position"][1] = 3;
    check_like_copies(0.03);
}

TEST_CASE_FIXTURE(Row, "placed emitters light the scene as copies do, also from within glass") {
    setup["lights"] = Json::array();
    add_row(tetrahedron(), {{"type", "diffuse"}, {"albedo", 0}, {"emission", {8, 4, 2}}}, 0.12);
    add(block({-2, 0.1, -0.5}, {0.4, 1.3, 0.9}), dielectric({{"transmittance", {0.3, 0.9, 0.9}}}));
    check_like_copies(0.04, 512);
}

TEST_CASE_FIXTURE(Row, "placed surfaces keep their layers and holes") {
    Json material = diffuse(0.8);
    material["opacity"] = 0.7;
    material["mix"] = {{"share", 0.5}, {"material", {{"type", "mirror"}}}};
    add_row(cube(), material, 0.35);
    setup["camera"]["position"][1] = 3;
    check_like_copies(0.04);
}

TEST_CASE_FIXTURE(Row, "placements lose nothing far from the origin") {
    add_row(globe(10, 6), dielectric());
    const Image near_origin = picture(placed(), samples(32));
    const auto move = [](Json& point) {
        for (Json& coordinate : point) coordinate = coordinate.get<double>() + 1e9;
    };
    const Json shift{{"translate", {1e9, 1e9, 1e9}}};
    setup["meshes"][0]["transform"] = {shift};
    for (Json& place : setup["meshes"][1]["instances"]) {
        if (!place.is_array()) place = Json::array({place});
        place.push_back(shift);
    }
    move(setup["lights"][0]["position"]);
    move(setup["camera"]["position"]);
    move(setup["camera"]["target"]);
    check_quarters(picture(placed(), samples(32)), near_origin, 0.01);
}

TEST_CASE_FIXTURE(Row, "an instance that is there twice counts once, and a moved one makes the bounds stale") {
    Json& mesh = add_row(tetrahedron(), dielectric());
    const BoundFile bounds = precompute(placed());
    mesh["instances"].push_back(mesh["instances"][1]);
    CHECK(fingerprint_of(placed()).digest() == bounds.fingerprint.digest());
    check_mentions(warnings, "1 instances lie on others like them");
    mesh["instances"] = places();
    mesh["instances"][1][1]["translate"][0] = 1.2;
    check_mentions(refusal([&] { (void)render(placed(), &bounds, samples(1)); }), "built for a different scene");
}

TEST_CASE_FIXTURE(Row, "a bound file keeps its copies, and one that names others is refused") {
    add_row(tetrahedron(), dielectric());
    const Scene loaded = placed();
    write_bound_file(precompute(loaded), path("s.bounds"));
    BoundFile bounds = read_bound_file(path("s.bounds"));
    REQUIRE(!bounds.copies.empty());
    CHECK(with_details_of(bounds, loaded).copies.triangles.size() == 4 * bounds.copies.size());
    bounds.copies.back() = 99;
    check_mentions(refusal([&] { (void)with_details_of(bounds, loaded); }), "its copies do not fit its instances");
}

TEST_CASE_FIXTURE(Row, "input that does not fit is refused by what takes the memory") {
    request.max_memory = 49U << 20;
    Json& mesh = add(globe(100, 50), diffuse(0.5));
    check_mentions(refusal([&] { (void)scene(); }),
                   "/meshes/1: the scene needs 51M of memory up to here, and the budget is 49M: 3M for 9802 triangles");
    write(mesh["file"], tetrahedron().obj());
    request.most_copied_triangles = 0;
    for (int i = 0; i < 3000; ++i) mesh["instances"].push_back({{"translate", {i, 0, 0}}});
    check_mentions(refusal([&] { (void)scene(); }), "3M for 3000 instances, 1M for 2 triangles\n  use fewer instances");
    mesh.erase("instances");
    write_png({1024, 1024, std::vector<uint8_t>(size_t(3) << 20)}, path("large.png"));
    setup["materials"]["m1"]["albedo"] = "large.png";
    const std::string message = refusal([&] { (void)scene(); });
    check_mentions(message, "large.png: the scene needs");
    check_mentions(message, "3M for textures");
}

}  // namespace
}  // namespace caustic::testing
