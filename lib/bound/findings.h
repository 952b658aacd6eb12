// All that the precomputation learns by tracing, before it plans its jobs.
#pragma once

#include "bound/plan.h"

namespace caustic {

class Findings {
public:
    /// The scene must outlive this.
    Findings(const Scene& scene, Coverage coverage, std::span<const Camera> views, size_t room_for_texels);

    /// With the facets that are worth having.
    [[nodiscard]] const Scene& scene() const { return faceted_ ? *faceted_ : scene_; }

    Diagnosis diagnosis;
    std::optional<Guide> guide;  ///< Only if views guide automatic coverage.

private:
    const Scene& scene_;
    std::optional<Scene> faceted_;
};

}  // namespace caustic
