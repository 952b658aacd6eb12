// Which dielectrics bend light otherwise than their own index says, or not at all.
#pragma once

#include "scene/scene.h"

namespace caustic {

/// Compares each one's index with those that can lie on its two sides, and sets Material::may_match, is_border and
/// is_skewed. The scene must have its layers.
void compare_indices(Scene& scene);

}  // namespace caustic
