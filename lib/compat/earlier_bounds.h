// Fits a bound file of any release to the scene as it is read today.
#pragma once

#include "grid/bound_file.h"

namespace caustic {

/// What differs from the file and the scene as they were given.
struct FittedBounds {
    std::optional<BoundFile> file;
    std::optional<Scene> scene;  ///< With the facets that the pieces name. The picture is the same.
    /// A warning, if the file is from an earlier release which may have read the meshes or materials otherwise. `file`
    /// then has no pieces.
    std::optional<std::string> misfit;
};

/// Throws Error (bad_input) if the file was built for another scene.
[[nodiscard]] FittedBounds fit_bounds(const BoundFile& file, const Scene& scene);

}  // namespace caustic
