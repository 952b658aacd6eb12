// All that the precomputation learns by tracing, before it plans its jobs.
#pragma once

#include "bound/plan.h"

namespace caustic {

class Findings {
public:
    /// The scene must outlive this.
    Findings(const Scene& scene, Coverage coverage, std::span<const Camera> views, bool has_facets,
             size_t room_for_triangles);

    /// With the copies and the facets that are worth having.
    [[nodiscard]] const Scene& scene() const { return detailed_ ? *detailed_ : scene_; }

    Diagnosis diagnosis;
    std::optional<Guide> guide;  ///< Only if views guide automatic coverage.

private:
    const Scene& scene_;
    std::optional<Scene> detailed_;
};

}  // namespace caustic
