// The commands that explain a scene and its bounds.
#include "shell.h"

namespace caustic::testing {
namespace {

TEST_CASE_FIXTURE(Shell, "--check reports without bounding, and a normal run gives the same warning") {
    const Outcome sound = run(precompute + "--check");
    CHECK(sound.code == 0);
    CHECK(sound.err.empty());
    for (const std::string part :
         {"waves.obj: ", "dielectric, ior 1.33", "/lights/0: point, at [0.3, 4, 0.2]", "T        100.0%  listed"})
        check_mentions(sound.out, part);

    const std::string wrong_chain = precompute + R"(--quiet --set '/caustics/chains=["R"]' )";
    const Outcome checked = run(wrong_chain + "--check");
    const Outcome built = run(wrong_chain + "-o other.bounds");
    check_mentions(checked.err, R"("caustics": {"chains": ["R", "T"]})");
    CHECK(built.err == checked.err);
    CHECK(built.code == 0);
}

TEST_CASE_FIXTURE(Shell, "info describes a bound file, as text and as JSON") {
    const std::string fingerprint = run(precompute + "--fingerprint").out;
    REQUIRE(fingerprint.size() == 17);
    check_mentions(run("caustic-tool info water.bounds").out, "fingerprint    " + fingerprint);
    check_mentions(run("caustic-tool info - --json < water.bounds").out,
                   R"("fingerprint": ")" + fingerprint.substr(0, 16));
    CHECK(run("caustic-tool info water.json").code == 65);
    CHECK(run("head -c 500 water.bounds | caustic-tool info -").code == 65);
}

TEST_CASE_FIXTURE(Shell, "verify passes true bounds, fails guessed ones, and refuses stale ones") {
    const std::string verify = "caustic-tool verify water.json --paths 20000 --bounds ";
    const Outcome sound = run(verify + "water.bounds --threads 0");
    CHECK(sound.code == 0);
    check_mentions(sound.out, " 0 missed");
    succeed(precompute + "--bounder sampled --depth 0 -o guessed.bounds");
    CHECK(run(verify + "guessed.bounds").code == 1);
    const Outcome stale = run(verify + "water.bounds --set /materials/water/ior=1.4");
    CHECK(stale.code == 65);
    check_mentions(stale.err, "waves.obj has another index of refraction");
}

}  // namespace
}  // namespace caustic::testing
