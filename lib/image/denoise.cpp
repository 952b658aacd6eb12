#include "image/denoise.h"

#include <tbb/parallel_for.h>

#include "image/whitening.h"
#include "io/error.h"

namespace caustic {
namespace {

/// Of the square over which what the filter took away is compared with the noise, in pixels.
constexpr int reach = 2;
/// So many pixels' estimates of their variance still scatter, and noise must not be taken for detail.
constexpr float noise_margin = 2;

using Pixels = std::vector<Vec3f>;

/// Empty if the image lacks a channel. `prefix` ends in a dot, unless it is empty.
Pixels layer_of(const Image& image, const std::string& prefix, std::string_view letters = "RGB") {
    Pixels pixels(image.window.area());
    for (int c = 0; c < 3; ++c) {
        const Channel* channel = image.channel(prefix + letters[c]);
        if (channel == nullptr) return {};
        for (size_t i = 0; i < pixels.size(); ++i) pixels[i][c] = channel->values[i];
    }
    return pixels;
}

void set_layer(Image& image, const std::string& prefix, const Pixels& pixels) {
    for (int c = 0; c < 3; ++c) {
        std::vector<float> values(pixels.size());
        for (size_t i = 0; i < values.size(); ++i) values[i] = pixels[i][c];
        image.set_channel(prefix + "RGB"[c], std::move(values));
    }
}

/// No guide shows a caustic, so the filter blurs its finest lines. Where it has taken more than the noise, the share
/// 1 - noise / taken goes back (James and Stein 1961, "Estimation with Quadratic Loss").
Pixels with_detail(const Pixels& smooth, const Pixels& noisy, const Pixels& variance, int width) {
    const auto height = int(smooth.size() / width);
    Pixels result(smooth.size());
    tbb::parallel_for(0, height, [&](int y) {
        for (int x = 0; x < width; ++x) {
            double taken = 0;
            double noise = 0;
            for (int row = std::max(y - reach, 0); row <= std::min(y + reach, height - 1); ++row)
                for (int column = std::max(x - reach, 0); column <= std::min(x + reach, width - 1); ++column) {
                    const size_t i = size_t(row) * width + column;
                    const Vec3d difference = (noisy[i] - smooth[i]).as<double>();
                    taken += mean(difference * difference);
                    noise += mean(variance[i]);
                }
            const size_t i = size_t(y) * width + x;
            const double share = taken > noise_margin * noise ? 1 - noise_margin * noise / taken : 0;
            result[i] = smooth[i] + (noisy[i] - smooth[i]) * float(share);
        }
    });
    return result;
}

}  // namespace

void denoise(Image& image, const std::string& name, const OpenImageDenoise& library) {
    const Pixels noisy = layer_of(image, image.provenance.denoised ? "noisy." : "");
    if (noisy.empty())
        throw Error(Failure::bad_input, name + ": has no channels R, G and B\n  name an image of caustic-render");
    Pixels albedo = layer_of(image, albedo_guide_layer + std::string("."));
    Pixels normal = layer_of(image, normal_guide_layer + std::string("."), "XYZ");
    if (albedo.empty()) {
        albedo = layer_of(image, "albedo.");
        normal = albedo.empty() ? Pixels{} : layer_of(image, "normal.", "XYZ");
    }
    const int width = image.window.width();
    // The library takes noise that neighbours share for a texture, and keeps it.
    Pixels smooth = image.provenance.gaussian_filter ? whitened(noisy, width) : noisy;
    library.filter(width, smooth, albedo, normal);
    if (image.provenance.gaussian_filter) smooth = unwhitened(smooth, width);
    const Pixels variance = image.provenance.samples.count() > 1 ? layer_of(image, "variance.") : Pixels{};
    set_layer(image, "", variance.empty() ? smooth : with_detail(smooth, noisy, variance, width));
    set_layer(image, "noisy.", noisy);
    if (Pixels ratio = layer_of(image, "catcher."); !ratio.empty() && !image.provenance.denoised) {
        const Pixels before = ratio;
        library.filter(width, ratio, {}, {});
        for (size_t i = 0; i < ratio.size(); ++i)
            if (before[i] == Vec3f{1, 1, 1}) ratio[i] = before[i];
        set_layer(image, "catcher.", ratio);
    }
    image.provenance.denoised = true;
}

}  // namespace caustic
