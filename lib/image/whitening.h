// Makes the noise of neighbouring pixels more independent, as a denoiser expects, and undoes that.
#pragma once

#include <span>
#include <vector>

#include "math/vec.h"

namespace caustic {

/// Takes back how the Gaussian pixel filter spreads a light path. The sum stays, and no value becomes negative.
std::vector<Vec3f> whitened(std::span<const Vec3f> pixels, int width);

/// The inverse of whitened().
std::vector<Vec3f> unwhitened(std::span<const Vec3f> pixels, int width);

}  // namespace caustic
