// The weights sum to 1, so that any counts give the same picture. Margins are as in remainder.cpp.
#include "support/optics.h"
#include "support/techniques.h"

namespace caustic::testing {
namespace {

/// A path as the weights see it. Its receivers are numbered from the light.
struct RandomPath {
    struct Receiver {
        double lobe;
        JoinArea area;    ///< Of its merge; on the last receiver, perhaps of its splat.
        double geometry;  ///< From the receiver before; 0 if events lie between.
    };
    std::vector<Receiver> receivers;
    LightSide first;
    CameraSide last;
    double solves_per_ray;

    explicit RandomPath(Random& random) {
        const auto density = [&] { return std::exp(random.uniform(-5, 5)); };
        const auto maybe = [&] { return random.uniform() < 0.7 ? density() : 0; };
        receivers.resize(1 + random.bits() % 6);
        const bool merges = random.uniform() < 0.8;
        for (Receiver& one : receivers)
            one = {density(), merges ? JoinArea{density(), density()} : JoinArea{}, maybe()};
        const bool direct = random.uniform() < 0.4;
        first.paths = maybe();
        first.hit = density();
        first.shadow = direct ? density() : 0;
        first.solve = direct ? 0 : maybe();
        first.survival = direct ? 1 : random.uniform(0.1, 1);
        first.joinable = !direct;
        last.rays = density();
        last.bounces = last.rays * random.uniform(0.1, 1);
        last.solves = maybe();
        last.links = maybe();
        last.area = receivers.back().area;
        solves_per_ray = maybe();
    }

    [[nodiscard]] Weights weights_on(size_t receiver) const {
        LightSide light = first;
        for (size_t i = 0; i < receiver; ++i) {
            light.bounce(receivers[i].lobe, receivers[i].area.of(light), solves_per_ray);
            light.arrive(receivers[i + 1].geometry);
        }
        CameraSide camera = last;
        for (size_t i = receivers.size() - 1; i > receiver; --i) {
            camera.bounce(receivers[i].lobe, receivers[i].geometry);
            camera.solves = camera.rays * solves_per_ray;
            camera.area = camera.sharp ? receivers[i - 1].area : JoinArea{};
        }
        return {camera, light, receivers[receiver].lobe};
    }
};

TEST_CASE("on random paths, the weights of all techniques sum to 1") {
    Random random(1);
    int shared = 0;
    for (int trial = 0; trial < 20'000; ++trial) {
        const RandomPath path(random);
        const Weights first = path.weights_on(0);
        std::vector<double> weights{first.hit(), first.shadow(), first.solve()};
        for (size_t i = 0; i < path.receivers.size(); ++i) {
            weights.push_back(path.weights_on(i).join());
            weights.push_back(path.weights_on(i).connection());
        }
        REQUIRE(std::accumulate(weights.begin(), weights.end(), 0.0) == near(1, 1e-9));
        shared += int(std::ranges::max(weights) < 0.9);
    }
    CHECK(shared > 2000);
}

/// The receivers of a light path, as far as no event lies between them.
struct TracedReceivers final : LightVertexSink {
    struct Receiver {
        Hit hit;
        LightSide side;
        Vec3d to_light;
    };
    std::vector<Receiver> receivers;
    Chain chain;
    int events = 0;

