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
