// What scripts and farms do by mistake.
#include "shell.h"

namespace caustic::testing {
namespace {

TEST_CASE_FIXTURE(Shell, "no flag destroys a file") {
    const std::string mesh = read("floor.obj");
    check_fails(render + "--output= floor.obj", 2, "the value is empty");
    check_fails(render + "-o a.exr --stats --quiet", 2, "found the flag");
    for (const std::string& command :
         {render + "-o floor.obj", precompute + "-o ./floor.obj", render + "-o a.exr --stats floor.obj",
          precompute + "-o b --checkpoint floor.obj"})
        check_fails(command, 2, "is also an input");
    check_fails("caustic-farm --scheduler local --bin '" CAUSTIC_BIN_DIR "' water.json -o floor.obj --overwrite", 2,
                "is also an input");
    check_fails("caustic-tool init floor.obj -o water.json", 2, "--overwrite");
    CHECK(read("floor.obj") == mesh);
    CHECK(!has("--quiet"));
}

TEST_CASE_FIXTURE(Shell, "a model reads no file outside its folders, also through links, unless that is allowed") {
    const std::string image = read_file(CAUSTIC_SOURCE_DIR "/tests/image/formats/card.png");
    write("private/t.png", image);
    write("private/m.mtl", "newmtl m\nKd 1 0 0\n");
    write("shop/textures/t.png", image);
    write("shop/model/s.json",
          R"({"meshes": [{"file": "m.obj"}], "lights": [{"type": "environment", "radiance": 1}]})");
    succeed("ln -s ../../private/t.png shop/model/link.png && ln -s ../../private shop/model/folder");
    const auto with = [&](const std::string& library, const std::string& texture) {
        write("shop/model/m.obj",
              "mtllib " + library + "\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n");
        write("shop/model/m.mtl", "newmtl m\nmap_Kd " + texture + "\n");
        return std::string("caustic-render shop/model/s.json --sampler none --spp 1 --resolution 4x4 -o a.exr");
    };
    for (const auto& [library, texture] :
         std::vector<std::pair<std::string, std::string>>{{"m.mtl", "../../private/t.png"},
                                                          {"m.mtl", path("private/t.png")},
                                                          {"m.mtl", "link.png"},
                                                          {"m.mtl", "folder/t.png"},
                                                          {"../../private/m.mtl", "link.png"}}) {
        check_fails(with(library, texture), 65, "--allow");
        succeed(with(library, texture) + " --allow private");
    }
    succeed(with("m.mtl", "../textures/t.png"));
}

TEST_CASE_FIXTURE(Shell, "where threads cannot be made, the program goes on with fewer, to the same bytes") {
    succeed(render + "--spp 2 -o a.exr");
    check_mentions(succeed("ulimit -v 500000; " + render + "--spp 2 --threads 16 -o b.exr").err, "of 16 threads");
    CHECK(same_bytes("a.exr", "b.exr"));
}

TEST_CASE_FIXTURE(Shell, "each kind of warning comes once with a count, and the renderer does not repeat it") {
    write("odd.obj", "v 9 0 0\nv 9 1 0\nv 9 0 1\nusemtl a\nf 1 2 3\nusemtl b\nf 1 2 3\nusemtl c\nf 1 2 3\n");
    const std::string said = succeed(precompute + "odd.obj -q -o odd.bounds").err;
    check_mentions(said, "(and 2 more like it)");
    CHECK(said.find("warning") == said.rfind("warning"));
    const std::string again = "caustic-render water.json odd.obj --bounds odd.bounds -q --spp 1 -o a.exr";
    CHECK(succeed(again).err.empty());
    check_mentions(succeed("echo 'l 1 2' >> odd.obj; " + again).err, "lines and points");
}

TEST_CASE_FIXTURE(Shell, "a first picture of an OBJ takes no typing") {
    succeed(
        "caustic-tool init gem.obj floor.obj -o first.json && caustic-precompute first.json -o - | caustic-render "
        "first.json --bounds - --spp 1 --resolution 16x9 -o a.exr");
    CHECK(has("a.exr"));
}

TEST_CASE_FIXTURE(Shell, "diff reads every part of an EXR, and every bit of an integer") {
    for (const char* pair : {"mp", "u"}) {
        const auto file = [&](int number) {
            return fmt::format(" '{}/tests/faults/files/images/{}{}.exr'", CAUSTIC_SOURCE_DIR, pair, number);
        };
        CHECK(run("caustic-tool diff" + file(0) + file(1)).out.starts_with("different"));
        succeed("caustic-tool diff" + file(0) + file(0));
    }
}

TEST_CASE_FIXTURE(Shell, "full coverage of a ball under a rect light warns of a long run before a fifth is done") {
    const std::string ball =
        fmt::format(R"(--set '/meshes/0={{"file": "{}/data/pebble.obj", "material": "water", "normals": "smooth"}}' )",
                    CAUSTIC_SOURCE_DIR);
    Process process = start(
        precompute + ball +
        R"(--set '/lights/0={"type": "rect", "corner": [0, 5, 0], "edge1": [0.5, 0, 0], "edge2": [0, 0, 0.5], "radiance": 9}' )"
        R"(--set '/caustics/chains=["TT", "TRT", "TRRT"]' --threads 1 --progress alfred -o ball.bounds 2>long.log)");
    // It runs for minutes, so the warning has come long before this gives up.
    succeed(" for i in $(seq 600); do grep -q 'coverage auto' long.log && exit; sleep 0.1; done; exit 1");
    process.send(SIGTERM);
    const Outcome outcome = process.finish();
    CHECK(outcome.code == 75);
    CHECK(outcome.out.find("ALF_PROGRESS 20%") == std::string::npos);
}

TEST_CASE_FIXTURE(Shell, "--count-roots changes no other count") {
    const auto counts = [&](const std::string& flag) {
        return succeed(render + "--spp 1 --solver det -o a.exr --stats - " + flag +
                       " | grep -E 'newton_steps|enclosures'")
            .out;
    };
    CHECK(counts("--count-roots") == counts(""));
}

}  // namespace
}  // namespace caustic::testing
