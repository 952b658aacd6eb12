// caustic-farm on this machine, and against stand-ins for Slurm's commands. tools/test-slurm uses a real one.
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

TEST_CASE_FIXTURE(Shell, "a fly-through is precomputed once for all of its cameras, and for no other view") {
    const std::string fly = farm + "water.json -o f#.exr --spp 1 --set /caustics=null --frames 1-3 ";
    const std::string zoom = fly + "--set '/camera/width={1..2}' ";
    const std::string bounding = "--dry-run | grep '^[^ ]*caustic-precompute'";
    const std::string planned = succeed(zoom + bounding).out;
    CHECK(succeed(zoom + bounding + " | wc -l").out == "1\n");
    CHECK(succeed(zoom + bounding + " | grep -o -e --view= | wc -l").out == "3\n");
    // A frame that is finished still guides.
    write("f1.exr", "finished");
    CHECK(succeed(zoom + bounding).out == planned);
    succeed(zoom + "--shards 2");
    succeed(fly + "--overwrite --set '/camera/width={2..3}'");
    CHECK(succeed("ls caustic-work/*.bounds | wc -l").out == "2\n");
    // A still is guided by the setup's own camera.
    succeed(farm + "water.json -o a.exr --spp 2 --set /caustics=null");
    succeed(precompute + "--set /caustics=null -o water.bounds");
    succeed(render + "--set /caustics=null --spp 2 -o b.exr && cmp a.exr b.exr");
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

TEST_CASE_FIXTURE(Shell, "--parts splits by samples, and tiles of traced light get a warning") {
    const std::string still = farm + "water.json -o a.exr --spp 8 --resolution 16x16 --dry-run ";
    CHECK(succeed(still + "--parts 4 | grep -c 'crop 0,0,16,16'").out == "4\n");
    CHECK(succeed(still + "--parts 16 | grep -c sample-range").out == "16\n");
    CHECK(succeed(still + "--tiles 2").err.empty());
    check_mentions(
        succeed(farm + "'" CAUSTIC_SOURCE_DIR "/data/ring.json' -o a.exr --resolution 16x16 --tiles 2 --dry-run").err,
        "--parts");
}

/// Each command notes its arguments in `calls`. Jobs are numbered from 1, on the cluster "far" if one is asked for.
struct MockSlurm : Shell {
    const std::string frames = "PATH=$PWD/mock:$PATH caustic-farm --bin '" CAUSTIC_BIN_DIR
                               "' water.json -o f#.exr --spp 1 --frames 1-3 --set '/lights/0/position/0={frame}' ";

    MockSlurm() {
        mock(
            "sbatch",
            R"(n=$(grep -c ^sbatch calls); cat > job$n; [[ -e reject$n ]] && exit 1; [[ $* == *--clusters* ]] && echo "$n;far" || echo $n)");
        mock("scontrol", "");
        mock("squeue", "");
        mock("scancel", "");
    }
    void mock(const std::string& name, const std::string& body) {
        std::filesystem::permissions(
            write("mock/" + name, fmt::format("#!/bin/bash\necho {} \"$@\" >> calls\n{}\n", name, body)),
            std::filesystem::perms::owner_all);
    }
    std::string call(const std::string& name, int number) {
        return succeed(fmt::format("grep ^{} calls | sed -n {}p", name, number)).out;
    }
    Outcome run_element(int job, int index) {
        return run(
            fmt::format("PATH=$PWD/mock:$PATH SLURM_ARRAY_JOB_ID={0} SLURM_ARRAY_TASK_ID={1} sh job{0}", job, index));
    }
};

TEST_CASE_FIXTURE(MockSlurm, "a user's dependency holds back every stage, and replaces none of ours") {
    succeed(frames + "--sbatch-arg=--dependency=afterok:77");
    check_mentions(call("sbatch", 1), "--dependency=afterok:77");
    check_mentions(call("sbatch", 2), "--dependency=afterany:1,afterok:77");
    check_mentions(call("sbatch", 3), "--dependency=afterany:2,afterok:77");
    succeed("rm calls; " + frames + "'--sbatch-arg=--dependency=afterok:77?afterok:78'");
    check_mentions(call("sbatch", 1), "--dependency=afterok:77?afterok:78");
    check_mentions(call("sbatch", 3), "--dependency=afterany:2,afterok:1");
}

TEST_CASE_FIXTURE(MockSlurm, "the user's SQUEUE variables do not reach squeue") {
    mock("squeue", "env > seen");
    check_mentions(run("export SQUEUE_STATES=PD; " + frames + "--wait").err, "was not made");
    check_mentions(read("seen"), "PATH=");
    CHECK(read("seen").find("SQUEUE_") == std::string::npos);
}

TEST_CASE_FIXTURE(MockSlurm, "--fps and --stage reach both programs") {
    const std::string planned = succeed(frames + "--fps 4 --stage --dry-run").out;
    for (const char* program : {"precompute", "render"})
        succeed(fmt::format("{} --fps 4 --stage --dry-run | grep -e 'caustic-{} .* --stage --time=0.75 '", frames,
                            program));
    check_mentions(planned, "--time=0.25");
}

TEST_CASE_FIXTURE(MockSlurm,
                  "on another cluster, waiting and withdrawing go there too, and waiting outlasts a time-out") {
    mock("squeue", "[[ $* == *--me* && ! -e late ]] && touch late && echo 'Socket timed out' >&2 && exit 1; exit 0");
    const Outcome waited = run(frames + "--sbatch-arg=-Mnear,far --wait");
    check_mentions(waited.err, "trying again");
    check_mentions(waited.err, "was not made");
    check_mentions(call("sbatch", 2), "--clusters=far");
    CHECK(succeed("grep -c '^squeue --clusters=far --me' calls").out == "2\n");
    write("reject5", "");
    CHECK(run(frames + "--sbatch-arg=--clusters=far").code == 1);
    CHECK(call("scancel", 1) == "scancel --clusters=far 4\n");
}

TEST_CASE_FIXTURE(MockSlurm, "one failed precomputation costs only its own frame") {
    succeed(frames);
    for (const int index : {0, 2}) CHECK(run_element(1, index).code == 0);
    for (const int job : {2, 3})
        for (const int index : {0, 1, 2}) CHECK((run_element(job, index).code == 0) == (index != 1));
    CHECK(succeed("ls f?.exr").out == "f1.exr\nf3.exr\n");
}

TEST_CASE_FIXTURE(MockSlurm, "MaxArraySize and MaxJobCount are heeded") {
    mock("scontrol", "echo 'MaxArraySize            = 2'");
    succeed(frames);
    CHECK(succeed("grep -o 'array=0-.' calls | head -2").out == "array=0-1\narray=0-0\n");
    mock("scontrol", "echo 'MaxJobCount             = 8'");
    succeed("rm calls; " + frames);
    CHECK(succeed("grep -o 'array=0-.' calls").out == "array=0-0\narray=0-0\narray=0-0\n");
    for (const int job : {1, 2, 3}) CHECK(run_element(job, 0).code == 0);
    CHECK(succeed("ls f?.exr | wc -l").out == "3\n");
}

TEST_CASE_FIXTURE(MockSlurm, "a task that makes no progress in two starts fails, and says why") {
    mock("squeue", "echo RUNNING");
    mock("caustic-render", "");
    mock("caustic-precompute", "[[ $* == *--fingerprint* ]] && echo 0123 || exit 75");
    succeed(frames + "--bin mock");
    CHECK(run_element(1, 0).code == 75);
    const Outcome second = run_element(1, 0);
    CHECK(second.code == 1);
    check_mentions(second.err, "no progress in two starts");
    CHECK(succeed("grep -c '^scontrol requeue' calls").out == "1\n");
}

}  // namespace
}  // namespace caustic::testing
