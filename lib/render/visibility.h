// Shadow rays along a specular path.
#pragma once

#include "chain/path.h"
#include "scene/rays.h"

namespace caustic {

struct PathView {
    const RayTracer& tracer;
    const Face* faces;
    const Source& source;
    const SpecularPath& path;

    [[nodiscard]] Hit vertex(int i) const {
        return tracer.surface_point(faces[i].triangle(), path.vertices[i].uv(), faces[i].inside());
    }

    /// Segment 0 comes from the light, and segment i from vertex i - 1. `end` is where it arrives.
    [[nodiscard]] bool is_blocked(int segment, const Hit& end) const {
        const Vec3d from = end.leaving(end.facing);
        if (segment == 0)
            return source.parallel ? tracer.blocked(from, -source.place, infinity) : tracer.blocked(from, source.place);
        const Hit start = vertex(segment - 1);
        return tracer.blocked(from, start.leaving(end.position - start.position));
    }
};

}  // namespace caustic
