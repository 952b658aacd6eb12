// Textures in each format: whole, cut off and damaged.
#include <random>

#include "image/texture.h"
#include "support/scratch.h"
#include "support/texels.h"

namespace caustic::testing {
namespace {

const std::string folder = CAUSTIC_SOURCE_DIR "/tests/image/formats/";
const std::vector<std::string> cards{"card.png",       "card-interlaced.png", "card.bmp",
                                     "card.tga",       "card-runs.tga",       "card.webp",
                                     "card-tiles.tif", "card-planes.tif",     "card-palette.tif"};

Texture decoded(const std::string& bytes, Encoding encoding = Encoding::linear) {
    return decode_texture(bytes, "image", encoding);
}

TEST_CASE("every lossless format gives the same texels") {
    for (const std::string& name : cards) {
        INFO(name);
        const Texture card = decoded(read_file(folder + name));
        REQUIRE(card.width == 20);
        REQUIRE(card.height == 18);
        int wrong = 0;
        for (int y = 0; y < 18; ++y)
            for (int x = 0; x < 20; ++x)
                wrong += int(length(card.texel(20 * y + x) -
                                    Vec3f{float(x >= 10), float(y) / 17, float(y < 4 && x < 3)}) > 1e-6);
        CHECK(wrong == 0);
        CHECK(decoded(read_file(folder + name), Encoding::alpha).texel(0).x == 1);
    }
}

TEST_CASE("a TIFF may hold half floats") { CHECK(decoded(read_file(folder + "half.tif")).texel(0).x == 0.25F); }

TEST_CASE("a TIFF keeps its 16 bits and its colour under alpha, and may be a BigTIFF") {
    for (const char* name : {"alpha.tif", "big.tif"})
        CHECK(decoded(read_file(folder + name), Encoding::srgb).texel(0).x == doctest::Approx(0.6038).epsilon(1e-3));
    CHECK(decoded(read_file(folder + "alpha.tif"), Encoding::alpha).texel(0).x < 0.5);
    const Texture ramp = decoded(read_file(folder + "ramp16.tif"));
    CHECK(ramp.texel(2).x - ramp.texel(1).x > 0);
    CHECK(ramp.texel(2).x - ramp.texel(1).x < 0.5 / 255);
}

TEST_CASE("a wrong checksum, and a format that is not offered, are refused") {
    check_mentions(refusal([] { decoded(read_file(folder + "checksum.png")); }), "damaged or unsupported PNG");
    check_mentions(refusal([] { decoded(read_file(folder + "sixteen.pgm")); }), "not a PNG, JPEG, WebP");
    check_mentions(refusal([] { decoded("GIF89a" + std::string(40, '\1')); }), "not a PNG, JPEG, WebP");
}

std::vector<std::string> all_files() {
    std::vector<std::string> names = cards;
    names.insert(names.end(), {"lossy.jpg", "runs.hdr", "alpha.tif", "big.tif", "ramp16.tif"});
    return names;
}

TEST_CASE("an image that is cut off anywhere is refused, unless all of its texels are there") {
    for (const std::string& name : all_files()) {
        const std::string bytes = read_file(folder + name);
        const Texture whole = decoded(bytes);
        for (size_t size = 0; size < bytes.size(); ++size) try {
                INFO(name, " cut to ", size);
                const Texture part = decoded(bytes.substr(0, size));
                CHECK(texels_of(part) == texels_of(whole));
            } catch (const Error& error) {
                CHECK(error.failure() == Failure::bad_input);
            }
    }
}

// The sanitize preset also catches what goes wrong unseen.
TEST_CASE("seeded damage to an image never goes further than an error") {
    std::mt19937 random(3);
    for (const std::string& name : all_files()) {
        int refused = 0;
        const int trials = fuzz_trials(300);
        for (int trial = 0; trial < trials; ++trial) {
            std::string bytes = read_file(folder + name);
            for (auto edits = 1 + random() % 3; edits > 0; --edits)
                bytes[random() % (trial % 2 == 0 ? bytes.size() : 40)] =
                    char(random() % 2 == 0 ? random() : random() % 4);
            try {
                const Texture texture = decoded(bytes);
                CHECK(texels_of(texture).size() == texture.size());
                CHECK(texture.size() > 0);
            } catch (const Error&) {
                ++refused;
            }
        }
        CHECK_MESSAGE(refused > 0, name);
    }
}

}  // namespace
}  // namespace caustic::testing
