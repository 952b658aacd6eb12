// Which texels of the mapped casters get facets.
#pragma once

#include "scene/scene.h"
#include "view/cloud.h"

namespace caustic {

/// Those that are worth the most, down to `least_worth` and up to `most` of them. The events' first weights are worths.
/// The time does not depend on how many texels there are in all.
[[nodiscard]] std::vector<TexelRun> choose_texels(const Scene& scene, std::vector<Cloud::Point> events,
                                                  double least_worth, size_t most);

}  // namespace caustic
