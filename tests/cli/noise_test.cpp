// --noise, --preview and the denoiser. Its tests need the real library, which tools/test installs where it can.
#include <algorithm>

#include "image/exr.h"
#include "shell.h"

namespace caustic::testing {
namespace {

const std::string pool = " '" CAUSTIC_SOURCE_DIR "/data/pool.json' --set /camera/resolution=[96,64] ";

struct Pool : Shell {
    const std::string rendering = "caustic-render" + pool + "--bounds pool.bounds ";

    Pool() { succeed("caustic-precompute" + pool + "-o pool.bounds"); }

    [[nodiscard]] uint32_t samples_in(const std::string& name) const {
        return read_exr(path(name)).provenance.samples.count();
    }
    /// The root mean square of the difference in green, over the second's.
    [[nodiscard]] double error(const std::string& name, const std::string& other,
                               const std::string& channel = "G") const {
        const std::vector<float> a = read_exr(path(name)).channel(channel)->values;
        const std::vector<float> b = read_exr(path(other)).channel("G")->values;
        double sum = 0;
        for (size_t i = 0; i < a.size(); ++i) sum += std::pow((a[i] - b[i]) / b[i], 2);
        return std::sqrt(sum / double(a.size()));
    }
};

TEST_CASE_FIXTURE(Pool, "the default reaches about 3% of noise, with any seed and any strength of light") {
    check_mentions(succeed(rendering + "-o a.exr").err, "noise about");
    succeed(rendering + "--seed 1 -o b.exr");
    CHECK(samples_in("b.exr") == doctest::Approx(samples_in("a.exr")).epsilon(0.2).scale(0));
    const double noise = error("a.exr", "b.exr") / std::sqrt(2.0);
    CHECK(noise > 0.015);
    CHECK(noise < 0.04);
    succeed(rendering +
            "--set /lights/0/intensity=[573440,542720,491520] --set /lights/1/radiance=[102.4,143.36,204.8] -o c.exr");
    // The plan rounds otherwise, and so has other random paths.
    CHECK(samples_in("c.exr") == doctest::Approx(samples_in("a.exr")).epsilon(0.2).scale(0));
    succeed(rendering + "--noise 0.015 -o d.exr");
    CHECK(samples_in("d.exr") > 2 * samples_in("a.exr"));
    // It is the render with so many samples.
    succeed(fmt::format("{} --spp {} -o e.exr && cmp a.exr e.exr", rendering, samples_in("a.exr")));
}

TEST_CASE_FIXTURE(Pool, "crops that go by the noise merge to the whole, also on the farm") {
    succeed(rendering + "--noise 0.05 -o whole.exr");
    succeed(rendering + "--noise 0.05 --crop 0,0,96,9 -o a.exr && " + rendering +
            "--noise 0.05 --crop 0,9,96,64 -o b.exr");
    succeed("caustic-tool merge a.exr b.exr -o - | cmp - whole.exr");
    succeed("caustic-farm --scheduler local --bin '" CAUSTIC_BIN_DIR "'" + pool +
            "--noise 0.05 --parts 2 --resolution 96x64 -o farm.exr");
    succeed("cmp farm.exr whole.exr");
    check_fails(rendering + "--noise 0.05 --sample-range 0:4 -o a.exr", 2, "--sample-range");
}

TEST_CASE_FIXTURE(
    Pool, "the farm's default is the renderer's, and it still splits a frame, into more parts than samples too") {
    succeed(rendering + "-o whole.exr");
    for (const std::string& split :
         {std::string("--ranges 2"), fmt::format("--parts {}", samples_in("whole.exr") + 1)}) {
        const std::string said =
            succeed(fmt::format("caustic-farm --scheduler local --overwrite --bin '{}' {} {} -o farm.exr",
                                CAUSTIC_BIN_DIR, pool, split))
                .err;
        check_mentions(said, "render 2 of ");
        succeed("caustic-tool diff farm.exr whole.exr --relative 1e-5");
    }
}

TEST_CASE_FIXTURE(Pool, "a render that goes by the noise resumes to the same bits") {
    const std::string fine = rendering + "--noise 0.015 ";
    Process process("exec " + fine + "--progress alfred -o cut.exr", folder());
    process.await_progress(30);
    process.send(SIGTERM);
    REQUIRE(process.finish().code == 75);
    check_mentions(succeed(fine + "-o cut.exr").err, "(resumed)");
    succeed(fine + "-o whole.exr && cmp cut.exr whole.exr");
}

TEST_CASE_FIXTURE(Pool, "a picture that would take too long says so, and stops") {
    const Outcome outcome =
        succeed("caustic-render" + pool +
                "--resolution 8x8 --sampler none --set /camera/fov=9 --set /lights/0/radius=0.3 -o a.exr");
    check_mentions(outcome.err, fmt::format("so the render stops at {}", samples_in("a.exr")));
}

TEST_CASE_FIXTURE(Pool, "an image that is named as a PNG gets a warning") {
    check_mentions(succeed(rendering + "--spp 1 -o a.png").err, "caustic-tool png");
}

TEST_CASE_FIXTURE(Pool, "previews change nothing") {
    succeed(rendering + "--spp 4 --preview early.exr -o a.exr && " + rendering + "--spp 4 -o b.exr && cmp a.exr b.exr");
    CHECK(sum("early.exr") == doctest::Approx(sum("a.exr")).epsilon(0.05));
}

TEST_CASE_FIXTURE(Pool, "the first preview shows the whole frame before any sample") {
    // No preview follows the last sample.
    succeed(rendering + "--spp 1 --preview early.exr -o a.exr");
    CHECK(sum("early.exr") == doctest::Approx(sum("a.exr")).epsilon(0.05));
    CHECK(std::ranges::min(read_exr(path("early.exr")).channel("A")->values) == 1);
}

TEST_CASE_FIXTURE(Pool, "empty pixels around an object do not thin out its noise") {
    const std::string far = pool + "--set /camera/transparent=true --set /camera/fov=150 --set /meshes/2=null ";
    succeed("caustic-precompute" + far + "-o far.bounds");
    for (const int seed : {0, 1})
        succeed(fmt::format("caustic-render {0} --bounds far.bounds --seed {1} -o {1}.exr", far, seed));
    const Image first = read_exr(path("0.exr"));
    const std::vector<float>& a = first.channel("G")->values;
    const std::vector<float> b = read_exr(path("1.exr")).channel("G")->values;
    double squares = 0;
    double covered = 0;
    for (size_t i = 0; i < a.size(); ++i) {
        if (first.channel("A")->values[i] < 0.5) continue;
        squares += 2 * std::pow((a[i] - b[i]) / (a[i] + b[i]), 2);
        ++covered;
    }
    REQUIRE(covered < 0.1 * double(a.size()));
    CHECK(std::sqrt(squares / covered) < 0.04);
}

TEST_CASE_FIXTURE(Pool, "without its library, denoising fails before the render, and says how to get it") {
    check_fails("CAUSTIC_OIDN=/no/such.so " + rendering + "--spp 60000000 --denoise -o a.exr", 74, "conda-forge");
    CHECK(!has("a.exr"));
}

TEST_CASE_FIXTURE(Pool, "denoising lowers the error, keeps the render, and follows merging" *
                            doctest::skip(std::getenv("CAUSTIC_OIDN") == nullptr)) {
    succeed(rendering + "--spp 128 --seed 1 -o true.exr");
    const std::string rough = rendering + "--spp 2 --even ";
    check_mentions(succeed(rough + "--denoise -o clean.exr").err, "denoised");
    CHECK(read_exr(path("clean.exr")).provenance.denoised);
    CHECK(error("clean.exr", "true.exr") < 0.8 * error("clean.exr", "true.exr", "noisy.G"));
    CHECK(sum("clean.exr") == doctest::Approx(sum("true.exr")).epsilon(0.03));
    succeed(rough + "-o plain.exr");
    CHECK(read_exr(path("clean.exr")).channel("noisy.G")->values == read_exr(path("plain.exr")).channel("G")->values);
    // The guide has the blue plaster under the water.
    const Image image = read_exr(path("clean.exr"));
    const size_t middle = image.window.index_of(48, 32);
    CHECK(image.channel("guide_albedo.B")->values[middle] > 3 * image.channel("guide_albedo.R")->values[middle]);

    succeed(rough + "--denoise --crop 0,0,96,9 -o a.exr && " + rough + "--guides --crop 0,9,96,64 -o b.exr");
    succeed("caustic-tool merge a.exr b.exr -o - | caustic-tool denoise - -o - | caustic-tool diff - clean.exr");
    succeed("caustic-tool merge a.exr b.exr --denoise -o - | caustic-tool diff - clean.exr");
    check_fails("caustic-tool merge clean.exr -o again.exr", 65, "is denoised");
    // What is clean already stays as sharp as it is.
    succeed(rendering + "--spp 128 --denoise -o long.exr");
    CHECK(error("long.exr", "true.exr") < 1.1 * error("long.exr", "true.exr", "noisy.G"));
}

TEST_CASE_FIXTURE(Pool, "the light layers are denoised with the picture, and still add up to it" *
                            doctest::skip(std::getenv("CAUSTIC_OIDN") == nullptr)) {
    succeed(rendering + "--spp 64 --seed 1 --layers -o true.exr");
    succeed(rendering + "--spp 2 --even --layers --denoise -o clean.exr");
    const Image clean = read_exr(path("clean.exr"));
    const std::vector<float> truth = read_exr(path("true.exr")).channel("caustics.G")->values;
    double before = 0;
    double after = 0;
    double excess = 0;
    for (size_t i = 0; i < truth.size(); ++i) {
        const auto at = [&](const char* name) { return double(clean.channel(name)->values[i]); };
        before += std::abs(at("noisy_caustics.G") - truth[i]);
        after += std::abs(at("caustics.G") - truth[i]);
        excess = std::max(excess, std::abs(at("caustics.G") + at("direct.G") + at("rest.G") - at("G")));
    }
    CHECK(after < 0.9 * before);
    CHECK(excess < 1e-4);
}

TEST_CASE_FIXTURE(Shell, "denoising leaves no colour where alpha is 0" *
                             doctest::skip(std::getenv("CAUSTIC_OIDN") == nullptr)) {
    succeed(
        "caustic-render ring.json --set /meshes/1/transform=[] --set /camera/transparent=true --set /camera/filter=box "
        "--resolution 96x64 --sampler none --spp 4 --denoise -o a.exr");
    const Image image = read_exr(path("a.exr"));
    const std::vector<float>& alpha = image.channel("A")->values;
    REQUIRE(std::ranges::count(alpha, 0) > 500);
    int coloured = 0;
    for (size_t i = 0; i < alpha.size(); ++i) coloured += int(alpha[i] == 0 && image.channel("G")->values[i] != 0);
    CHECK(coloured == 0);
}

TEST_CASE_FIXTURE(Pool, "the grain of light paths is denoised, though the pixel filter spreads it" *
                            doctest::skip(std::getenv("CAUSTIC_OIDN") == nullptr)) {
    const std::string gem = " '" CAUSTIC_SOURCE_DIR "/data/gem.json' --set /camera/resolution=[160,100] ";
    succeed("caustic-precompute" + gem + "--coverage none -o gem.bounds");
    succeed("caustic-render" + gem + "--bounds gem.bounds --spp 16 --seed 1 -o true.exr");
    succeed("caustic-render" + gem + "--bounds gem.bounds --spp 1 --denoise -o clean.exr");
    CHECK(read_exr(path("clean.exr")).provenance.gaussian_filter);
    CHECK(error("clean.exr", "true.exr") < 0.48 * error("clean.exr", "true.exr", "noisy.G"));
}

}  // namespace
}  // namespace caustic::testing
