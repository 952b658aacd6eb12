#include "image/merge.h"

#include <list>

#include "image/compare.h"
#include "image/exr.h"
#include "support/scratch.h"
#include "synthetic.h"

namespace caustic::testing {
namespace {

Image part(const Window& window, const SampleRange& range = {0, 9}) {
    return synthetic(window, range, 9,
                     [](int x, int y, uint32_t index) { return 2 + std::sin(x + 7 * y + index * index); });
}

Image merged(const std::vector<Image>& images, bool partial = false) {
    const Scratch scratch;
    std::list<std::string> files;
    std::vector<EncodedPart> parts;
    for (const Image& image : images) {
        write_exr(image, scratch.path("part"));
        parts.push_back({"part" + std::to_string(parts.size()), files.emplace_back(scratch.read("part"))});
    }
    return merge_images(parts, partial);
}

bool equal(const Image& a, const Image& b, double tolerance = 0) {
    return a.provenance.samples == b.provenance.samples &&
           compare_images({"a", a}, {"b", b}, {CompareMode::tolerance, 0, tolerance}).same;
}

TEST_CASE("tiles merge bit for bit") {
    CHECK(equal(merged({part({20, 7, 48, 40}), part({0, 0, 48, 7}), part({0, 7, 20, 40})}), part(whole_frame)));
}

TEST_CASE("ranges merge to float rounding, variance included, in any order") {
    const Image a = part(whole_frame, {0, 1});
    const Image b = part({0, 0, 5, 40}, {1, 9});
    const Image c = part({5, 0, 48, 40}, {1, 3});
    const Image d = part({5, 0, 48, 40}, {3, 9});
    CHECK(equal(merged({a, b, c, d}), part(whole_frame), 2e-6));
    CHECK(equal(merged({d, b, c, a}), merged({a, b, c, d})));
    CHECK(equal(merged({c, d}, true), part({5, 0, 48, 40}, {1, 9}), 2e-6));
}

TEST_CASE("tiles that have stopped at different counts merge, each with its own samples") {
    Image top = part({0, 0, 48, 20}, {0, 7});
    top.provenance.planned_samples = 7;
    const Image bottom = part({0, 20, 48, 40});
    const Image whole = merged({top, bottom});
    CHECK(whole.provenance.samples == SampleRange{0, 7});
    for (const char* name : {"G", "variance.G"}) {
        std::vector<float> expected = top.channel(name)->values;
        std::ranges::copy(bottom.channel(name)->values, std::back_inserter(expected));
        CHECK(whole.channel(name)->values == expected);
    }
}

TEST_CASE("overlaps, gaps and strangers are refused by name") {
    const auto cause = [](const std::vector<Image>& parts) { return refusal([&] { merged(parts); }); };
    const Image top = part({0, 0, 48, 20});
    const Image bottom = part({0, 20, 48, 40});
    check_mentions(cause({top, bottom, part({3, 30, 5, 32}, {2, 4})}),
                   "part2: overlaps part1\n  both hold --crop 3,30,5,32 --sample-range 2:4");
    check_mentions(cause({top}), "no part holds --crop 0,20,48,40 --sample-range 0:9");
    check_mentions(cause({top, part(bottom.window, {0, 8})}),
                   "part1: there is a gap beside this part\n  no part holds --crop 0,20,48,40 --sample-range 8:9");
    check_mentions(cause({part(whole_frame, {0, 2}), part(whole_frame, {5, 9})}), "--sample-range 2:5");
    Image stranger = bottom;
    stranger.provenance.render_id = 4;
    check_mentions(cause({top, stranger}), "part1: is part of another render than part0");
    stranger.channels.pop_back();
    check_mentions(cause({top, stranger}), "part1 has the channels");
    stranger.provenance.seed = 5;
    check_mentions(cause({top, stranger}), "part1 has --seed 5");
    stranger.provenance = {};
    check_mentions(cause({top, stranger}), "part1: its header does not say which samples");
}

TEST_CASE("one part that may have lost light marks the whole") {
    Image top = part({0, 0, 48, 20});
    top.provenance.conservative = false;
    CHECK(!merged({part({0, 20, 48, 40}), top}).provenance.conservative);
}

}  // namespace
}  // namespace caustic::testing
