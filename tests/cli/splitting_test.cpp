#include "shell.h"

namespace caustic::testing {
namespace {

const std::string with_layers = render + "--spp 10 --layers --variance ";

TEST_CASE_FIXTURE(Shell, "merged tiles are the single render, byte for byte") {
    succeed(with_layers + "-o whole.exr");
    succeed(with_layers + "--crop 0,0,40,13 -o a.exr");
    succeed(with_layers + "--crop 0,13,17,36 -o b.exr --threads 1");
    succeed(with_layers + "--crop 17,13,40,36 -o c.exr --threads 7");
    succeed("caustic-tool merge c.exr - b.exr -o merged.exr < a.exr");
    CHECK(same_bytes("merged.exr", "whole.exr"));

    check_fails("caustic-tool merge a.exr b.exr -o x.exr", 65, "no part holds --crop 17,13,40,36 --sample-range 0:10");
    check_fails("caustic-tool merge a.exr b.exr c.exr whole.exr -o x.exr", 65, "whole.exr: overlaps a.exr");
    succeed(with_layers + "--crop 0,0,40,13 --set /lights/0/intensity=51 -o a.exr");
    check_fails("caustic-tool merge a.exr b.exr c.exr -o x.exr", 65, "b.exr: is part of another render than a.exr");
    CHECK(!has("x.exr"));
}

TEST_CASE_FIXTURE(Shell, "merged sample ranges are the single render, to float rounding") {
    succeed(with_layers + "-o whole.exr");
    for (const char* range : {"0:1", "1:7", "7:10"})
        succeed(fmt::format("{0} --sample-range {1} -o {1}.exr", with_layers, range));
    succeed("caustic-tool merge ?:*.exr -o merged.exr");
    succeed("caustic-tool diff whole.exr merged.exr --relative 1e-5 --absolute 1e-7");
    check_fails("caustic-tool merge 0:1.exr 1:7.exr -o x.exr", 65, "--sample-range 7:10");
}

TEST_CASE_FIXTURE(Shell, "merged shards render the image of an unsplit bound file") {
    succeed(render + "--spp 4 -o whole.exr");
    for (int i = 0; i < 3; ++i) succeed(fmt::format("{0} --shard {1}/3 -o shard{1}", precompute, i));
    check_fails("caustic-tool merge shard0 shard2 -o x.bounds", 65, "shard");
    check_fails("caustic-render water.json --bounds shard0 -o x.exr", 65, "shard");
    succeed("caustic-tool merge shard2 shard0 shard1 -o water.bounds");
    succeed(render + "--spp 4 -o merged.exr");
    CHECK(same_bytes("merged.exr", "whole.exr"));
}

}  // namespace
}  // namespace caustic::testing
