// What each release wrote keeps opening.
#include "image/exr.h"
#include "shell.h"

namespace caustic::testing {
namespace {

struct Released : Shell {
    explicit Released(const std::string& release) {
        succeed(fmt::format("cp '{}/tests/core/formats/{}'/* .", CAUSTIC_SOURCE_DIR, release));
    }
};

TEST_CASE("the bound files, checkpoints and parts of release 0.1 open") {
    Released shell("0.1");
    for (const std::string name : {"listed", "unlisted"}) {
        shell.succeed(fmt::format("caustic-tool verify {0}.json --bounds {0}.bounds --paths 5000", name));
        check_mentions(
            shell.succeed(fmt::format("caustic-render {0}.json --bounds {0}.bounds --spp 4096 -o {0}-cut.exr", name))
                .err,
            "(resumed)");
    }
    CHECK(shell.sum("listed-cut.exr") == doctest::Approx(shell.sum("listed.exr")).epsilon(0.002));
    // Its bounds hold the chains of one and two events. A new render adds the others; a resumed one must not.
    shell.succeed("caustic-render unlisted.json --bounds unlisted.bounds --spp 64 -o whole.exr");
    shell.succeed(
        "caustic-precompute unlisted.json -o - | caustic-render unlisted.json --bounds - --spp 64 -o new.exr");
    CHECK(shell.sum("whole.exr") == doctest::Approx(shell.sum("new.exr")).epsilon(0.003));
    CHECK(shell.sum("unlisted-cut.exr") < 0.995 * shell.sum("whole.exr"));

    shell.succeed("caustic-tool merge part0.exr part16.exr -o merged.exr");
    shell.succeed("caustic-render listed.json --bounds listed.bounds --spp 32 --sample-range 16:32 -o later.exr");
    shell.check_fails("caustic-tool merge part0.exr later.exr -o mixed.exr", 65, "an earlier release");
}

TEST_CASE("the bound file and the checkpoints of release 0.2 open") {
    Released shell("0.2");
    check_mentions(shell.succeed("caustic-tool info ring.bounds").out, "version 2");
    check_mentions(shell
                       .succeed("caustic-render ring.json --set /caustics=null --resolution 16x12 --bounds ring.bounds "
                                "--spp 2048 -o cut.exr")
                       .err,
                   "(resumed)");
    // It finishes under the name that its release gave the picture.
    CHECK(read_exr(shell.path("cut.exr")).provenance.sampling == 2);
    // One that was begun without --spp has the 64 samples of that release's default.
    check_mentions(shell
                       .succeed("caustic-render ring.json --set /caustics=null --resolution 24x16 --bounds ring.bounds "
                                "-o default-cut.exr")
                       .err,
                   "64 samples a pixel (resumed)");
    // Pieces depend on the instruction set, so the checkpoint names the one that every processor has.
    check_mentions(shell.succeed(precompute + "--instruction-set scalar -o cut.bounds").err, "(resumed)");
    shell.succeed("caustic-tool verify water.json --bounds cut.bounds --paths 5000");
}

/// The old bounds give the picture of new ones. Returns what the render has said.
std::string check_same_picture(Released& shell, const std::string& name) {
    const std::string rendering = fmt::format("caustic-render {}.json --spp 512 --bounds ", name);
    const Outcome old = shell.succeed(rendering + name + ".bounds --always-solve -o old.exr");
    shell.succeed(fmt::format("caustic-precompute {}.json -o - | {} - -o new.exr", name, rendering));
    CHECK(shell.sum("old.exr") == doctest::Approx(shell.sum("new.exr")).epsilon(0.01));
    return old.err;
}

TEST_CASE("release 0.2's pieces serve beside lamps that it did not bound") {
    Released shell("0.2");
    for (const std::string name : {"emitter", "mixed"}) {
        INFO(name);
        shell.succeed(fmt::format("caustic-tool verify {0}.json --bounds {0}.bounds --paths 5000", name));
        const std::string said = check_same_picture(shell, name);
        CHECK(said.find("warning") == std::string::npos);
        CHECK(said.find(" 0.0 solves") == std::string::npos);
        check_mentions(
            shell.succeed(fmt::format("caustic-render {0}.json --bounds {0}.bounds --spp 2048 -o {0}-cut.exr", name))
                .err,
            "(resumed)");
        CHECK(shell.sum(name + "-cut.exr") == doctest::Approx(shell.sum("new.exr")).epsilon(0.01));
    }
}

TEST_CASE("release 0.2's bounds of a file that is now read otherwise are left unused, with a warning") {
    Released shell("0.2");
    for (const std::string name : {"frosted", "mapped"})
        check_mentions(check_same_picture(shell, name), "its pieces are left unused");
}

TEST_CASE("release 0.2's checkpoints of a scene that is now read otherwise are kept, and give their samples") {
    Released shell("0.2");
    const std::string held = shell.read("mapped-cut.exr.checkpoint");
    check_mentions(shell.succeed("caustic-render mapped.json --bounds mapped.bounds --spp 2048 -o mapped-cut.exr").err,
                   "is kept");
    CHECK(shell.read("mapped-cut.exr.checkpoint") == held);
    shell.succeed("caustic-tool merge mapped-cut.exr.checkpoint -o held.exr");
    CHECK(shell.sum("held.exr") == doctest::Approx(shell.sum("mapped-cut.exr")).epsilon(0.02));
    check_mentions(shell.succeed("caustic-precompute mapped.json --instruction-set scalar -o begun.bounds").err,
                   "is kept");
    CHECK(shell.has("begun.bounds.checkpoint"));
}

TEST_CASE("the bound file, checkpoints and parts of release 0.3 open") {
    Released shell("0.3");
    check_mentions(shell.succeed("caustic-tool info mapped.bounds").out, "facets");
    shell.succeed("caustic-tool verify mapped.json --bounds mapped.bounds --paths 5000");
    check_mentions(shell.succeed(precompute + "--instruction-set scalar -o cut.bounds").err, "(resumed)");
    shell.succeed("caustic-tool verify water.json --bounds cut.bounds --paths 5000");
    check_mentions(
        shell.succeed("caustic-render mapped.json --bounds mapped.bounds --resolution 12x12 --spp 256 -o cut.exr").err,
        "(resumed)");
    shell.succeed("caustic-tool merge part0.exr part16.exr -o merged.exr");
    CHECK(shell.sum("cut.exr") == doctest::Approx(shell.sum("merged.exr")).epsilon(0.02));
}

TEST_CASE("release 0.3's files of a cube that it misread are left unused, and nothing is lost") {
    Released shell("0.3");
    const std::string held = shell.read("misread-cut.exr.checkpoint");
    const std::string said =
        shell.succeed("caustic-render misread.json --bounds misread.bounds --spp 64 -o misread-cut.exr").err;
    check_mentions(said, "its pieces are left unused");
    // The lamp through 2 units of glass that leave half, with all inner reflections.
    CHECK(shell.sum("misread-cut.exr") / (64 * 64) ==
          doctest::Approx(0.5 * 0.96 * 0.96 / (1 - 0.02 * 0.02)).epsilon(0.005));
    CHECK(shell.read("misread-cut.exr.checkpoint") == held);
    CHECK(shell.run("caustic-tool verify misread.json --bounds misread.bounds").code == 1);
}

TEST_CASE("the render checkpoint of each version becomes an image") {
    for (const auto& [release, name, width] :
         {std::tuple{"0.1", "listed-cut", 0}, {"0.2", "cut", 16}, {"0.3", "cut", 12}}) {
        Released shell(release);
        shell.succeed(fmt::format("caustic-tool merge {}.exr.checkpoint -o held.exr", name));
        CHECK(read_exr(shell.path("held.exr")).full_width ==
              (width > 0 ? width : read_exr(shell.path("listed.exr")).full_width));
        CHECK(shell.sum("held.exr") > 0);
    }
}

TEST_CASE("the bound file of version 4 and the render checkpoint of version 3 open") {
    Released shell("0.4");
    check_mentions(shell.succeed("caustic-tool info prism.bounds").out, "version 4");
    shell.succeed("caustic-tool verify prism.json --bounds prism.bounds --paths 5000");
    shell.succeed("caustic-tool merge cut.exr.checkpoint -o held.exr");
    shell.succeed("caustic-render prism.json --bounds prism.bounds --spp 256 -o new.exr");
    CHECK(shell.sum("held.exr") == doctest::Approx(shell.sum("new.exr")).epsilon(0.01));
}

}  // namespace
}  // namespace caustic::testing
