// What a model that comes alone needs to show its caustic.
#pragma once

#include "import/description.h"

namespace caustic {

/// Adds what the description lacks of a floor, a light and a camera. `model` is what `place_meshes` makes of it. The
/// floor and the light do not depend on the camera, so that bounds serve every view.
void add_stage(Scene model, uint32_t floor_material, SceneDescription& description);

}  // namespace caustic
