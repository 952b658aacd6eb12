// Each reason for a missing caustic is named.
#include "bound/diagnosis/diagnosis.h"

#include <filesystem>

#include "import/load.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

std::vector<std::string> warnings(const Scene& scene) {
    return warnings_of(scene, diagnose(scene, Thoroughness::quick));
}

void check_only_warning(const SceneBuilder& builder, const std::string& part) {
    const std::vector<std::string> found = warnings(builder.build());
    REQUIRE_MESSAGE(!found.empty(), part);
    INFO(found.back());
    CHECK(found.size() == 1);
    CHECK(found[0].find(part) != std::string::npos);
}

SceneBuilder glass_ball() {
    SceneBuilder builder;
    builder.mesh(glass(1.5))
        .ball({0, 1.5, 0}, 1, 12)
        .mesh(matte())
        .level(0, 30)
        .light(point_light({0, 6, 0}))
        .chains({"R", "TT", "TRT"});
    return builder;
}

TEST_CASE("sound scenes raise no warning") {
    CHECK(warnings(glass_ball().build()).empty());
    CHECK(warnings(small_pool().build()).empty());
    const AnyLamp card = rect_light({0, 5, 0}, {1, 0, 0}, {0, 0, 1}, 1);
    card->visible_to = RayKinds().without(RayKind::light);
    CHECK(warnings(glass_ball().light(card).build()).empty());
    // A lamp under open water is not inside glass, and the water is not inside out.
    CHECK(warnings(small_pool(8, point_light({0, 1, 0})).chains({"R"}).build()).empty());
}

TEST_CASE("the examples raise no warning") {
    int examples = 0;
    for (const auto& entry : std::filesystem::directory_iterator(CAUSTIC_SOURCE_DIR "/data")) {
        if (entry.path().extension() != ".json" || entry.path().stem().extension() == ".schema") continue;
        INFO(entry.path().string());
        const Warn fail = [](const std::string& text) { FAIL_CHECK(text); };
        SceneRequest request;
        request.setup = entry.path().string();
        request.width = 32;
        request.height = 21;
        const Scene scene = load_scene(request, fail);
        for (const std::string& warning : warnings(scene)) fail(warning);
        RenderOptions options = samples(1, Only::caustics);
        options.warn = fail;
        CHECK(average(picture(scene, options)) > 0);
        ++examples;
    }
    CHECK(examples >= 5);
}

TEST_CASE("each reason for a missing caustic raises its warning") {
    SceneBuilder builder = glass_ball();
    SUBCASE("no specular surface") {
        builder.scene.materials[0] = matte();
        check_only_warning(builder, "no surface is specular");
    }
    SUBCASE("a light that is aimed elsewhere") {
        check_only_warning(builder.light(spot_light({0, 6, 0}, {0, 1, 0}, 0.5)),
                           "no specular surface is reached by the light /lights/1");
    }
    SUBCASE("a light that is shut out") {
        check_only_warning(builder.level(4, 9), "no specular surface is reached by the light /lights/0");
    }
    SUBCASE("a light inside glass") {
        builder.scene.lamps[0] = point_light({0, 1.5, 0});
        check_only_warning(builder.chains({"T", "RT"}), "a light sits inside glass: the light /lights/0");
    }
    SUBCASE("glass that is inside out") {
        builder.turn_inside_out(0);
        CHECK(warnings(builder.build()).at(0).find("the glass of mesh0.obj is inside out") != std::string::npos);
    }
    SUBCASE("water that is upside down") {
        builder = small_pool();
        builder.turn_inside_out(0);
        check_only_warning(builder, "inside out");
    }
    SUBCASE("glass of index 1") {
        builder.scene.materials[0].medium.ior = 1;
        check_only_warning(builder, "has index 1");
    }
    SUBCASE("caustics that land nowhere") {
        SceneBuilder facing_up;
        check_only_warning(
            facing_up.mesh(mirror()).level(1, 1).mesh(matte()).level(0, 3).light(point_light({0, 3, 0})).chains({"R"}),
            "land on no receiver");
    }
    SUBCASE("power in chains that are not listed") {
        check_only_warning(builder.chains({"R"}), R"("caustics": {"chains": ["R", "TT")");
    }
}

TEST_CASE("the shares of the chains follow Fresnel") {
    SceneBuilder builder;
    builder.mesh(glass(2))
        .box({-1, 1, -1}, {2, 0.01, 2})
        .mesh(matte())
        .level(0, 3)
        .light(sun({0, -1, 0}))
        .chains({"TT"});
    const Scene scene = builder.build();
    const Diagnosis diagnosis = diagnose(scene, Thoroughness::full);
    // R = 1/9 head on. The standard error of the ratio is 2%.
    CHECK(diagnosis.landed.at(Chain::named("TRRT")) / diagnosis.landed.at(Chain::named("TT")) == near(1.0 / 81, 0.08));
    CHECK(check_report(scene, diagnosis).find("TT        98.") != std::string::npos);
}

TEST_CASE("the renderer warns when no caustic falls in view") {
    std::string warning;
    RenderOptions options = samples(2);
    options.warn = [&](const std::string& text) { warning = text; };
    CHECK(average(picture(small_pool().build(), options)) > 0);
    CHECK(warning.empty());
    CHECK(average(picture(small_pool().look_down({2.7, 1, 2.7}, 0.1, 8).build(), options)) > 0);
    CHECK(warning.find("no caustic falls in view") != std::string::npos);
}

}  // namespace
}  // namespace caustic::testing
