// The cameras that guide a precomputation.
#include "shell.h"

namespace caustic::testing {
namespace {

const std::string guided = precompute + "--set /caustics=null ";
const std::string elsewhere = "--set /camera/width=0.3 ";

TEST_CASE_FIXTURE(Shell, "the camera changes the pieces and not the fingerprint, unless any view is asked for") {
    succeed(guided + "-o a.bounds --threads 1");
    succeed(guided + "-o same.bounds --threads 3");
    CHECK(same_bytes("a.bounds", "same.bounds"));
    check_mentions(succeed(guided + elsewhere + "-o b.bounds").err, "of the caustic light in view");
    CHECK(!same_bytes("a.bounds", "b.bounds"));
    CHECK(succeed(guided + "--fingerprint").out == succeed(guided + elsewhere + "--fingerprint").out);
    succeed("caustic-render water.json --set /caustics=null --bounds b.bounds --spp 1 -o a.exr");
    check_mentions(succeed("caustic-tool info b.bounds").out, "of the caustic light in view");

    succeed(guided + "--any-view -o c.bounds");
    succeed(guided + elsewhere + "--any-view -o d.bounds");
    CHECK(same_bytes("c.bounds", "d.bounds"));
    check_mentions(succeed("caustic-tool info c.bounds --json").out, R"("views": "any")");
}

TEST_CASE_FIXTURE(Shell, "shards of one view merge to the whole file, and those of two views do not merge") {
    succeed(guided + "-o whole.bounds");
    succeed(guided + "--shard 0/2 -o 0.bounds");
    succeed(guided + "--shard 1/2 -o 1.bounds");
    succeed("caustic-tool merge 0.bounds 1.bounds -o merged.bounds");
    CHECK(same_bytes("whole.bounds", "merged.bounds"));
    succeed(guided + elsewhere + "--shard 1/2 -o other.bounds");
    check_fails("caustic-tool merge 0.bounds other.bounds -o mixed.bounds", 65, "different cameras");
}

TEST_CASE_FIXTURE(Shell, "--view takes what --print-views gives, and a faulty one is named") {
    const std::string printed = succeed(guided + "--print-views").out;
    check_mentions(printed, R"("type":"orthographic")");
    CHECK(succeed(guided + elsewhere + "--print-views --view \"$(" + guided + "--print-views)\"").out == printed);
    CHECK(succeed(precompute + "--print-views").out.empty());
    check_fails(guided + R"(-o a.bounds --view {} --view '{"fov": 400}')", 65, "--view number 2: /fov");
    check_fails(guided + "-o a.bounds --view {} --any-view", 2, "leave out one");
}

}  // namespace
}  // namespace caustic::testing
