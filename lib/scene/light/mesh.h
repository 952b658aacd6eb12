// Triangles of one emitting material that shine into the same media.
#pragma once

#include <vector>

#include "scene/light/light.h"

namespace caustic {

/// Triangles are drawn by their power. The scene is already normalised, and `triangles` is sorted.
[[nodiscard]] std::shared_ptr<Light> make_mesh_light(const Scene& scene, std::vector<uint32_t> triangles);

}  // namespace caustic
