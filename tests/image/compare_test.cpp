#include "image/compare.h"

#include "support/scratch.h"
#include "synthetic.h"

namespace caustic::testing {
namespace {

/// Rings whose irradiance grows as 1 / sqrt(distance) toward a fold, so that pixels there have no finite variance.
/// A path is found four times in five, and the dim ground only once in fifty.
Image folds(unsigned seed, uint32_t samples, double gain = 1, double shift = 0) {
    std::mt19937_64 random(seed);
    const auto uniform = [&] { return std::ldexp(double(random() >> 11), -53); };
    return synthetic(whole_frame, {0, samples}, samples, [&](int x, int y, uint32_t) {
        const double across = x + uniform() - 24 - shift;
        const double radius = std::hypot(across, y + uniform() - 20);
        if (radius > 18) return uniform() < 0.02 ? 1.0 : 0.0;
        return uniform() < 0.8 ? gain / std::sqrt(6 - std::fmod(radius, 6)) : 0.0;
    });
}

Comparison compare(const Image& a, const Image& b, const CompareOptions& options) {
    return compare_images({"a", a}, {"b", b}, options);
}

// Each comparison raises a false alarm once in 10,000 times at most.
TEST_CASE("the statistical test passes other seeds, at equal and unequal sample counts") {
    for (const auto& [first, second] :
         {std::pair{128U, 128U}, {2U, 2U}, {1024U, 16U}, {16U, 64U}, {14U, 15U}, {2U, 3U}}) {
        const Image reference = folds(0, first);
        for (unsigned seed = 1; seed <= 20; ++seed) {
            const Comparison result = compare(reference, folds(seed, second), {CompareMode::statistical});
            CHECK_MESSAGE(result.same, result.reason);
        }
    }
}

TEST_CASE("the statistical test fails a caustic that is 3% darker or moved by one pixel") {
    for (const uint32_t samples : {256U, 1024U}) {
        const Image reference = folds(0, samples);
        const Comparison darker = compare(reference, folds(1, 256, 0.97), {CompareMode::statistical});
        CHECK(!darker.same);
        check_mentions(darker.reason, "darker");
        const Comparison moved = compare(reference, folds(1, 256, 1, 1), {CompareMode::statistical});
        CHECK(!moved.same);
        check_mentions(moved.reason, "moved right");
    }
}

TEST_CASE("rounding passes by tolerance and statistically, but not exactly") {
    const auto flat = [](double value) {
        return synthetic(whole_frame, {0, 4}, 4, [=](int, int, uint32_t) { return value; });
    };
    CHECK(compare(flat(1), flat(1), {}).same);
    CHECK(!compare(flat(1), flat(1.000001), {}).same);
    for (const CompareMode mode : {CompareMode::tolerance, CompareMode::statistical}) {
        CHECK(compare(flat(1), flat(1.000001), {mode}).same);
        CHECK(!compare(flat(1), flat(1.01), {mode}).same);
    }
}

TEST_CASE("one wrong pixel is found, can be allowed, and shows in the picture") {
    const Image a = folds(0, 4);
    Image b = a;
    b.channels[1].values[48 * 3 + 2] += 1;
    check_mentions(compare(a, b, {CompareMode::tolerance}).reason,
                   "1 of 1920 pixels differ beyond the tolerance; most of all G at (2, 3)");
    CHECK(compare(a, b, {.mode = CompareMode::tolerance, .allowed_pixels = 1}).same);
    const SrgbPicture picture = difference_picture(a, b, {});
    CHECK(std::count(picture.rgb.begin(), picture.rgb.end(), 255) == 1);
    CHECK(picture.rgb[size_t(3) * (48 * 3 + 2)] == 255);
}

TEST_CASE("NaN and another size fail in every mode") {
    const Image good = folds(0, 4);
    Image broken = good;
    Image larger = good;
    broken.channels[0].values[5] = std::nanf("");
    larger.full_width = 49;
    for (const CompareMode mode : {CompareMode::exact, CompareMode::tolerance, CompareMode::statistical}) {
        const CompareOptions lenient{mode, 1e30, 1e30, 1'000'000};
        CHECK(!compare(broken, broken, lenient).same);
        check_mentions(compare(good, broken, lenient).reason, "b has NaN in channel B at (5, 0)");
        CHECK(!compare(good, larger, lenient).same);
    }
    Image plain = good;
    plain.channels.resize(3);
    CHECK(!compare(plain, good, {}).same);
    check_mentions(refusal([&] { compare(good, plain, {CompareMode::statistical}); }), "b: has no variance layer");
}

}  // namespace
}  // namespace caustic::testing
