// The bound file: its bytes, its fingerprint, its shards and its memory budget.
#include "compat/earlier_bounds.h"
#include "io/hash.h"
#include "io/machine.h"
#include "support/rendering.h"
#include "support/scratch.h"

namespace caustic::testing {
namespace {

std::string bytes_of(const BoundFile& file) {
    const Scratch scratch;
    write_bound_file(file, scratch.path("out.bounds"));
    return scratch.read("out.bounds");
}

/// Two lights, two chains, and a flat and a curved receiver, in a few pieces.
Scene tiny_scene() {
    SceneBuilder builder;
    builder.mesh(glass(1.5)).level(1, 0.5).mesh(matte()).level(0, 2).level(3, 2).level(0.5, 0.01);
    builder.light(sun({0, -1, 0})).light(point_light({0, 2.5, 0})).chains({"R", "T"}).look_down({0, 0.9, 0}, 1.5, 4);
    return builder.build();
}

void open_and_render(const std::string& bytes, const Scene& scene) {
    const BoundFile file = parse_bound_file(bytes, "a.bounds");
    const Image image = render(scene, &file, samples(1, Only::caustics));
    CHECK(std::isfinite(average(image)));
}

TEST_CASE("the bound file is the same, byte for byte, with 1, 2 and 7 threads") {
    SceneBuilder builder = small_pool();
    builder.mesh(glass(1.5)).ball({0, 0.7, 0}, 0.4, 10).mesh(matte()).waves(0.1, 1, 0.02, 70);
    const Scene scene = builder.chains({"R", "T", "TTT"}).build();
    const std::string expected = bytes_of(precompute(scene));
    for (const int threads : {1, 2, 7})
        run_with_threads(threads, [&] { CHECK((bytes_of(precompute(scene)) == expected)); });
    CHECK((bytes_of(parse_bound_file(expected, "a.bounds")) == expected));
}

TEST_CASE("every prefix of a bound file, and a thousand changed bytes, are refused as bad input") {
    const Scene scene = tiny_scene();
    const std::string bytes = bytes_of(precompute(scene));
    for (size_t size = 0; size < bytes.size(); ++size)
        CHECK(refusal([&] { open_and_render(bytes.substr(0, size), scene); }).starts_with("a.bounds: "));
    Random random(1);
    for (int i = 0; i < 1000; ++i) {
        std::string changed = bytes;
        changed[random.bits() % bytes.size()] ^= char(1 + random.bits() % 255);
        CHECK(refusal([&] { open_and_render(changed, scene); }).starts_with("a.bounds: "));
    }
}

TEST_CASE("no count is trusted, even under a checksum that matches") {
    const Scene scene = tiny_scene();
    const std::string bytes = bytes_of(precompute(scene));
    Random random(2);
    int refused = 0;
    for (int i = 0; i < 1500; ++i) {
        std::string changed = bytes.substr(0, bytes.size() - sizeof(uint64_t));
        changed[random.bits() % changed.size()] ^= char(1 + random.bits() % 255);
        const uint64_t checksum = XXH3_64bits(changed.data(), changed.size());
        changed.append(reinterpret_cast<const char*>(&checksum), sizeof checksum);
        try {
            (void)verify(scene, parse_bound_file(changed, "a.bounds"), {8});
        } catch (const Error& error) {
            CHECK(error.failure() == Failure::bad_input);
            ++refused;
        }
    }
    CHECK(refused > 200);
    CHECK(refused < 1500);
}

TEST_CASE("a bound file of format version 1 opens, and renders its scene") {
    const BoundFile file = read_bound_file(CAUSTIC_SOURCE_DIR "/tests/core/formats/version1.bounds");
    const Scene scene = tiny_scene();
    CHECK(verify(scene, file, {5000}).holds());
    CHECK(distance(render(scene, &file, samples(64, Only::caustics)), picture(scene, samples(64, Only::caustics))) <
          0.02);
}

TEST_CASE("a checkpoint of format version 1 resumes") {
    Scratch scratch;
    RenderOptions options = samples(4096, Only::caustics);
    options.checkpoint =
        scratch.write("a.checkpoint", read_file(CAUSTIC_SOURCE_DIR "/tests/core/formats/version1.checkpoint"));
    const Scene scene = tiny_scene();
    const BoundFile bounds = read_bound_file(CAUSTIC_SOURCE_DIR "/tests/core/formats/version1.bounds");
    RenderReport report;
    const Image image = render(scene, &bounds, options, &report);
    CHECK(report.resumed);
    CHECK(report.tally.samples < 4096 * 16);
    CHECK(distance(image, picture(scene, samples(4096, Only::caustics))) < 0.01);
}

TEST_CASE("a checkpoint does not resume with other bounds") {
    const Scratch scratch;
    const Scene scene = small_pool(8).build();
    BoundFile lossy = precompute(scene);
    lossy.conservative = false;
    std::atomic<bool> stop = false;
    RenderOptions options = samples(256, Only::caustics);
    options.checkpoint = scratch.path("a.checkpoint");
    options.interrupt = &stop;
    options.progress = [&](double fraction) { stop = stop || fraction > 0.2; };
    refusal([&] { (void)render(scene, &lossy, options); }, Failure::interrupted);
    options.interrupt = nullptr;
    RenderReport report;
    const BoundFile sound = precompute(scene);
    CHECK(render(scene, &sound, options, &report).provenance.conservative);
    CHECK(!report.resumed);
    CHECK(!render(scene, &lossy, options, &report).provenance.conservative);
    CHECK(report.resumed);
}

TEST_CASE("an interrupted precomputation resumes to the same bytes, and does only the jobs that are left") {
    for (const Coverage coverage : {Coverage::full, Coverage::automatic}) {
        const Scratch scratch;
        const Scene scene = small_pool().build();
        PrecomputeOptions options = covering(coverage);
        PrecomputeReport unbroken;
        const std::string expected = bytes_of(precompute(scene, options, &unbroken));
        std::atomic<bool> stop = false;
        options.checkpoint = scratch.path("a.checkpoint");
        options.interrupt = &stop;
        for (const double share : {0.3, 0.6}) {
            stop = false;
            options.progress = [&](double fraction) { stop = stop || fraction > share; };
            check_mentions(refusal([&] { (void)precompute(scene, options); }, Failure::interrupted), "saved here");
        }
        options.interrupt = nullptr;
        PrecomputeReport resumed;
        CHECK((bytes_of(precompute(scene, options, &resumed)) == expected));
        CHECK(resumed.tally.beams < unbroken.tally.beams * 2 / 3);
        (void)precompute(small_pool(24, point_light({0, 3, 0})).build(), options, &resumed);
        CHECK(!resumed.resumed);
    }
}

TEST_CASE("a stale file is refused with what differs, and one file serves any camera and colours") {
    const SceneBuilder original = small_pool();
    const BoundFile file = precompute(original.build());
    const auto after = [&](const std::function<void(SceneBuilder&)>& change) {
        SceneBuilder changed = original;
        change(changed);
        return refusal([&] { static_cast<void>(fit_bounds(file, changed.build())); });
    };
    const auto says = [](const std::string& message, const std::string& part) {
        return message.find(part) != std::string::npos;
    };
    CHECK(says(after([](SceneBuilder& b) { b.scene.materials[0].medium.ior = 1.34; }),
               "mesh0.obj has another index of refraction"));
    CHECK(says(after([](SceneBuilder& b) { b.scene.materials[1] = mirror(); }),
               "mesh1.obj has another kind of material"));
    CHECK(says(after([](SceneBuilder& b) { b.level(-1, 1); }),
               "mesh1.obj has 4 triangles; the bounds were built from 2"));
    CHECK(says(after([](SceneBuilder& b) { b.scene.triangles.positions.back().y = 1e-9; }),
               "mesh1.obj has other geometry"));
    CHECK(says(after([](SceneBuilder& b) { b.scene.triangles.positions[0].x -= 1; }),
               "the specular surfaces have other geometry"));
    CHECK(says(after([](SceneBuilder& b) { b.scene.lamps[0] = point_light({0.41, 3, 0.2}, 10); }), "/lights/0"));
    CHECK(says(after([](SceneBuilder& b) { b.chains({"R", "T"}); }), "chains are R, T; the bounds were built for T"));

    SceneBuilder restyled = original;
    restyled.look_down({1, 3, 1}, 5, 9).sky(1).scene.lamps[0] = make_point_lamp({0.4, 3, 0.2}, {1, 2, 3});
    restyled.scene.materials[1] = satin(0.3);
    CHECK((bytes_of(precompute(restyled.build())) == bytes_of(file)));
}

TEST_CASE("merged shards equal the whole, and gaps and overlaps are named") {
    const Scene scene = small_pool().build();
    std::vector<BoundFile> shards;
    for (const uint32_t index : {2U, 0U, 1U}) {
        PrecomputeOptions options;
        options.shard = {index, 3};
        shards.push_back(precompute(scene, options));
    }
    CHECK((bytes_of(merge_shards(shards)) == bytes_of(precompute(scene))));
    CHECK(refusal([&] { check_matches(shards[0], scene, scene.lamps.size()); }).find("only shard 2/3") !=
          std::string::npos);
    CHECK(refusal([&] {
              (void)merge_shards({shards[0], shards[1]});
          }).find("shard 1/3 is missing") != std::string::npos);
    CHECK(refusal([&] { (void)merge_shards({shards[1], shards[1]}); }).find("both are shard 0/3") != std::string::npos);
}

TEST_CASE("near its memory budget the bounder gets coarser and says so, and past it names the chain to drop") {
    SceneBuilder builder;
    builder.mesh(glass(1.5)).ball({0, 1.5, 0}, 1, 6).mesh(matte()).level(0, 4).light(point_light({2, 6, 0}));
    const Scene scene = builder.chains({"R", "TT"}).build();
    const BoundFile fine = precompute(scene);
    CHECK(fine.coarseness == 0);

    std::string warning;
    PrecomputeOptions options;
    options.warn = [&](const std::string& text) { warning = text; };
    options.max_memory = 50U << 20;
    const BoundFile coarse = parse_bound_file(bytes_of(precompute(scene, options)), "a.bounds");
    CHECK(coarse.coarseness > 0);
    CHECK(coarse.memory_budget == options.max_memory);
    CHECK(coarse.pieces() < fine.pieces() / 2);
    CHECK(warning.find("--max-memory 50M") != std::string::npos);
    CHECK(verify(scene, coarse, {20'000}).holds());

    options.max_memory = (48U << 20) + 100'000;
    CHECK(refusal([&] { (void)precompute(scene, options); }).find("the chain TT takes the most") != std::string::npos);
    options.max_memory = 1U << 20;
    CHECK(refusal([&] { (void)precompute(scene, options); }).find("before any bound") != std::string::npos);
}

TEST_CASE("faces that no light reaches make no pieces") {
    SceneBuilder open = small_pool();
    SceneBuilder roofed = open;
    roofed.mesh(matte()).level(2, 5);
    SceneBuilder layered = open;
    layered.mesh(glass(1.5)).waves(1, 3, 0.01, 20).chains({"T"});
    CHECK(precompute(open.build()).pieces() > 392);
    CHECK(precompute(roofed.build()).pieces() == 0);
    // The lower sheet is lit only around the upper one, whose own light it stops. Culling may fail on a few.
    const PieceSet set = unpack(precompute(layered.build()));
    CHECK(std::count_if(set.faces.begin(), set.faces.end(), [](Face face) { return face.triangle() < 392; }) < 10);
}

}  // namespace
}  // namespace caustic::testing
