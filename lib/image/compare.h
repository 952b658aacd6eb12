// Whether two images are the same, for regression tests.
#pragma once

#include <optional>

#include "image/significance.h"
#include "image/srgb.h"

namespace caustic {

enum class CompareMode : uint8_t { exact, tolerance, statistical };

struct CompareOptions {
    CompareMode mode = CompareMode::exact;
    /// By tolerance, a value may differ by absolute + relative * max(|a|, |b|). Statistically, a block may be off by
    /// `relative` beyond its noise.
    double absolute = 1e-6;
    double relative = 1e-3;
    uint64_t allowed_pixels = 0;  ///< By tolerance: how many may be beyond it.
    double false_alarms = 1e-4;   ///< Statistically: the chance that equal expectations fail.
};

struct NamedImage {
    std::string name;
    Image image;
};

struct Comparison {
    bool same = false;
    std::string reason;       ///< One line.
    bool comparable = false;  ///< The images have one shape and finite values, so that the figures below are known.
    uint64_t differing_pixels = 0;  ///< Beyond the tolerance if there is one, else at all.
    double largest_difference = 0;
    double rms_difference = 0;
    std::optional<Significance> significance{};
};

/// Another size or other channels, and a value that is not finite, always count as a difference. The statistical mode
/// tests R, G and B, and throws Error (bad input) if an image has no variance layer.
[[nodiscard]] Comparison compare_images(const NamedImage& a, const NamedImage& b, const CompareOptions& options);

/// The first image in dim grey; red where the second is brighter than the mode allows, blue where it is darker, and
/// magenta where a value is not finite or only one image has the pixel.
[[nodiscard]] SrgbPicture difference_picture(const Image& a, const Image& b, const CompareOptions& options);

}  // namespace caustic
