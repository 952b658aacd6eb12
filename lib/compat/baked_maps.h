// Mapped casters as release 0.2 took them. Its bound files and checkpoints name those triangles.
#pragma once

#include "scene/scene.h"

namespace caustic {

/// Cuts specular triangles along their normal map's texels, and gives the parts the map's normals. Those that would
/// take too many keep their maps. The scene is not yet prepared.
void bake_mapped_casters(Scene& scene);

}  // namespace caustic
