#include <random>
#include <thread>

#include "image/exr.h"
#include "shell.h"

namespace caustic::testing {
namespace {

const std::string long_render = render + "--spp 192 --layers --variance --threads 1 --progress alfred ";

TEST_CASE_FIXTURE(Shell, "a render that is interrupted twice resumes to the same bytes") {
    succeed(long_render + "-o whole.exr");
    for (const auto& [signal, percent] : {std::pair{SIGTERM, 5}, {SIGINT, 25}}) {
        Process process = start(long_render + "-o resumed.exr");
        process.await_progress(percent);
        process.send(signal);
        CHECK(process.finish().code == 75);
        CHECK(has("resumed.exr.checkpoint"));
        CHECK(!has("resumed.exr"));
    }
    CHECK(!succeed(long_render + "-o resumed.exr --threads 3").out.starts_with("ALF_PROGRESS 0%"));
    CHECK(same_bytes("resumed.exr", "whole.exr"));
    CHECK(!has("resumed.exr.checkpoint"));
}

TEST_CASE_FIXTURE(Shell, "other flags cost no checkpoint, and merge makes an image of one") {
    const auto interrupt = [&](const std::string& flags) {
        Process process = start(long_render + flags + " -o a.exr");
        process.await_progress(5);
        process.send(SIGTERM);
        REQUIRE(process.finish().code == 75);
    };
    interrupt("");
    const std::string first = read("a.exr.checkpoint");
    interrupt("--seed 1");
    CHECK(has("a.exr.2.checkpoint"));
    check_mentions(succeed(render + "--spp 1 -o a.exr").err, "caustic-tool merge");
    CHECK(read("a.exr.checkpoint") == first);

    succeed("caustic-tool merge a.exr.checkpoint -o held.exr");
    const SampleRange held = read_exr(path("held.exr")).provenance.samples;
    succeed(fmt::format("{} --sample-range 0:{} -o range.exr", long_render, held.end));
    CHECK(sum("held.exr") == doctest::Approx(sum("range.exr")).epsilon(0.01));

    check_mentions(succeed(long_render + "--seed 1 -o a.exr").err, "(resumed)");
    CHECK(!has("a.exr.2.checkpoint"));
    CHECK(read("a.exr.checkpoint") == first);
}

TEST_CASE_FIXTURE(Shell, "nor do they cost the precomputation's") {
    succeed("cp '" CAUSTIC_SOURCE_DIR "/tests/core/formats/0.3/cut.bounds.checkpoint' .");
    const std::string held = read("cut.bounds.checkpoint");
    check_mentions(succeed("caustic-precompute ring.json -o cut.bounds").err, "cut.bounds.checkpoint");
    CHECK(read("cut.bounds.checkpoint") == held);
}

TEST_CASE_FIXTURE(Shell, "a signal while the renderer waits for its bounds gives exit 75") {
    // Opening the pipe for writing returns once the renderer has opened it, and so has its handlers in place.
    const Outcome outcome =
        run("mkfifo late; caustic-render water.json --bounds late -o a.exr & exec 3> late; kill $!; wait $!");
    CHECK(outcome.code == 75);
    CHECK(outcome.err.starts_with("caustic-render: interrupted before the first sample"));
    CHECK(!has("a.exr"));
}

// The moments are spread over the length of a run. What is asserted holds wherever they fall.
TEST_CASE_FIXTURE(Shell, "SIGKILL at 20 seeded moments leaves no broken file, and a rerun finishes right") {
    std::mt19937 random(7);
    for (const std::string& command : {precompute, render + "--spp 16 --layers --checkpoint-interval 0.002 "}) {
        const auto started = std::chrono::steady_clock::now();
        succeed(command + "-o whole");
        const auto length = std::chrono::steady_clock::now() - started;
        for (int moment = 0; moment < 20; ++moment) {
            std::filesystem::remove(path("out"));
            Process process = start(command + "-o out");
            std::this_thread::sleep_for(length * (random() % 1000) / 900);
            process.send(SIGKILL);
            process.finish();
            CHECK((!has("out") || same_bytes("out", "whole")));
            succeed(command + "-o out");
            CHECK(same_bytes("out", "whole"));
        }
    }
}

TEST_CASE_FIXTURE(Shell, "a time limit ends with the image of the samples that were reached") {
    succeed(render + "--spp 1000000 --time-limit 0.2 -o cut.exr");
    const SampleRange reached = read_exr(path("cut.exr")).provenance.samples;
    REQUIRE(reached.count() >= 1);
    REQUIRE(reached.count() < 1'000'000);
    succeed(fmt::format("{} --spp 1000000 --sample-range 0:{} -o range.exr", render, reached.end));
    succeed("caustic-tool diff cut.exr range.exr --relative 1e-6");
}

TEST_CASE_FIXTURE(
    Shell, "with traced light, 20 kills by SIGTERM and SIGKILL of each program end in the bytes of an unbroken run") {
    const std::string scene = "gem.json --set /caustics=null --checkpoint-interval 0.005 ";
    std::mt19937 random(9);
    for (const auto& [command, name] : {std::pair{"caustic-precompute " + scene, "b"},
                                        {"caustic-render " + scene + "--bounds b --spp 48 --variance ", "image"}}) {
        const auto started = std::chrono::steady_clock::now();
        succeed(command + "-o " + name);
        const auto length = std::chrono::steady_clock::now() - started;
        for (int moment = 0; moment < 20; ++moment) {
            Process process = start(command + "-o out");
            std::this_thread::sleep_for(length * (random() % 1000) / 1500);
            process.send(moment % 2 == 0 ? SIGTERM : SIGKILL);
            const int code = process.finish().code;
            CHECK((code == 0 || code == 75 || code > 128));
            CHECK((!has("out") || same_bytes("out", name)));
            std::filesystem::remove(path("out"));
        }
        succeed(command + "-o out");
        CHECK(same_bytes("out", name));
        CHECK(!has("out.checkpoint"));
        std::filesystem::remove(path("out"));
    }
}

TEST_CASE_FIXTURE(Shell, "a time limit that is too short for more rays in noisy pixels renders as with --even") {
    const std::string large = render + "--resolution 900x900 --threads 1 ";
    check_mentions(succeed(large + "--time-limit 0.001 -o cut.exr").err, "as with --even");
    succeed(large + "--even --spp 1 -o even.exr && caustic-tool diff cut.exr even.exr");
}

}  // namespace
}  // namespace caustic::testing
