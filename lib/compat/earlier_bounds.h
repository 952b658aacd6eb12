// Which scene the files of an earlier release belong to.
#pragma once

#include "grid/bound_file.h"
#include "io/error.h"

namespace caustic {

/// A warning, if the file is from an earlier release and its meshes or materials are not the scene's. That release may
/// have read them otherwise, so the file is not refused; but its pieces cannot be used. None if its lights differ.
[[nodiscard]] std::optional<std::string> misfit_of(const BoundFile& file, const Scene& scene);

/// What stands in for such a file.
[[nodiscard]] BoundFile bounds_without_pieces(const std::string& name, const Scene& scene);

/// The scene that the file's pieces name, if that is not this one: with its facets, or as release 0.2 took it. The
/// picture is the same. Throws Error (bad_input) if the file was built for none of them.
[[nodiscard]] std::optional<Scene> scene_of(const BoundFile& file, const Scene& scene);

/// The other scenes that releases 0.2 and 0.1 made of this input, for their checkpoints. With `bounds`, only those that
/// these were built for.
[[nodiscard]] std::vector<Scene> earlier_scenes(const BoundFile* bounds, const Scene& scene);

}  // namespace caustic
