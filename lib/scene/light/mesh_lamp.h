// Small emitting meshes as lamps.
#pragma once

#include "scene/light/lamp.h"
#include "scene/light/mesh.h"

namespace caustic {

/// The mesh as one lamp, or as one for each of a few bodies that lie apart. None unless all of them look small and
/// compact from the specular surfaces.
[[nodiscard]] std::vector<std::shared_ptr<Lamp>> lamps_of(const Scene& scene, const MeshLight& mesh);

}  // namespace caustic
