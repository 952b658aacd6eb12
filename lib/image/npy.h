// Images for NumPy.
#pragma once

#include "image/image.h"

namespace caustic {

/// The data window as a .npy array of rows, with a field of floats for each channel. Throws Error.
void write_npy(const Image& image, const std::string& path);

}  // namespace caustic
