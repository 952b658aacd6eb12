// Rows of texels keep what their files hold, in fewer bytes than floats take.
#include "support/texels.h"
#include "image/exr.h"
#include "support/scratch.h"
#include "synthetic.h"

namespace caustic::testing {
namespace {

TEST_CASE("a row gives back each texel exactly, whichever way it is stored") {
    const std::vector<Vec3f> halves{{0.25F, 1024, 0}, {3, 0.5F, 65504}};
    const std::vector<Vec3f> shared_exponents{{0x1.fep40F, 0x1p33F, 0}, {1, 2, 3}};
    const std::vector<Vec3f> floats{{0.1F, 0.2F, 0.3F}, {1, 2, 3}};
    const std::vector<Vec3f> greys{{0.1F, 0.1F, 0.1F}, {2, 2, 2}};
    const std::vector<Vec3f> even{{1, 2, 3}, {1, 2, 3}};
    for (const std::vector<Vec3f>& texels : {halves, shared_exponents, floats, greys, even}) {
        const TexelRow row(texels);
        CHECK(row[0] == texels[0]);
        CHECK(row[1] == texels[1]);
        CHECK(row.is_even() == (texels == even));
    }
}

TEST_CASE("a row of whole numbers serves for another curve without being decoded again") {
    const std::vector<uint8_t> codes{0, 188, 255, 51, 51, 51};
    TexelRow row(std::span<const uint8_t>{codes}, 3, Encoding::srgb);
    CHECK(row[0].y == doctest::Approx(0.5029).epsilon(1e-3));
    const uint64_t as_colours = row.digest();
    row.set_encoding(Encoding::linear);
    CHECK(row[1].x == doctest::Approx(0.2));
    CHECK(row.digest() != as_colours);
}

TEST_CASE_FIXTURE(Scratch, "an EXR that is decoded in bands is whole, and hashes as its list of floats does") {
    Image image = synthetic({0, 0, 5, 700}, {0, 1}, 1, [](int x, int y, uint32_t) { return 0.1 * x + y; });
    image.full_width = 5;
    image.full_height = 700;
    write_exr(image, path("tall.exr"));
    const Texture texture = read_texture(path("tall.exr"));
    std::vector<float> greens;
    for (const Vec3f& texel : texels_of(texture)) greens.push_back(texel.y);
    CHECK(greens == image.channel("G")->values);
    Hasher by_rows;
    texture.hash_texels(by_rows);
    CHECK(by_rows.value() == Hasher().add(texture.width).all(texels_of(texture)).value());
}

}  // namespace
}  // namespace caustic::testing
