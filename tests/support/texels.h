// A texture's texels as one list, row by row.
#pragma once

#include "image/texture.h"

namespace caustic::testing {

inline std::vector<Vec3f> texels_of(const Texture& texture) {
    std::vector<Vec3f> texels;
    for (size_t i = 0; i < texture.size(); ++i) texels.push_back(texture.texel(i));
    return texels;
}

}  // namespace caustic::testing
