// Each statistical comparison raises a false alarm once in 10,000 times at most.
#include "image/exr.h"
#include "shell.h"

namespace caustic::testing {
namespace {

const std::string statistical_diff = "caustic-tool diff --mode statistical ";

// References have another seed than the renders, so that they pass or fail alike on every processor.
TEST_CASE_FIXTURE(Shell, "images agree with their references") {
    const bool renew = std::getenv("CAUSTIC_RENEW_REFERENCES") != nullptr;
    for (const std::string scene : {"water", "ring", "gem"}) {
        const std::string reference = fmt::format("{}/tests/cli/references/{}.exr", CAUSTIC_SOURCE_DIR, scene);
        const std::string command =
            fmt::format("caustic-render {}.json --bounds b --spp 128 --variance -o new.exr ", scene);
        succeed(fmt::format("caustic-precompute {}.json -o b", scene));
        if (renew) {
            succeed(command + "--seed 1");
            write_file(reference, read("new.exr"));
        }
        succeed(command);
        write("reference.exr", read_file(reference));
        const Outcome outcome = run(statistical_diff + "reference.exr new.exr");
        CHECK_MESSAGE(outcome.code == 0, scene, ": ", outcome.out, "If that is intended, run tools/renew-references.");
    }
}

TEST_CASE_FIXTURE(Shell, "a statistical diff passes 20 other seeds, and fails a caustic 3% darker or one pixel aside") {
    const std::string command = render + "--only caustics --spp 32 --variance ";
    const std::string judge = statistical_diff + "a.exr b.exr";
    succeed(command + "-o a.exr");
    for (int seed = 1; seed <= 20; ++seed) succeed(fmt::format("{} --seed {} -o b.exr && {}", command, seed, judge));
    const auto check_differs = [&](const std::string& change, const std::string& symptom) {
        succeed(command + "--seed 21 -o b.exr " + change);
        const Outcome outcome = run(judge);
        CHECK(outcome.code == 1);
        check_mentions(outcome.out, symptom);
    };
    check_differs("--set /lights/0/intensity=48.5", "darker");
    check_differs("--set /camera/position/0=0.075 --set /camera/target/0=0.075", "moved left");
}

TEST_CASE_FIXTURE(Shell, "bounds made with one instruction set render correctly with another") {
    succeed(render + "--spp 32 --variance -o a.exr");
    succeed(render + "--spp 32 --variance --instruction-set scalar --seed 1 -o b.exr");
    succeed(precompute + "--instruction-set Scalar -o water.bounds");
    succeed(render + "--spp 32 --variance --seed 2 -o c.exr");
    succeed(statistical_diff + "a.exr b.exr && " + statistical_diff + "a.exr c.exr");
}

TEST_CASE_FIXTURE(Shell, "the flags of diff choose its mode, and none is passed over") {
    succeed(render + "--spp 8 --variance -o a.exr && " + render + "--spp 8 --variance --seed 1 -o b.exr");
    const std::string diff = "caustic-tool diff a.exr b.exr ";
    check_mentions(succeed(diff + "--allow-pixels 1440").out, "beyond the tolerance");
    check_mentions(succeed(diff + "--false-alarms 1e-6 --relative 0.01").out, "within the noise");
    check_fails(diff + "--mode exact --relative 0.1", 2, "--relative does not apply to --mode exact");
    check_fails(diff + "--mode statistical --allow-pixels 3", 2, "--allow-pixels does not apply to --mode statistical");
}

TEST_CASE_FIXTURE(Shell, "diff writes reports that keep odd file names as text") {
    succeed(render + "--spp 1 -o a.exr && " + render + "--spp 2 -o 'b <&\">.exr'");
    CHECK(succeed("caustic-tool diff a.exr a.exr").out == "same: 0 of 1440 pixels differ\n");
    const Outcome outcome = run("caustic-tool diff a.exr b\\ * --json r.json --junit r.xml --picture r.png");
    CHECK(outcome.code == 1);
    CHECK(outcome.out.starts_with("different: "));
    CHECK(read("r.png").starts_with("\x89PNG"));
    CHECK(succeed(R"(python3 -c 'import json, xml.etree.ElementTree as xml
report, suite = json.load(open("r.json")), xml.parse("r.xml").getroot()
print(report["second"], report["same"], suite.get("failures"), suite[0].get("name"), suite[0][0].tag)')")
              .out == "b <&\">.exr False 1 a.exr against b <&\">.exr failure\n");
}

}  // namespace
}  // namespace caustic::testing
