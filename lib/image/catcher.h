// The layer by which a photograph is multiplied.
#pragma once

#include "image/image.h"

namespace caustic {

/// The two sides of its ratio: the light of the catchers that the camera sees directly, in the scene and with only
/// catchers in it. The alpha of each is the share of the pixel that they cover.
inline constexpr const char* lit_layer = "catcher_lit";
inline constexpr const char* bare_layer = "catcher_bare";

/// Makes "catcher.R", ".G" and ".B" of those, anew if they are there. Does nothing to an image without catchers.
void add_catcher_layer(Image& image);

}  // namespace caustic
