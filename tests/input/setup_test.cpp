#include "io/limits.h"
#include "loading.h"

namespace caustic::testing {
namespace {

std::string chain_names(const Scene& scene) {
    std::string names;
    for (const Chain& chain : scene.chains) names += chain.name() + " ";
    return names;
}

TEST_CASE_FIXTURE(Loader, "a setup reads the same however it is saved or typed") {
    write("sub/mesh.obj", one_triangle);
    const std::string setup = R"(// A comment
{"materials": {"w": {"type": "Dielectric", "ior": 1.25}}, /* another */
 "meshes": [{"file": ".\\sub\\mesh.obj", "material": "w"}], "caustics": {"chains": ["tT", "r", "R"]},
 "lights": [{"type": "POINT", "position": [0, 1, 2], "intensity": 1}]}
)";
    for (const std::string& form : saved_forms(setup)) {
        const Scene scene = load_text(form);
        CHECK(scene.material_of(0).medium.ior == 1.25);
        CHECK(chain_names(scene) == "R TT ");
        CHECK(warnings.empty());
    }
    load_with({R"(/meshes/0/file="C:\\Users\\me\\Sub\\MESH.obj")"});
    check_one_warning("using \"" + path("sub/mesh.obj"));
}

TEST_CASE_FIXTURE(Loader, "a wrong value is refused with its path, and a typo with the nearest name") {
    for (const auto& example : std::vector<std::pair<std::string, std::string>>{
             {"/camra={}", "setup.json: /camra: unknown key\n  did you mean \"camera\"?"},
             {"/lights/0/intensty=1", "/lights/0/intensty: unknown key\n  did you mean \"intensity\"?"},
             {"/lights/0/type=pont", "/lights/0/type: unknown value \"pont\"\n  did you mean \"point\"?"},
             {"/materials/m/tpye=mirror", "did you mean \"type\"?"},
             {"/lights/0/position=[1,2]", "/lights/0/position: expected three numbers in [ ], found [1,2]"},
             {"/lights/0/intensity=[1,-1,1]", "/lights/0/intensity/1: expected a number from 0"},
             {"/lights/0/intensity=true", "found true"},
             {"/lights/0/intensity=null", "/lights/0: the key \"intensity\" is missing"},
             {"/lights=[]", "at least one light"},
             {"/meshes=null", "there is no mesh"},
             {"/meshes/0/material=glass", "/meshes/0/material: no material \"glass\""},
             {"/meshes/0/transform/0/scale=[1,0,1]", "/meshes/0/transform/0/scale: expected factors that are not zero"},
             {R"(/meshes/0/transform=[{"scale":1e-9},{"translate":[1e12,0,0]}])", "triangles too small"},
             {R"(/meshes/0/transform=[{"scale":1e15},{"scale":2}])", "past the limit of 1e+15"},
             {"/camera/resolution=[2.5,2]", "/camera/resolution/0: expected a whole number"},
             {"/camera/resolution=[65536,65536]", "the limit of 268435456 pixels"},
             {"/camera/fov=180", "above 0 and below 180"},
             {R"(/camera={"position":[0,1,0],"target":[0,0,0],"up":[0,1,0]})", "/camera/up: is parallel"},
             {R"(/camera={"position":[0,1,0],"target":[0,1,0]})", "the same point"},
             {R"(/caustics/chains=["TX"])", "/caustics/chains/0: expected the letters R"},
             {R"(/caustics/chains=["TTTTTTTTT"])", "9 events; the limit is 8"},
             {"/version=2", "version 1"}})
        check_mentions(refusal([&] { load_with({example.first}); }), example.second);
}

TEST_CASE_FIXTURE(Loader, "broken JSON is refused with its place") {
    const auto cause = [&](const std::string& text) { return refusal([&] { load_text(text); }); };
    check_mentions(cause("{\n\"lights\": [1,]}"), "setup.json:2:14: ");
    check_mentions(cause("{\n\"lights\": [1,]}"), "no comma after the last item");
    check_mentions(cause("{\r\r\"a\": 1e999}"), "setup.json:3:");
    check_mentions(cause(R"({"lights": [{}, {"a": 1, "a": 2}]})"), "/lights/1/a: the key appears twice");
    check_mentions(cause(R"({"meshes": [{"file": "D:\meshes"}]})"), "for each backslash");
    check_mentions(cause("{} {}"), "expected end of input");
    check_mentions(cause("[]"), "expected an object");
    check_mentions(refusal([&] { load_with({R"(/meshes/0/file="a\new.obj")"}); }, Failure::io),
                   "a\\new.obj\" not found");
}

TEST_CASE_FIXTURE(Loader, "a setup past a limit is refused") {
    std::string lamps = lamp;
    for (size_t i = 0; i < limits::lights; ++i) lamps += "," + lamp;
    check_mentions(refusal([&] { load_with({"/lights=[" + lamps + "]"}); }), "10001 lights; the limit is 10000");
    check_mentions(refusal([&] { load_text(std::string(100'000, '[')); }), "the limit of 32 levels");
    check_mentions(refusal([&] { load({"/dev/zero", {}, {}}); }), "the limit of 256 MiB");

    std::string mesh = one_triangle;
    std::string instances = R"({"file": "mesh.obj"})";
    for (int i = 1; i < 20'000; ++i) mesh += "f 1 2 3\n";
    // Meshes with other normals are no instances of one another.
    for (int i = 0; i < 10'000; ++i)
        instances += R"(,{"file": "mesh.obj", "normals": "smooth", "crease_angle": )" + std::to_string(i / 100.0) + "}";
    check_mentions(refusal([&] { load_obj(mesh, {"/meshes=[" + instances + "]"}); }), " triangles");
}

TEST_CASE_FIXTURE(Loader, "overrides set, append and remove") {
    const Scene scene =
        load_with({"/lights/-=" + lamp, "/lights/1/position=[3,4,5]", "/lights/0=null", "/camera/filter=box"});
    REQUIRE(scene.lamps.size() == 1);
    CHECK(user_point(scene, scene.lamps[0]->source().place) == Vec3d{3, 4, 5});
    CHECK(scene.camera.filter == PixelFilter::box);
    for (const char* wrong :
         {"lights=1", "/lights", "/lights/5/intensity=1", "/lights/0/position=[1,", "/a~=1", "/lights/0/intensity/x=1"})
        check_mentions(refusal([&] { load_with({wrong}); }, Failure::usage), "--set");
}

TEST_CASE_FIXTURE(Loader, "the default chains are those that the materials in use allow") {
    const auto chains = [&](const std::string& type) {
        return chain_names(
            load_with({"/materials/m/type=" + type, "/materials/spare/type=dielectric", "/meshes/0/material=m"}));
    };
    CHECK(chains("glossy").empty());
    CHECK(chains("mirror") == "R RR ");
    CHECK(chains("dielectric") == "R T RR RT TR TT ");
    CHECK(load_with().default_chains);
    CHECK(!load_with({"/caustics/chains=[]"}).default_chains);
}

TEST_CASE_FIXTURE(Loader, "lights keep their place and their meaning") {
    const Scene scene = load_with({R"(/lights=[{"type": "environment", "radiance": 2},
        {"type": "spot", "position": [0, 0, 1], "intensity": 1, "direction": [0, 0, -5], "angle": 90, "blend": 0.5},
        {"type": "rect", "corner": [0, 0, 1], "edge1": [0, 2, 0], "edge2": [2, 0, 0], "radiance": [1, 2, 3]}])"});
    CHECK(scene.traced_lights.at(0)->strength == grey(2));
    CHECK(scene.lamps.at(0)->setup_index == 1);
    CHECK(scene.lamps[0]->profile().axis == Vec3d{0, 0, -1});
    // Dark from 90 degrees on, and full up to 45.
    const auto share_at = [&](double degrees) {
        return scene.lamps[0]->profile().at({std::sin(degrees * pi / 180), 0, -std::cos(degrees * pi / 180)});
    };
    CHECK(share_at(90.01) == 0);
    CHECK(share_at(89.99) > 0);
    CHECK(share_at(45.01) < 1);
    CHECK(share_at(44.99) == 1);
    CHECK(scene.lamps.at(1)->profile().axis == Vec3d{0, 0, -1});
}

TEST_CASE_FIXTURE(Loader, "without a camera, the scene is in view and fills much of it") {
    for (const char* resolution : {"[400,100]", "[100,400]"})
        for (const std::string type : {"perspective", "orthographic"}) {
            const Scene scene = load_obj("v 0 0 0\nv 9 0 0\nv 9 2 5\nv 0 2 5\nv 0 0 5\nv 9 2 0\nf 1 2 3\nf 4 5 6\n",
                                         {"/camera/type=" + type, std::string("/camera/resolution=") + resolution});
            const Camera& camera = scene.camera;
            double reach = 0;
            for (const Triangle& triangle : scene.triangles)
                for (const Vec3d& corner : triangle.p) {
                    const Vec3d seen =
                        Frame{camera.right, camera.up, camera.forward}.to_local(corner - camera.position);
                    CHECK(seen.z > 0);
                    reach =
                        std::max(reach, std::max(std::abs(seen.x), std::abs(seen.y) * camera.width / camera.height) /
                                            (camera.view_width / 2 * (camera.perspective ? seen.z : 1)));
                }
            CHECK(reach < 1);
            CHECK(reach > 0.5);
        }
}

}  // namespace
}  // namespace caustic::testing
