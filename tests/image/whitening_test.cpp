#include "image/whitening.h"

#include <doctest/doctest.h>

#include <random>
#include "image/denoise.h"
#include "math/sequence.h"
#include "synthetic.h"

namespace caustic::testing {
namespace {

constexpr int sheet_side = 128;

/// Grey points, spread by the Gaussian pixel filter.
std::vector<Vec3f> splatted_sheet(int points_per_pixel) {
    std::mt19937 random(1);
    std::uniform_real_distribution<float> place(0, sheet_side);
    std::vector<Vec3f> pixels(size_t(sheet_side) * sheet_side);
    for (size_t point = 0; point < points_per_pixel * pixels.size(); ++point) {
        const float u = place(random);
        const float v = place(random);
        for (int y = int(v) - 1; y <= int(v) + 1; ++y)
            for (int x = int(u) - 1; x <= int(u) + 1; ++x) {
                const float distance = std::hypot(float(x) + 0.5F - u, float(y) + 0.5F - v) / 0.45F;
                pixels[(y + sheet_side) % sheet_side * sheet_side + (x + sheet_side) % sheet_side] +=
                    Vec3f{1, 1, 1} * std::exp(-distance * distance / 2);
            }
    }
    return pixels;
}

double sheet_mean(const std::vector<Vec3f>& pixels) {
    double sum = 0;
    for (const Vec3f& pixel : pixels) sum += pixel.x;
    return sum / double(pixels.size());
}

double neighbour_correlation(const std::vector<Vec3f>& pixels) {
    const double middle = sheet_mean(pixels);
    double products = 0;
    double squares = 0;
    for (size_t i = 1; i < pixels.size(); ++i) {
        products += (pixels[i].x - middle) * (pixels[i - 1].x - middle);
        squares += std::pow(pixels[i].x - middle, 2);
    }
    return products / squares;
}

TEST_CASE("whitening halves the correlation of splatted noise") {
    const std::vector<Vec3f> pixels = splatted_sheet(8);
    // exp(-1 / (4 sigma^2))
    CHECK(neighbour_correlation(pixels) == doctest::Approx(0.291).epsilon(0.1).scale(0));
    CHECK(std::abs(neighbour_correlation(whitened(pixels, sheet_side))) < 0.15);
}

TEST_CASE("whitening keeps the light, also beside black and at a spark, and can be undone") {
    std::vector<Vec3f> pixels = splatted_sheet(1);
    pixels[300] = {};
    pixels[301] = {100, 100, 100};
    const std::vector<Vec3f> white = whitened(pixels, sheet_side);
    CHECK(sheet_mean(white) == doctest::Approx(sheet_mean(pixels)).epsilon(1e-6));
    CHECK(std::ranges::min(white, {}, &Vec3f::x).x == 0);
    const std::vector<Vec3f> back = unwhitened(white, sheet_side);
    float worst = 0;
    for (size_t i = 0; i < pixels.size(); ++i) worst = std::max(worst, std::abs(back[i].x - pixels[i].x));
    CHECK(worst < 0.01);
}

TEST_CASE("a denoised wall has no speck, though pixels that met no light have no variance" *
          doctest::skip(std::getenv("CAUSTIC_OIDN") == nullptr)) {
    for (const uint32_t count : {2, 4, 8}) {
        Random random(count);
        // One path in twenty finds the window.
        Image wall = synthetic(whole_frame, {0, count}, count,
                               [&](int, int, uint32_t) { return random.uniform() < 0.05 ? 10.0 : 0.0; });
        denoise(wall, "wall", OpenImageDenoise());
        const std::vector<float>& green = wall.channel("G")->values;
        int specks = 0;
        for (int y = 1; y < 39; ++y)
            for (int x = 1; x < 47; ++x) {
                const size_t i = wall.window.index_of(x, y);
                const float around = (green[i - 1] + green[i + 1] + green[i - 48] + green[i + 48]) / 4;
                specks += int(std::abs(green[i] - around) > 0.15);
            }
        CHECK_MESSAGE(specks == 0, count, " samples");
    }
}

}  // namespace
}  // namespace caustic::testing
