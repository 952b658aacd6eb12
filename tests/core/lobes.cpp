// Clearcoats, multiple scattering and translucency: their densities, their reciprocity and their energy.
#include "scene/material/specular.h"
#include "scene/material/surface.h"
#include "support/chi_square.h"
#include "support/rendering.h"

namespace caustic::testing {
namespace {

Material coated(Material base, double roughness = 0.03) {
    base.clearcoat = {1, roughness, 1.5};
    if (base.specular()) base.specular_roughness = std::max(base.specular_roughness, 0.01);
    return base;
}

Material whole(Material base, double roughness) {
    base.multiscatter = true;
    base.colour = grey(1);
    (base.specular() ? base.specular_roughness : base.roughness) = roughness;
    return base;
}

Material translucent(const Rgb& albedo, const Rgb& transmittance) {
    Material result = material(translucent_kind);
    result.colour = albedo;
    result.passed_colour = transmittance;
    return result;
}

Vec3d at_cosine(double cosine) { return {std::sqrt(1 - cosine * cosine), cosine, 0}; }

/// A point of a level surface, which faces +y.
struct Swatch {
    Scene scene;

    explicit Swatch(const Material& made_of) : scene(SceneBuilder().mesh(made_of).level(0, 1).sky(1).build()) {}

    [[nodiscard]] Hit hit(const Vec3d& back) const {
        return RayTracer::surface_point(scene, {0}, {0.3, 0.3}, back.y < 0);
    }
    /// The flux that goes a way, for each unit of solid angle.
    [[nodiscard]] Rgb density(const Vec3d& back, const Vec3d& way) const {
        const Hit here = hit(back);
        if (is_receiver(scene, here)) return receiver_bsdf(scene, here, back).shade(way);
        return SpecularVertex(scene, here, {-back}).toward(way).density;
    }
    /// A way, and the flux that it stands for.
    [[nodiscard]] std::pair<Vec3d, double> draw(const Vec3d& back, Random& random) const {
        const Hit here = hit(back);
        if (is_receiver(scene, here)) {
            const ReceiverBsdf bsdf = receiver_bsdf(scene, here, back);
            const Vec3d way = bsdf.sample(random.next_pair());
            return {way, bsdf.pdf(way) > 0 ? mean(bsdf.shade(way)) / bsdf.pdf(way) : 0};
        }
        Walk walk{-back};
        SpecularVertex vertex(scene, here, walk);
        vertex.draw_microfacet(random);
        NestedChoice choice(random.uniform());
        const bool goes_on = vertex.take(vertex.choose(choice), walk);
        return {walk.direction, goes_on ? mean(walk.throughput) : 0};
    }
    /// Its standard error is under 0.15%.
    [[nodiscard]] double albedo(const Vec3d& back) const {
        Random random(3);
        double draws = 0;
        double sum = 0;
        double squares = 0;
        while (draws < 20'000 || squares - sum * sum / draws > squared(0.0015 * sum)) {
            const double weight = draw(back, random).second;
            draws += 1;
            sum += weight;
            squares += weight * weight;
        }
        return sum / draws;
    }
};

Material frosted(Material base, double roughness) {
    base.specular_roughness = roughness;
    return base;
}

std::vector<Material> wide_lobes() {
    return {coated(matte(0.5), 0.4),        coated(satin(0.7), 0.4),
            coated(plastic(0.3, 0.6), 0.4), coated(frosted(mirror(0.6), 0.7), 0.4),
            whole(satin(1), 0.8),           whole(plastic(1, 1), 0.5),
            whole(mirror(), 0.8),           whole(glass(1.5), 0.7)};
}

TEST_CASE("coated and multiscatter lobes are drawn by their own densities") {
    // A draw is kept with the chance of its weight, which this takes below 1.
    constexpr double scale = 0.125;
    const Vec3d back = at_cosine(0.6);
    for (const Material& made_of : wide_lobes()) {
        const Swatch swatch(made_of);
        INFO(made_of.kind->name);
        check_chi_square(
            [&](Random& random) {
                const auto [way, weight] = swatch.draw(back, random);
                return std::pair(way, weight * scale);
            },
            [&](const Vec3d& way) { return mean(swatch.density(back, way)) * scale; });
    }
}

TEST_CASE("coated and multiscatter lobes are reciprocal") {
    Random random(2);
    for (const Material& made_of : wide_lobes()) {
        const Swatch swatch(made_of);
        for (int i = 0; i < 200; ++i) {
            const Vec3d a = normalized(abs(random_vector(random, 1)));
            const Vec3d b = normalized(random_vector(random, 1));
            if (b.y < 0 && !made_of.is_solid()) continue;
            const double indices = b.y < 0 ? squared(made_of.medium.ior) : 1;
            const double there = mean(swatch.density(a, b)) / std::abs(b.y);
            const double back = mean(swatch.density(b, a)) / a.y * indices;
            CHECK(std::abs(there - back) <= 1e-6 * there);
        }
    }
}

TEST_CASE("white multiscatter surfaces and coated ones keep all light within 1%, from every side") {
    std::vector<Material> whites{coated(matte()), coated(matte(), 0.5), coated(mirror()),
                                 coated(whole(plastic(1, 1), 0.4))};
    for (const double roughness : {0.15, 0.5, 1.0})
        for (const Material& base :
             {satin(1), plastic(1, 1), mirror(), glass(1.33), glass(2.42), glass(Medium{.ior = 1.5, .thin = true})})
            whites.push_back(whole(base, roughness));
    for (const Material& made_of : whites) {
        const Swatch swatch(made_of);
        for (const double cosine : {1.0, 0.6, 0.15, -0.9, -0.4}) {
            INFO(made_of.kind->name, " ", &made_of - whites.data(), " at ", cosine);
            CHECK(swatch.albedo(at_cosine(cosine)) == near(1, 0.01));
        }
    }
    CHECK(Swatch(satin(1)).albedo(at_cosine(1)) < 0.3);
}

TEST_CASE("a clearcoat reflects by its weight and its index, and never adds light to gloss") {
    Material black = coated(matte(0));
    CHECK(Swatch(black).albedo(at_cosine(1)) == near(0.04, 0.01));
    black.clearcoat = {0.5, 0.03, 2};
    CHECK(Swatch(black).albedo(at_cosine(1)) == near(0.5 / 9, 0.01));
    for (const double cosine : {1.0, 0.3, 0.1})
        for (const Material& base : {satin(1), mirror()}) {
            const double albedo = Swatch(coated(whole(base, 0.5))).albedo(at_cosine(cosine));
            CHECK(albedo < 1.01);
            CHECK(albedo > 0.93);
        }
}

TEST_CASE("a ball of each new kind vanishes in a furnace") {
    for (const Material& made_of :
         {whole(satin(1), 0.9), whole(glass(1.5), 0.6), coated(matte()), translucent(grey(0.3), grey(0.7))}) {
        SceneBuilder builder;
        builder.mesh(made_of).ball({}, 1, 12, false).sky(1).unlisted().look_down({0, 3, 0}, 1.4, 16);
        INFO(made_of.kind->name);
        CHECK(average(picture(builder.build(), samples(96))) == near(1, 0.01));
    }
}

TEST_CASE("a translucent sheet reflects one colour and passes another") {
    SceneBuilder builder;
    builder.mesh(translucent({0.5, 0.2, 0}, {0.1, 0.2, 0.7})).level(0, 1).unlisted().look_down({0, 1, 0}, 1, 8);
    const Rgb front = mean_colour(picture(SceneBuilder(builder).light(sun({0, -1, 0}, pi)).build(), samples(256)));
    CHECK(length(front - Rgb{0.5, 0.2, 0}) < 0.005);
    const Rgb back = mean_colour(picture(builder.light(sun({0, 1, 0}, pi)).build(), samples(256)));
    CHECK(length(back - Rgb{0.1, 0.2, 0.7}) < 0.005);
}

TEST_CASE("a translucent sheet with two bright textures adds no light") {
    Material sheet = translucent(grey(1), grey(1));
    for (const Material::Slot slot : {Material::colour_map, Material::passed_colour_map})
        sheet.maps[slot].image = std::make_shared<const Texture>(Texture{1, 1, {Vec3f{0.75F, 0.5F, 0.25F}}});
    SceneBuilder builder;
    builder.mesh(sheet).level(0, 1).unwrap([](const Vec3d&) { return Vec2d{}; }).sky(1).unlisted();
    const Rgb seen = mean_colour(picture(builder.look_down({0, 1, 0}, 1, 8).build(), samples(256)));
    CHECK(length(seen - Rgb{1, 1, 0.5}) < 0.01);
}

TEST_CASE("a caustic shows on the back of a curtain, by solves, by splats and by photons") {
    SceneBuilder builder;
    builder.mesh(translucent(grey(0.01), grey(0.6))).level(0, 1).mesh(glass(1.5)).box({-1, -2, -1}, {2, 0.5, 2});
    builder.light(sun({0, 1, 0}, pi)).unlisted().look_down({0, 2, 0}, 1, 16);
    constexpr double through_slab = 0.96 / 1.04;
    RenderOptions solving = samples(32);
    solving.transport.always_solve = true;
    CHECK(average(picture(builder.build(), solving)) == near(0.6 * through_slab, 0.01));
    const auto traced = [&] {
        const BoundFile none = precompute(builder.build(), covering(Coverage::none));
        return average(render(builder.build(), &none, samples(32, Only::caustics)));
    };
    CHECK(traced() == near(0.6 * through_slab, 0.01));
    builder.mesh(glass(1.5)).box({-1, 1, -1}, {2, 0.5, 2});
    CHECK(traced() == near(0.6 * squared(through_slab), 0.02));
}

TEST_CASE("all techniques agree on a lamp in a shade over a coated floor, and on a caustic in rough metal") {
    SceneBuilder builder;
    builder.mesh(translucent({0.3, 0.2, 0.1}, {0.6, 0.5, 0.2})).ball({0, 1.5, 0}, 0.6, 6, false);
    builder.mesh(coated(plastic(0.4, 0.5), 0.2)).quad({-2, 0, -2}, {0, 0, 2}, {4, 0, 0});
    builder.mesh(whole(satin(1), 0.7)).quad({-2, 0, 0}, {0, 0, 2}, {4, 0, 0});
    builder.mesh(coated(frosted(mirror(0.5), 0.3), 0.1)).quad({-1.5, 0, -1}, {0, 1.5, 0}, {0, 0, 2});
    builder.mesh(glass(1.5)).box({0.4, 2.2, -1.5}, {1, 0.1, 3});
    builder.light(rect_light({-0.2, 1.6, -0.2}, {0.4, 0, 0}, {0, 0, 0.4}, 30));
    builder.light(rect_light({0.8, 4, -0.2}, {0.4, 0, 0}, {0, 0, 0.4}, 60)).unlisted().look_down({0, 0.8, 0}, 3, 16);
    RenderOptions plain = samples(16384, Only::all, 1);
    plain.transport.sampling.sampler = Sampler::none;
    const Image expected = picture(builder.build(), plain);
    check_quarters(picture(builder.build(), samples(128)), expected, 0.025);
    RenderOptions solving = samples(128);
    solving.transport.always_solve = true;
    const BoundFile bounds = precompute(builder.build(), covering(Coverage::full));
    check_quarters(render(builder.build(), &bounds, solving), expected, 0.025);
}

}  // namespace
}  // namespace caustic::testing
