// What the view asks of light paths and of pieces.
#include "view/importance.h"

#include "support/rendering.h"

namespace caustic::testing {
namespace {

/// A glass ball in the sun, and a pond of this radius out of view.
SceneBuilder ball_and_pond(double radius) {
    SceneBuilder builder;
    builder.mesh(glass(1.5)).ball({0, 1.2, 0}, 0.4, 12).mesh(matte(0.5)).level(0, 3 * radius + 30);
    builder.mesh(glass(1.33)).quad({20, 0.2, -radius}, {0, 0, 2 * radius}, {2 * radius, 0, 0});
    return builder.light(sun({0.2, -1, 0})).unlisted().look_down({0.2, 0.5, 0}, 2, 24);
}

TEST_CASE("a cloud's density is the weight of its points over their area, at any blur") {
    std::vector<Cloud::Point> points;
    for (uint32_t i = 0; i < 16384; ++i) {
        const Vec2d at = Sequence(0, i).next_pair();
        points.push_back({{at.x, 0, at.y}, 1.0 / 128, {1.0 / 16384, at.x / 16384}});
    }
    const Cloud cloud(points, 12);
    for (const double blur : {0.0, 0.02, 0.1}) {
        const Vec2d densities = cloud.at({0.4, 0, 0.53}, blur).densities;
        CHECK(densities.x == near(1, 0.2));
        CHECK(densities.y / densities.x == near(0.4, 0.05));
    }
    CHECK(cloud.at({3, 0, 0.5}, 0).densities.x > 0);
    CHECK(cloud.at({3, 0, 0.5}, 0).densities.x < 1e-6);
}

TEST_CASE("a point of the curve lies in the segment that it was drawn from, and many lead into the view") {
    SceneBuilder builder;
    builder.mesh(glass(1.33)).level(1, 500).mesh(matte()).level(0, 500).light(sun({0, -1, 0})).light(sun({1, -1, 0}));
    // On the edge between the two triangles, where the curve jumps.
    const Scene scene = builder.unlisted().look_down({0, 0.5, 0}, 0.02, 16).build();
    const RayTracer tracer(scene);
    const CasterCurve curve(scene, std::vector{1.0, 0.0}, {1, 1});
    const Importance importance(scene, tracer, curve, Viewed(scene, tracer, {&scene.camera, 1}, 4096));
    CHECK(importance.found_view);
    CHECK(importance.light_in_view == near(0.98 + 0.972 * std::sqrt(0.5), 0.15));
    Random random(0);
    CasterCurve::Hint hint;
    std::array<int, 2> in_view{};
    for (int i = 0; i < 10'000; ++i) {
        const Distribution::Choice segment = importance.density.masses().choose(random.uniform());
        const CasterCurve::Point point =
            importance.density.point(curve, segment, 100, {random.uniform(), random.uniform()}, hint);
        CHECK(importance.density.segment_at(curve.triangle(point.light, point.triangle), point.uv) == segment.index);
        const Vec3d place = scene.origin + scene.triangle(point.triangle).point(point.uv) * scene.unit;
        const double shift = point.light == 0 ? 0 : std::tan(std::asin(std::sqrt(0.5) / 1.33));
        in_view[point.light] += int(std::abs(place.x + shift) < 0.01 && std::abs(place.z) < 0.01);
    }
    // By chance, one path in 2.5e9 would.
    CHECK(in_view[0] > 200);
    CHECK(in_view[1] > 200);
}

TEST_CASE("a pond out of view takes neither the pieces nor the light paths") {
    const Image expected = picture(ball_and_pond(0.1).build(), samples(128, Only::caustics, 1));
    for (const Coverage coverage : {Coverage::automatic, Coverage::none}) {
        std::vector<double> errors;
        std::vector<double> owned;
        for (const double radius : {0.1, 300.0}) {
            const Scene scene = ball_and_pond(radius).build();
            const BoundFile bounds = precompute(scene, covering(coverage));
            const Image image = render(scene, &bounds, samples(16, Only::caustics));
            CHECK(average(image) == near(average(expected), 0.015));
            errors.push_back(distance(image, expected));
            owned.push_back(bounds.owned_fraction_in_view().value_or(0));
        }
        CHECK(errors[1] < 1.5 * errors[0]);
        CHECK(owned[1] >= 0.9 * owned[0]);
    }
}

/// In the sun, to the left and to the right of the origin.
SceneBuilder two_balls() {
    SceneBuilder builder;
    builder.mesh(glass(1.5)).ball({-1, 1.5, 0}, 0.4, 16).ball({1, 1.5, 0}, 0.4, 16).mesh(matte(0.5)).level(0, 3);
    return builder.light(sun({0, -1, 0.1})).unlisted().look_down({0, 0.5, 0}, 4, 24);
}

TEST_CASE("pieces are finer where a camera looks, for each of several, and serve a camera that looks elsewhere") {
    SceneBuilder builder = two_balls();
    const Camera wide = builder.scene.camera;
    const Camera left = builder.look_down({-1, 0.5, 0.1}, 1, 24).scene.camera;
    const Camera right = builder.look_down({1, 0.5, 0.1}, 1, 24).scene.camera;
    // Those whose first triangles lie to the left and to the right.
    const auto halves = [&](const std::vector<Camera>& views) {
        builder.scene.views = views;
        const Scene scene = builder.build();
        const PieceSet set = unpack(precompute(scene));
        std::array<double, 2> counts{};
        for (const Piece& piece : set.pieces)
            ++counts[size_t(scene.triangles[set.faces[piece.first_face].triangle()].p[0].x > 0)];
        return counts;
    };
    const auto [near_left, far_right] = halves({left});
    CHECK(near_left > 1.5 * far_right);
    CHECK(halves({left, right})[1] > 1.2 * far_right);

    builder.scene.views = {left};
    builder.scene.camera = wide;
    check_bounds_serve(builder.build(), 0.5);
}

TEST_CASE("a caustic on a black floor gets few pieces") {
    SceneBuilder builder = two_balls();
    const uint64_t pieces = precompute(builder.build()).pieces();
    builder.scene.materials[1] = matte(0);
    CHECK(precompute(builder.build()).pieces() < pieces / 2);
}

}  // namespace
}  // namespace caustic::testing
