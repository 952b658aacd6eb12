// No ray meets a height field that it is said to leave behind.
#include "bound/visibility/height_fields.h"

#include "scene/rays.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

struct Outcome {
    int left_behind = 0;  ///< Rays that are said to leave their height field.
    int returned = 0;     ///< Rays that meet it again.
    int wrong = 0;        ///< Rays that do both.
};

constexpr int rays = 60'000;

Outcome send_rays(const SceneBuilder& builder) {
    const Scene scene = builder.build();
    const HeightFields height_fields(scene, Topology(scene));
    const RayTracer tracer(scene);
    Random random(1);
    Outcome outcome;
    for (int i = 0; i < rays; ++i) {
        const auto triangle = uint32_t(random.bits() % scene.triangles.size());
        const Vec3d axis = normalized(random_vector(random, 1));
        const Vec3d direction = normalized(axis + random_vector(random, i % 2 == 0 ? 0.02 : 0.3));
        const bool left =
            height_fields.is_left_behind(triangle, {axis, dot(axis, direction), length(cross(axis, direction))});
        std::optional<Hit> hit = tracer.surface_point(triangle, random.in_triangle(), false);
        do hit = tracer.trace(*hit, direction);
        while (hit && height_fields.of(hit->triangle) != height_fields.of(triangle));
        const bool returns = hit && height_fields.of(triangle) != HeightFields::none;
        outcome.left_behind += int(left);
        outcome.returned += int(returns);
        outcome.wrong += int(left && returns);
    }
    return outcome;
}

TEST_CASE("most rays leave rippled water behind, and none of those meets it again") {
    const Outcome outcome = send_rays(SceneBuilder().mesh(glass(1.33)).waves(0, 1, 0.04, 60));
    CHECK(outcome.wrong == 0);
    CHECK(outcome.returned > rays / 100);
    CHECK(outcome.left_behind > rays / 4);
}

TEST_CASE("no relief is left behind where it has a second layer, a step or a steep part") {
    SceneBuilder builder;
    builder.mesh(glass(1.5));
    SUBCASE("a patch over a sheet") { builder.waves(0, 1, 0.01, 40).waves(0.1, 0.4, 0.01, 20); }
    SUBCASE("a patch that is smaller than a cell") { builder.waves(0, 1, 0.01, 16).waves(0.06, 0.05, 0, 8); }
    SUBCASE("a ramp that winds over itself") {
        builder.surface(160, 20, [](double a, double b) {
            return Vec3d{(0.3 + b) * std::cos(8 * a), 0.1 * a, (0.3 + b) * std::sin(8 * a)};
        });
    }
    SUBCASE("a cliff") {
        builder.surface(60, 60, [](double a, double b) { return Vec3d{b, 0.05 * std::tanh(200 * (a - 0.5)), a}; });
    }
    SUBCASE("one hill on a tilted plain") {
        builder.surface(60, 60, [](double a, double b) {
            return Vec3d{b, 0.5 * a + 0.08 * std::exp(-100 * ((a - 0.5) * (a - 0.5) + (b - 0.5) * (b - 0.5))), a};
        });
    }
    const Outcome outcome = send_rays(builder);
    CHECK(outcome.wrong == 0);
    CHECK(outcome.returned > 100);
    CHECK(outcome.left_behind > 1000);
}

}  // namespace
}  // namespace caustic::testing
