// Do two noisy images have the same expectation?
//
// Next to a fold a pixel has no finite variance, so no test here trusts a mean to be Gaussian. Each takes a weighted
// sum S = sum w d of the differences d in a square block, and divides it by the noise of those same samples, sqrt(sum
// w^2 s^2). A bright outlier raises both alike. With equal sample counts, d is symmetric about zero, and such a
// self-normalised sum exceeds z with a probability of at most 2 exp(-z^2 / 2), whatever the tails (Hoeffding's bound).
//
// Two renders that go by the noise may stop at different counts. A bright sample then lies in the one or the other with
// unequal chances, and the bound holds with a variance that is larger by a factor (Kearns and Saul 1998).
//
// Blocks have sides 1, 2, 4, ... up to the whole image. In each, and for each of R, G and B, one set of weights looks
// for a change of brightness, and two for a shift, by following the image's gradient.
#pragma once

#include "image/image.h"

namespace caustic {

/// The test that came closest to its threshold, or went furthest past it.
struct Significance {
    /// In standard errors. The images differ if the score is the greater.
    double score = 0;
    double threshold = 1;
    std::string channel;
    std::string symptom;
    Window block;
    double change = 0;  ///< Of the second image's sum over the block, relative to the first's.
};

/// Both images have the same data window, finite R, G and B with their variances, and two samples or more.
/// `false_alarms` is the chance that images of one expectation fail. A systematic difference up to
/// `relative_tolerance` is excused, since processors round differently.
[[nodiscard]] Significance test_significance(const Image& a, const Image& b, double false_alarms,
                                             double relative_tolerance);

/// For each pixel of a colour channel, the standard error of the images' difference if their expectation is the same.
[[nodiscard]] std::vector<double> standard_errors(const Image& a, const Image& b, const std::string& channel);

}  // namespace caustic
