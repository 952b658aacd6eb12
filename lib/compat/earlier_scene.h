// Which scene the files of an earlier release belong to.
#pragma once

#include <functional>

#include "grid/bound_file.h"
#include "io/error.h"

namespace caustic {

/// The scene as the release that wrote the file took it, if the file was built for that and not for this one. If its
/// picture is another, it warns, if `warn` is set. Throws Error (bad_input) if the file fits neither.
[[nodiscard]] std::optional<Scene> earlier_scene_of(const BoundFile& file, const Scene& scene, const Warn& warn = {});

/// Likewise for a checkpoint that holds no picture of this scene. `bounds` may be null.
[[nodiscard]] std::optional<Scene> earlier_scene_of_checkpoint(const BoundFile* bounds, const Scene& scene,
                                                               const std::function<bool(const Scene&)>& is_pictured);

}  // namespace caustic
