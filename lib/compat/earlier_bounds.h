// Fits a bound file of any release to the scene as it is read today.
#pragma once

#include "grid/bound_file.h"

namespace caustic {

/// What differs from the file and the scene as they were given.
struct FittedBounds {
    std::optional<BoundFile> file;
    std::optional<Scene> scene;  ///< With the copies and facets that the pieces name. The picture is the same.
    /// A warning, if the file is from an earlier release which may have read the meshes or materials otherwise. `file`
    /// then has no pieces.
    std::optional<std::string> misfit;
};

/// Before version 4, every instance was a copy. Such a file fits the scene once that is loaded with copies alone.
[[nodiscard]] inline bool has_copied_instances(const BoundFile& file, const Scene& scene) {
    return file.version < 4 && !scene.placements.empty() && file.fingerprint.triangles() > scene.triangles.size();
}

/// Throws Error (bad_input) if the file was built for another scene.
[[nodiscard]] FittedBounds fit_bounds(const BoundFile& file, const Scene& scene);

}  // namespace caustic
