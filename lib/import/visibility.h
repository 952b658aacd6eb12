// A mesh's visibility, as a property of its materials.
#pragma once

#include "import/description.h"

namespace caustic {

/// Gives each mesh materials with its own `visible_to` and `holdout`: the ones that it has, or copies where other
/// meshes need those otherwise. Throws Error.
void apply_visibility(SceneDescription& description);

}  // namespace caustic
