// Frosted glass and rough metal. Margins are about five standard errors.
#include "support/chi_square.h"
#include "support/optics.h"
#include "support/techniques.h"

namespace caustic::testing {
namespace {

Material roughened(Material material, double roughness) {
    material.specular_roughness = roughness;
    return material;
}

/// A level surface, and the rays that meet it.
struct Sheet {
    Scene scene;
    RayTracer tracer{scene};

    explicit Sheet(const Material& material) : scene(SceneBuilder().mesh(material).level(0, 1).build()) {}
    [[nodiscard]] Hit met_by(const Vec3d& direction) const {
        return tracer.surface_point(0, {0.3, 0.3}, direction.y > 0);
    }
};

const std::array rough_kinds{roughened(glass(1.5), 0.55), roughened(glass(Medium{.thin = true}), 0.45),
                             roughened(mirror(), 0.5)};

TEST_CASE("rough events are drawn with their densities, from outside and from inside") {
    for (const Material& material : rough_kinds)
        for (const Vec3d& direction : {normalized(Vec3d{0.3, -1, 0.1}), normalized(Vec3d{1, 0.9, 0})}) {
            INFO(material.specular_roughness, " ", direction.y);
            const Sheet sheet(material);
            const Hit hit = sheet.met_by(direction);
            const SpecularVertex whole(sheet.scene, hit, {direction});
            const auto draw = [&](Random& random) {
                SpecularVertex vertex = whole;
                Walk walk{direction};
                vertex.draw_microfacet(random);
                NestedChoice choice(random.uniform());
                const bool goes_on = vertex.take(vertex.choose(choice), walk);
                return std::pair(walk.direction, goes_on ? walk.throughput.y : 0);
            };
            check_chi_square(draw, [&](const Vec3d& way) { return whole.toward(way).density.y; });
        }
}

TEST_CASE("rough events are reciprocal, by the square of the index") {
    Random random(1);
    for (const Material& material : rough_kinds) {
        const Sheet sheet(material);
        int lit = 0;
        for (int trial = 0; trial < 2000; ++trial) {
            const Vec3d a = square_to_cap(random.next_pair(), 2);
            const Vec3d b = square_to_cap(random.next_pair(), 2);
            const auto event = [&](const Vec3d& from, const Vec3d& to) {
                const Hit hit = sheet.met_by(-from);
                return SpecularVertex(sheet.scene, hit, {-from}).toward(to);
            };
            const auto index = [&](const Vec3d& way) { return material.is_solid() && way.y < 0 ? 1.5 : 1; };
            const RoughEvent forward = event(a, b);
            const RoughEvent backward = event(b, a);
            REQUIRE((forward.lobe > 0) == (backward.lobe > 0));
            if (forward.lobe == 0) continue;
            REQUIRE(forward.lobe == near(backward.lobe, 1e-6));
            REQUIRE(forward.density.y / (std::abs(b.y) * squared(index(b))) ==
                    near(backward.density.y / (std::abs(a.y) * squared(index(a))), 1e-6));
            ++lit;
        }
        CHECK(lit > 500);
    }
}

TEST_CASE("the light through frosted glass tends to that through clear glass") {
    for (const bool thin : {false, true}) {
        SceneBuilder builder;
        builder.mesh(roughened(glass(Medium{.thin = thin}), 0.02)).level(1, 2).mesh(matte()).level(0, 9);
        builder.light(sun({0, -1, 0})).unlisted();
        const double reflected = reflected_share(0, 1, 1.5);
        CHECK(irradiance_around(builder, {0, 0}, 1, Only::caustics, 128).y ==
              near((1 - reflected) / (thin ? 1 + reflected : 1), 0.01));
    }
}

TEST_CASE("a rough mirror looks as gloss does: in direct light, in a caustic, and seen through water") {
    for (const double height : {0.5, 2.0}) {
        INFO(height);
        const auto picture_of = [&](const Material& floor) {
            SceneBuilder builder;
            builder.mesh(glass(1.33)).waves(1, 0.7, 0.01, 4).mesh(floor).level(0, 1.5);
            builder.mesh(matte(0.8)).quad({-1.5, 0, -1.5}, {3, 0, 0}, {0, 0.9, 0});
            builder.light(point_light({0.3, 3, 0.2}, 10)).unlisted().look_down({0, height, 0}, 2, 16);
            return picture(builder.build(), samples(256));
        };
        check_quarters(picture_of(roughened(mirror(0.9), 0.5)), picture_of(satin(0.5)), 0.02);
    }
}

TEST_CASE("camera paths alone and light paths alone give the same light through a frosted, tinted ball") {
    SceneBuilder builder;
    builder.mesh(roughened(glass(Medium{.transmittance = grey(0.6)}), 0.4)).ball({0, 0.8, 0}, 0.6, 5);
    builder.mesh(matte(0.5)).level(0, 3).light(make_bulb_lamp(point_light({0.8, 2.6, 0.1}, 10), 0.3));
    const Scene scene = builder.unlisted().look_down({0, 1.8, 0}, 2, 16).build();
    const BoundFile none = precompute(scene, covering(Coverage::none));
    TransportOptions options;
    options.unbiased = true;
    const std::array expected = bands(scene, none, without_solves(0, 1), 8192, options);
    check_same(bands(scene, none, without_solves(4096, 1), 2048, options), expected, 0.02);
    check_same(bands(scene, none, without_solves(16384, nothing), 256), expected, 0.025);
}

TEST_CASE("a frosted pane casts a listed chain, and its highlight is direct light") {
    SceneBuilder builder;
    builder.mesh(roughened(glass(Medium{.thin = true}), 0.3)).level(1, 2).mesh(matte()).level(0, 9);
    builder.light(point_light({0, 3, 0}, 10));
    CHECK(irradiance_around(builder.chains({"T"}), {0, 0}, 0.5).y > 0.8);
    CHECK(irradiance_around(builder.chains({"R"}), {0, 0}, 0.5, Only::all).y == 0);
    builder.scene.materials[1] = matte(0);
    RenderOptions options = samples(4);
    options.layers = true;
    const Image image = picture(builder.look_down({0, 2, 0}, 1, 8).build(), options);
    CHECK(average(image) > 0);
    CHECK(average(image, "direct.G") == near(average(image), 1e-5));
}

}  // namespace
}  // namespace caustic::testing
