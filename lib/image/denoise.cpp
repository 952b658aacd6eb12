#include "image/denoise.h"

#include <tbb/parallel_for.h>

#include "image/whitening.h"
#include "io/error.h"

namespace caustic {
namespace {

/// Of the square over which what the filter took away is compared with the noise, in pixels.
constexpr int reach = 2;
/// Of the square whose noise a pixel has at least. One that has missed a rare light by chance has no variance either.
constexpr int wide_reach = 5;
/// Over the noise, for a variance that is known exactly. Noise must not be taken for detail.
constexpr double noise_margin = 2;
/// Of the uncovered pixels around one. Where more have light, a medium glows there.
constexpr float least_glowing_share = 0.25F;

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

/// Of `value_at(index)`, over the square of this reach about each pixel, as far as that lies in the image.
template <class Value>
std::vector<float> local_means(const Window& window, int radius, const Value& value_at) {
    const auto along = [&](int dx, int dy, const auto& source) {
        std::vector<float> means(window.area());
        tbb::parallel_for(window.y0, window.y1, [&](int y) {
            for (int x = window.x0; x < window.x1; ++x) {
                double sum = 0;
                int count = 0;
                for (int i = -radius; i <= radius; ++i) {
                    if (!window.holds(x + i * dx, y + i * dy)) continue;
                    sum += source(window.index_of(x + i * dx, y + i * dy));
                    ++count;
                }
                means[window.index_of(x, y)] = float(sum / count);
            }
        });
        return means;
    };
    const std::vector<float> rows = along(1, 0, value_at);
    return along(0, 1, [&](size_t i) { return rows[i]; });
}

/// No guide shows a caustic, so the filter blurs its finest lines. Where it has taken more than the noise, the share
/// 1 - noise / taken goes back (James and Stein 1961, "Estimation with Quadratic Loss").
void restore_detail(Pixels& smooth, const Pixels& noisy, const Pixels& variance, const Image& image) {
    // A variance from n samples has the relative variance 2 / (n - 1) itself.
    const double margin = noise_margin * (1 + 2.0 / (image.provenance.samples.count() - 1));
    const auto noise_at = [&](size_t i) { return mean(variance[i]); };
    const std::vector<float> near = local_means(image.window, reach, noise_at);
    const std::vector<float> wide = local_means(image.window, wide_reach, noise_at);
    const std::vector<float> taken = local_means(image.window, reach, [&](size_t i) {
        const Vec3d difference = (noisy[i] - smooth[i]).as<double>();
        return mean(difference * difference);
    });
    for (size_t i = 0; i < smooth.size(); ++i)
        if (const double noise = margin * std::max(near[i], wide[i]); taken[i] > noise)
            smooth[i] += (noisy[i] - smooth[i]) * float(1 - noise / taken[i]);
}

/// The filter spreads light past a silhouette, which a compositor would add to its background.
void clear_uncovered(Pixels& smooth, const Pixels& noisy, const Image& image) {
    const Channel* alpha = image.channel("A");
    if (alpha == nullptr) return;
    const auto is_uncovered = [&](size_t i) { return alpha->values[i] == 0; };
    const std::vector<float> uncovered = local_means(image.window, wide_reach, is_uncovered);
    const std::vector<float> glowing =
        local_means(image.window, wide_reach, [&](size_t i) { return is_uncovered(i) && noisy[i] != Vec3f{}; });
    for (size_t i = 0; i < smooth.size(); ++i)
        if (is_uncovered(i) && glowing[i] < least_glowing_share * uncovered[i]) smooth[i] = noisy[i];
}

/// Filters the layers that add up to the image, and divides the denoised image among them by their shares.
template <class Filter>
void denoise_light_layers(Image& image, const Pixels& whole, const Filter& filtered) {
    const std::array<std::string, 3> names{"caustics.", "direct.", "rest."};
    std::array<Pixels, 3> parts;
    for (size_t part = 0; part < names.size(); ++part) {
        parts[part] = layer_of(image, (image.provenance.denoised ? "noisy_" : "") + names[part]);
        if (parts[part].empty()) return;
    }
    for (size_t part = 0; part < names.size(); ++part) {
        set_layer(image, "noisy_" + names[part], parts[part]);
        // The filter would lift a layer without light off zero.
        if (std::ranges::any_of(parts[part], [](const Vec3f& pixel) { return pixel != Vec3f{}; }))
            parts[part] = filtered(parts[part]);
    }
    for (size_t i = 0; i < whole.size(); ++i)
        for (int c = 0; c < 3; ++c) {
            float sum = 0;
            for (Pixels& part : parts) sum += part[i][c] = std::max(part[i][c], 0.0F);
            for (Pixels& part : parts) part[i][c] = sum > 0 ? part[i][c] / sum * whole[i][c] : 0;
            if (sum == 0) parts.back()[i][c] = whole[i][c];
        }
    for (size_t part = 0; part < names.size(); ++part) set_layer(image, names[part], parts[part]);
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
    const auto filtered = [&](const Pixels& rough) {
        // The library takes noise that neighbours share for a texture, and keeps it.
        Pixels result = image.provenance.gaussian_filter ? whitened(rough, width) : rough;
        library.filter(width, result, albedo, normal);
        return image.provenance.gaussian_filter ? unwhitened(result, width) : result;
    };
    Pixels smooth = filtered(noisy);
    const Pixels variance = image.provenance.samples.count() > 1 ? layer_of(image, "variance.") : Pixels{};
    if (!variance.empty()) restore_detail(smooth, noisy, variance, image);
    clear_uncovered(smooth, noisy, image);
    set_layer(image, "", smooth);
    set_layer(image, "noisy.", noisy);
    denoise_light_layers(image, smooth, filtered);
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
