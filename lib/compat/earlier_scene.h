// Which scene the files of an earlier release belong to.
#pragma once

#include <functional>

#include "grid/bound_file.h"
#include "io/error.h"

namespace caustic {

/// The scene that the file's pieces name, if that is not this one: with its facets, or as the release that wrote the
/// file took it. It warns if that makes another picture, and `warn` is set. Throws Error (bad_input) if the file was
/// built for none of them.
[[nodiscard]] std::optional<Scene> scene_of(const BoundFile& file, const Scene& scene, const Warn& warn = {});

/// Bounds without pieces, in place of those that an earlier release made of input which it read otherwise. It then
/// warns, if `warn` is set.
[[nodiscard]] std::optional<BoundFile> stand_in_for(const BoundFile& file, const Scene& scene, const Warn& warn);

/// The scene as an earlier release took it, for a checkpoint that holds no picture of this scene. `bounds` may be null.
[[nodiscard]] std::optional<Scene> earlier_scene_of_checkpoint(const BoundFile* bounds, const Scene& scene,
                                                               const std::function<bool(const Scene&)>& is_pictured);

}  // namespace caustic
