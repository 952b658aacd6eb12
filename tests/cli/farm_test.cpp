// caustic-farm without a scheduler. tools/test-slurm tests it with one.
#include "shell.h"

namespace caustic::testing {
namespace {

const std::string farm = "caustic-farm --scheduler local --bin '" CAUSTIC_BIN_DIR "' ";

TEST_CASE_FIXTURE(Shell, "a still in shards and tiles is the single render, in a folder with blanks and quotes") {
    const std::string odd = R"("it's a \"pool\" \$HOME")";
    succeed(fmt::format("mkdir {0} && cp *.obj water.json {0}", odd));
    succeed(fmt::format("{0} {1}/water.json -o {1}/a.exr --spp 4 --shards 2 --tiles 3 --resolution 20x16", farm, odd));
    succeed(fmt::format("{} --spp 4 --resolution 20x16 -o b.exr && cmp b.exr {}/a.exr", render, odd));
}

TEST_CASE_FIXTURE(Shell, "frames of one fingerprint share their bounds, and finished frames are skipped") {
    const std::string fly = farm +
                            "water.json -o out/f.###.exr --frames 08-10 --spp 4 --ranges 2 "
                            "--set '/camera/width={2..3}' --set '/lights/0/intensity={frame}'";
    write("out/f.008.exr", "finished");
    succeed(fly);
    CHECK(read("out/f.008.exr") == "finished");
    CHECK(has("out/f.010.exr"));
    CHECK(succeed("ls out/caustic-work | wc -l").out == "1\n");
    succeed(render + "--spp 4 --set /camera/width=2.5 --set /lights/0/intensity=9 -o b.exr");
    succeed("caustic-tool diff out/f.009.exr b.exr --relative 1e-5");
    CHECK(succeed(fly + " --dry-run").out.empty());
    CHECK(succeed(fly + " --dry-run --overwrite | wc -l").out == "9\n");
}

TEST_CASE_FIXTURE(Shell, "numbered setups get bounds of their own, and a faulty one stops all before the start") {
    succeed("cp water.json s1.json && cp ring.json s2.json");
    const std::string frames = farm + "s#.json -o f#.exr --spp 1 --frames ";
    check_fails(frames + "1-3", 74, "s3.json");
    CHECK(!has("caustic-work"));
    succeed(frames + "1-2");
    CHECK(succeed("ls f?.exr caustic-work/*.bounds | wc -l").out == "4\n");
    check_fails(farm + "water.json -o f.exr --frames 1-2", 2, "needs # signs");
}

}  // namespace
}  // namespace caustic::testing