    void add(const LightVertex& vertex) override {
        if (receivers.empty()) {
            chain = vertex.path.key.tuple.chain;
            events = vertex.path.events;
        }
        if (vertex.path.events == events) receivers.push_back({vertex.hit, vertex.side, -vertex.path.direction});
    }
    void add(const HighlightVertex&) override {}
};

/// The weights of all techniques, with the light's sides from `traced` and all else from a camera path that goes back
/// along it. None if the camera does not see its end.
std::vector<double> weights_of(const Estimator& estimator, const TracedReceivers& traced) {
    const World& world = estimator.world;
    const Scene& scene = world.scene;
    const Vec3d way = normalized(traced.receivers.back().hit.position - scene.camera.position);
    WeighedPath path;
    path.restart({scene.camera.position, way}, {}, {0, 0});
    path.face(scene, world.tracer.trace(scene.camera.position, way));
    std::vector<double> weights;
    for (auto one = traced.receivers.rbegin(); one != traced.receivers.rend(); ++one) {
        if (!path.hit || length(path.hit->position - one->hit.position) > 1e-4 ||
            dot(path.hit->facing, one->hit.facing) < 0 || dot(way, scene.camera.forward) < 0.5)
            return {};
        const ReceiverBsdf bsdf = estimator.arrive(path);
        path.lobe = bsdf.lobe_density(one->to_light);
        const Weights here(path.side, one->side, path.lobe);
        weights.insert(weights.end(), {here.join(), here.connection()});
        if (!path.bounce(bsdf, one->to_light, 1)) return {};
        path.face(scene, world.tracer.trace(path.receiver, path.direction));
    }
    for (int event = traced.events; event-- > 0;) {
        if (!path.hit || !path.scatter(scene, SpecularVertex(scene, *path.hit, path), traced.chain[event])) return {};
        path.face(scene, world.tracer.trace(*path.hit, path.direction));
    }
    world.lighting.for_each_on_ray(path, [&](uint32_t light, const Emission& emission, const Rgb&) {
        const LightSide side = estimator.light_side({light, path.vertex, path.direction, emission}, traced.events == 0);
        const Weights first(path.side, side, path.lobe);
        weights.insert(weights.end(), {first.hit(), first.shadow()});
    });
    return weights;
}

TEST_CASE("on traced paths under a perspective camera, the weights from both ends sum to 1") {
    SceneBuilder builder;
    builder.mesh(plastic(0.5, 0.15)).level(0, 1).mesh(matte(0.8)).quad({-1, 0.1, -1}, {2, 0, 0}, {0, 1.3, 0});
    builder.mesh(glass(1.5)).ball({0.4, 0.7, -0.2}, 0.3, 6);
    builder.light(rect_light({0.2, 2, -0.2}, {0.3, 0, 0}, {0, 0, 0.3}, 40))
        .unlisted()
        .look_down({0, 1.7, 0.4}, 1.5, 32);
    builder.scene.camera.perspective = true;
    const Scene scene = builder.build();
    const BoundGrid grid(precompute(scene, covering(Coverage::none)));
    const TransportOptions options;
    const World world(scene, &grid, options);
    const Emitter emitter(world);
    const BounceGuides guides;
    Counts counts = without_solves(2048, 2);
    counts.bounce_survival = 0.5;
    counts.connections = 2;
    const Estimator estimator(world, emitter, guides, counts);
    int shared = 0;
    int caustics = 0;
    int bounced = 0;
    for (uint32_t i = 0; i < 200'000; ++i) {
        TracedReceivers traced;
        trace_light_paths(estimator, {.seed = 1, .paths = 200'000 * packet_size}, i * packet_size, i * packet_size + 1,
                          traced);
        for (; !traced.receivers.empty() && traced.events <= max_chain_length; traced.receivers.pop_back()) {
            const std::vector<double> weights = weights_of(estimator, traced);
            if (weights.empty()) continue;
            INFO(i, " ", traced.events, " ", traced.receivers.size());
            // The rays back start a little off their surfaces.
            REQUIRE(std::accumulate(weights.begin(), weights.end(), 0.0) == near(1, 2e-3));
            shared += int(std::ranges::max(weights) < 0.9);
            caustics += int(traced.events > 0);
            bounced += int(traced.receivers.size() > 2);
        }
    }
    CHECK(shared > 1000);
    CHECK(caustics > 1000);
    CHECK(bounced > 100);
}

TEST_CASE("hits, solves, splats and merges each give the same caustic alone") {
    const AnyLamp lamp = rect_light({-0.4, 3, -0.4}, {0.8, 0, 0}, {0, 0, 0.8}, 10);
    SceneBuilder builder;
    builder.mesh(glass(1.33)).waves(1.5, 1, 0.01, 4).mesh(matte(0.7)).level(0, 3).light(lamp).chains({"T"});
    TransportOptions options;
    options.only = Only::caustics;
    // From below the water light paths are splatted, and from above it they are merged.
    for (const double height : {1.0, 2.0}) {
        INFO(height);
        const Scene scene = builder.look_down({0, height, 0}, 1.2, 16).build();
        const BoundFile whole = precompute(scene);
        const BoundFile none = precompute(scene, covering(Coverage::none));
        const std::array solved = bands(scene, whole, {}, 128, options);
        check_same(bands(scene, none, without_solves(0, 1), 8192, options), solved, 0.015);
        check_same(bands(scene, none, without_solves(16384, nothing), 32, options), solved, 0.015);
    }
}

/// Two receivers that light each other, under a lamp that rays can find.
SceneBuilder corner(const Material& floor) {
    SceneBuilder builder;
    builder.mesh(floor).level(0, 1).mesh(matte(0.8)).quad({-1, 0.2, -1}, {2, 0, 0}, {0, 1.3, 0});
    builder.light(rect_light({-0.5, 2, -0.5}, {1, 0, 0}, {0, 0, 1}, 4)).unlisted();
    return builder.look_down({0, 1.7, 0}, 1.6, 16);
}

TEST_CASE("shadow rays, splats and connections each give the same bounced light alone") {
    for (const Material& floor : {matte(0.6), plastic(0.4, 0.3)}) {
        const Scene scene = corner(floor).build();
        const BoundFile none = precompute(scene);
        const auto bounced = [&](const Counts& counts, uint32_t sample_count) {
            TransportOptions options;
            options.unbiased = true;
            std::array means = bands(scene, none, counts, sample_count, options);
            options.max_depth = 1;
            const std::array direct = bands(scene, none, counts, sample_count, options);
            for (size_t i = 0; i < means.size(); ++i) means[i] -= direct[i];
            return means;
        };
        const std::array expected = bounced(without_solves(0, 1), 4096);
        check_same(bounced(without_solves(16384, nothing), 128), expected, 0.025);
        Counts connecting = without_solves(1024, 1);
        connecting.connections = 4;
        connecting.vertices_per_path = nothing;
        check_same(bounced(connecting, 1024), expected, 0.025);
    }
}

TEST_CASE("any counts that a plan could choose give the same picture") {
    SceneBuilder builder = corner(plastic(0.4, 0.15));
    builder.scene.lamps[0] = make_bulb_lamp(point_light({1.5, 3, 0.1}, 10), 0.08);
    const Scene scene = builder.mesh(glass(1.33)).waves(0.6, 0.6, 0.01, 6).sky(0.1).build();
    const BoundFile bounds = precompute(scene);
    REQUIRE(bounds.pieces() > 0);
    const std::vector<float> pixels = values(render(scene, &bounds, samples(256)));
    std::array<double, 4> expected{};
    for (size_t i = 0; i < pixels.size(); ++i) expected[4 * i / pixels.size()] += 4 * pixels[i] / double(pixels.size());
    Random random(2);
    for (int trial = 0; trial < 6; ++trial) {
        INFO(trial);
        Counts counts;
        counts.paths_per_wave = 256U << random.bits() % 4;
        counts.waves = 1 + uint32_t(random.bits() % 2);
        counts.bounce_survival = random.uniform(0.15, 1);
        for (CameraCounts& camera : counts.camera)
            camera = {random.uniform(1, 30), random.uniform(1, 4), random.uniform(0.125, 1)};
        counts.patience = random.uniform(1, 8);
        const PixelEffort effort{int8_t(trial % 3), 0, int8_t(-(trial % 2))};
        counts.escaping_share = random.uniform();
        counts.connections = random.uniform(0.06, 2);
        for (double& chance : counts.solve_chance) chance = trial == 0 ? 0 : random.uniform(0.25, 1);
        check_same(bands(scene, bounds, counts, 1024, {}, effort), expected, 0.015);
    }
}

TEST_CASE("the error of the default falls with the samples, as fast as the photon estimate allows") {
    // 16 times the samples leave 0.0625 of an unbiased variance. The discs of these samples leave 0.13 of theirs, and
    // 0.28 of their squared bias.
    const auto left_after = [](const SceneBuilder& builder) {
        const Scene scene = builder.build();
        const BoundFile none = precompute(scene, covering(Coverage::none));
        const std::vector<float> expected = values(render(scene, &none, samples(2048, Only::all, 99)));
        const auto error = [&](uint32_t count) {
            double sum = 0;
            for (uint64_t seed = 0; seed < 3; ++seed) {
                const std::vector<float> found = values(render(scene, &none, samples(count, Only::all, seed)));
                for (size_t i = 0; i < found.size(); ++i) sum += squared(found[i] / expected[i] - 1);
            }
            return sum;
        };
        return error(128) / error(8);
    };
    CHECK(left_after(corner(plastic(0.4, 0.3))) < 0.08);
    CHECK(left_after(small_pool().unlisted().look_down({0, 2, 0}, 1.5, 16)) < 0.24);
}

TEST_CASE("a guide that has learnt a bright spot draws directions with the density that it states") {
    const Vec3d up{0, 1, 0};
    const Vec3d spot = normalized(Vec3d{1, 1, 0.3});
    const ReceiverBsdf bsdf({grey(0.5)}, up, up);
    const auto point = [&](Random& random) {
        return Hit{0, false, {}, 0, {random.uniform(), 0, random.uniform()}, up};
    };
    BounceGuide guide;
    Random random(3);
    for (int epoch = 0; epoch < 2; ++epoch) {
        std::vector<BounceGuide::Sample> bounces;
        while (bounces.size() < 4000) {
            const Hit hit = point(random);
            const BounceGuide::Mixture mixture = guide.at(hit, bsdf, true);
            if (const Vec3d way = mixture.sample(random.next_pair()); dot(way, spot) > 0.95)
                bounces.emplace_back(mixture.sample_for(hit, way, 0)).square = 1;
        }
        guide.observe(bounces);
        guide.refine();
    }
    const BounceGuide::Mixture mixture = guide.at(point(random), bsdf, true);
    CHECK(mixture.pdf(spot) > 5 * bsdf.pdf(spot));
    // A quadrature would miss the histogram's steps, so known integrals stand in for a chi-square test.
    constexpr int draws = 1'000'000;
    double cosines = 0;
    double cone = 0;
    for (int i = 0; i < draws; ++i) {
        const Vec3d way = mixture.sample(random.next_pair());
        cosines += std::max(way.y, 0.0) / (mixture.pdf(way) * draws);
        cone += double(dot(way, spot) > 0.9) / (mixture.pdf(way) * draws);
    }
    CHECK(cosines == near(pi, 0.008));
    CHECK(cone == near(2 * pi * 0.1, 0.012));
}

TEST_CASE("a footprint follows flat water and a curved mirror") {
    const auto width_after = [](SceneBuilder builder, bool perspective, double distance) {
        builder.look_down({0.01, 3, 0.02}, 0.1, 100).scene.camera.perspective = perspective;
        const Scene scene = builder.build();
        const Hit hit = *RayTracer(scene).trace(scene.camera.position, {0, -1, 0});
        CameraPath path;
        path.restart({scene.camera.position, {0, -1, 0}}, {}, {0, 0});
        path.tracks_footprint = true;
        const bool refracts = scene.material_of(hit.triangle).lobes().transmission;
        REQUIRE(path.scatter(scene, SpecularVertex(scene, hit, path), refracts ? Event::refract : Event::reflect));
        return path.footprint.width(path.direction, distance / scene.unit) * scene.unit;
    };
    // Under water a depth d looks like d / n. A convex mirror of radius r spreads parallel rays by 1 + 2 d / r.
    CHECK(width_after(SceneBuilder().mesh(glass(1.5)).level(1, 1), true, 0.9) == near(0.001 * (2 + 0.9 / 1.5), 1e-6));
    CHECK(width_after(SceneBuilder().mesh(mirror()).ball({}, 1, 64), false, 2) == near(0.001 * 5, 0.01));
}

}  // namespace
}  // namespace caustic::testing
