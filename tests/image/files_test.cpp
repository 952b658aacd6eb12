#include "image/exr.h"
#include "image/preview.h"
#include "image/texture.h"
#include "support/scratch.h"
#include "synthetic.h"

namespace caustic::testing {
namespace {

Image cropped_ramp() {
    return synthetic({3, 5, 11, 9}, {2, 6}, 8, [](int x, int y, uint32_t) { return std::pow(10.0, 4 * x - 5 * y); });
}

TEST_CASE_FIXTURE(Scratch, "an EXR keeps every bit, its windows and its provenance") {
    Image image = cropped_ramp();
    image.provenance = {{2, 6}, 8, UINT64_MAX, 0xFEDCBA9876543210, 0x0123456789ABCDEF, false};
    write_exr(image, path("a.exr"));
    const Image back = read_exr(path("a.exr"));
    CHECK(back.window == image.window);
    CHECK(back.full_width == 48);
    CHECK(back.full_height == 40);
    CHECK(back.channel("G")->values == image.channel("G")->values);
    CHECK(back.provenance.samples == SampleRange{2, 6});
    CHECK(back.provenance.seed == UINT64_MAX);
    CHECK(back.provenance.fingerprint == 0xFEDCBA9876543210);
    write_exr(back, path("b.exr"));
    CHECK(read("a.exr") == read("b.exr"));
}

TEST_CASE_FIXTURE(Scratch, "every prefix of an EXR is refused") {
    write_exr(cropped_ramp(), path("a.exr"));
    const std::string bytes = read("a.exr");
    for (size_t size = 0; size < bytes.size(); ++size)
        check_mentions(refusal([&] { (void)decode_exr(bytes.substr(0, size), "cut.exr"); }), "cut.exr: ");
}

TEST_CASE("the preview does not depend on the unit of light, nor on one bright pixel") {
    const auto preview = [](double unit, double outlier) {
        const auto sample = [=](int x, int y, uint32_t) { return x == 47 && y == 39 ? outlier : unit * (1 + x); };
        std::vector<uint8_t> rgb = tone_map(synthetic(whole_frame, {0, 1}, 1, sample), {}, "a").rgb;
        rgb.resize(size_t(3) * 48);
        return rgb;
    };
    const std::vector<uint8_t> row = preview(1, 48);
    CHECK(preview(1024, 1e30) == row);
    CHECK(std::is_sorted(row.begin(), row.end()));
    CHECK(row[size_t(3) * 24] == srgb_from_linear(0.25));
}

TEST_CASE("an image without colours has its layers listed, and none is taken for a typo") {
    const Image depth{1, 1, {0, 0, 1, 1}, {{"A", {1}}, {"Z", {2}}}, {}};
    CHECK(refusal([&] { (void)tone_map(depth, {}, "a"); }) == "a: has no channels R, G and B\n  the choices are: A, Z");
}

TEST_CASE_FIXTURE(Scratch, "a texture that is too wide is refused by the limit on a side") {
    write_png({70'000, 1, std::vector<uint8_t>(size_t(3) * 70'000)}, path("wide.png"));
    check_mentions(refusal([&] { (void)read_texture(path("wide.png")); }),
                   "70000x1 is past the limit of 65536 pixels a side");
}

TEST_CASE_FIXTURE(Scratch, "a JPEG is read as sRGB, and refused if cut off") {
    const std::string jpeg = CAUSTIC_SOURCE_DIR "/tests/image/orange.jpg";  // 8x8, all (255, 188, 0).
    CHECK(length(read_texture(jpeg).at({0.3, 0.3}) - Rgb{1, 0.5, 0}) < 0.02);
    const std::string bytes = read_file(jpeg);
    check_mentions(refusal([&] { (void)read_texture(write("cut.jpg", bytes.substr(0, bytes.size() - 6))); }),
                   "cut.jpg: a damaged or unsupported JPEG");
}

}  // namespace
}  // namespace caustic::testing
