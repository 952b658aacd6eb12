#include "image/exr.h"
#include "shell.h"

namespace caustic::testing {
namespace {

TEST_CASE_FIXTURE(Shell, "pipes carry the bytes that files hold") {
    succeed(render + "--spp 2 -o file.exr && caustic-tool png file.exr -o file.png");
    const std::string pipeline =
        "caustic-precompute - -o - < water.json | "
        "caustic-render water.json --bounds - --spp 2 --progress alfred -o - | ";
    const Outcome piped = succeed(pipeline + "tee piped.exr | caustic-tool png - -o -");
    CHECK(same_bytes("piped.exr", "file.exr"));
    CHECK((piped.out == read("file.png")));
    check_mentions(piped.err, "ALF_PROGRESS 100%\n");
}

TEST_CASE_FIXTURE(Shell, "wrong usage gives 2 and names the flag") {
    check_fails(render + "-o x.exr --sp 4", 2, "did you mean \"--spp\"?");
    for (const std::string flag :
         {"--spp -1", "--spp 1e3", "--spp 0x10", "--seed 18446744073709551616", "--time-limit nan", "--time-limit 1,5",
          "--resolution 0x4", "--resolution 65536x65536", "--crop 1,2,3", "--crop 0,0,41,1", "--progress loud",
          "--threads many", "--set lights"})
        check_fails(fmt::format("{} -o x.exr {}", render, flag), 2, flag.substr(0, flag.find(' ')));
    check_fails(precompute + "-o x --max-memory 2X", 2, "a size such as");
    check_fails(precompute + "-o water.json", 2, "is also an input");
    check_fails("caustic-render", 2, "required");
    check_fails("caustic-tool", 2, "a command is required");
    CHECK(!has("x.exr"));
}

TEST_CASE_FIXTURE(Shell, "no two outputs share a file, however it is spelled, and no two inputs standard input") {
    check_fails(render + "-o x.exr --checkpoint x.exr", 2, "x.exr: is named by both --output and --checkpoint");
    check_fails(render + "-o x.exr --stats \"$PWD/x.exr\"", 2, "is named by both --output and --stats");
    check_fails(precompute + "-o - --stats -", 2, "standard output: is named by both");
    check_fails("caustic-tool diff a.exr b.exr --json r --junit ./r", 2, "is named by both --json and --junit");
    CHECK(!has("x.exr"));
    for (const char* command : {"caustic-render - --bounds - -o x.exr", "caustic-tool verify - --bounds -",
                                "caustic-tool diff - -", "caustic-tool merge - - -o x.exr"})
        check_fails(command, 2, "only one input can come from standard input");
    succeed(precompute + "-o /dev/null --stats /dev/null");
}

TEST_CASE_FIXTURE(Shell, "numbers in flags are decimal, in any locale") {
    succeed("LC_ALL=de_DE.UTF-8 " + render + "--spp 010 --resolution 08X09 --time-limit 99.5 -o a.exr");
    const Image image = read_exr(path("a.exr"));
    CHECK(image.provenance.samples.count() == 10);
    CHECK(image.window == Window{0, 0, 8, 9});
}

TEST_CASE_FIXTURE(Shell, "bad input gives 65, and an older output survives") {
    write("old", "yesterday");
    check_fails(precompute + "-o old " CAUSTIC_SOURCE_DIR "/tests/input/obj/bad-nan.obj", 65, "bad-nan.obj:3: ");
    check_fails(render + "-o old --set /materials/water/ior=1.4", 65, "water.bounds");
    check_fails("caustic-tool png water.json -o old", 65, "not an OpenEXR image");
    CHECK(read("old") == "yesterday");
}

TEST_CASE_FIXTURE(Shell, "a full disk, a closed pipe and a missing folder give 74") {
    succeed(render + "--spp 1 -o a.exr");
    for (const std::string& command : {precompute, render + "--spp 1 ", std::string("caustic-tool merge a.exr "),
                                       std::string("caustic-tool png a.exr ")}) {
        write("old", "yesterday");
        check_fails(command + "-o - > /dev/full", 74, "No space left on device");
        check_fails("exec 3> >(true); wait $!; " + command + "-o - >&3", 74, "Broken pipe");
        check_fails("ulimit -f 1; " + command + "-o old", 74, "old: cannot be written");
        CHECK(read("old") == "yesterday");
        check_fails(command + "-o nowhere/out", 74, "create the folder first");
    }
    // The output is checked before the scene is even read.
    check_fails("caustic-precompute missing.json -o nowhere/out", 74, "nowhere/out");
    check_fails("caustic-render missing.json --bounds water.bounds -o nowhere/out", 74, "nowhere/out");
    CHECK(succeed("ls -A").out.find(".tmp") == std::string::npos);
}

TEST_CASE_FIXTURE(Shell, "the statistics count the tasks of each parallel phase") {
    // Tiles are 16 by 4 pixels, and the first sample has three steps over all of them.
    const std::string stats = succeed(render + "-o a.exr --resolution 32x32 --sample-range 0:1 --stats -").out;
    check_mentions(stats, "\"camera_paths\": {\n      \"runs\": 3,\n      \"tasks\": 48,");
}

TEST_CASE_FIXTURE(Shell, "threads follow Slurm and the affinity mask, and quiet is quiet") {
    const std::string command = precompute + "-o x --quiet --stats -";
    const Outcome outcome = succeed("SLURM_CPUS_PER_TASK=1 " + command);
    check_mentions(outcome.out, "\"threads\": 1,");
    CHECK(outcome.err.empty());
    check_mentions(succeed(fmt::format("taskset -c {} {}", ::sched_getcpu(), command)).out, "\"threads\": 1,");
}

TEST_CASE_FIXTURE(Shell, "help, manual pages and completion know the flags") {
    for (const std::string program : {"caustic-precompute", "caustic-render", "caustic-farm"}) {
        check_mentions(succeed(program + " --help").out, "--threads");
        CHECK(succeed(program + " --version").out.starts_with(program + " 0."));
        check_mentions(succeed(program + " --manual").out, "\\-\\-threads");
    }
    const auto completed = [&](const std::string& program, const std::string& words) {
        return succeed(fmt::format(
                           R"(source <({0} --completion); COMP_WORDS=({0} {1}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            name=_{0}; ${{name/-/_}} {0} "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"; echo "${{COMPREPLY[*]}}")",
                           program, words))
            .out;
    };
    CHECK(completed("caustic-render", "a.json --resol") == "--resolution\n");
    CHECK(completed("caustic-render", "--progress a") == "auto alfred\n");
    CHECK(completed("caustic-tool", "me") == "merge\n");
    CHECK(completed("caustic-tool", "diff --mode s") == "statistical\n");
    CHECK(completed("caustic-farm", "--fra") == "--frames\n");
}

}  // namespace
}  // namespace caustic::testing
