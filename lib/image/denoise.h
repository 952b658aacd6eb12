// Denoises a render, and keeps the detail that its noise cannot explain.
#pragma once

#include "image/image.h"
#include "image/oidn.h"

namespace caustic {

/// Of the first receiver that the camera sees, also through glass and in mirrors.
inline constexpr const char* albedo_guide_layer = "guide_albedo";
inline constexpr const char* normal_guide_layer = "guide_normal";

/// Replaces R, G and B, and keeps them as "noisy.R", ".G" and ".B"; the light layers and the catcher's ratio are
/// denoised too. It makes use of the guides, or else of "albedo" and "normal", and of the variance, as far as they are
/// there. Throws Error, naming `name`.
void denoise(Image& image, const std::string& name, const OpenImageDenoise& library);

}  // namespace caustic
