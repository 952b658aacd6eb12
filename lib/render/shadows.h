// Shadow rays along specular paths.
#pragma once

#include "chain/path.h"
#include "grid/piece.h"
#include "render/points.h"

namespace caustic {

/// Segment 0 comes from the light, and segment i from vertex i - 1.
struct PathView {
    const Face* faces;
    Vec3d source;  ///< A point of the light, or the direction of a parallel one.
    bool parallel;
    std::array<Vec2d, max_chain_length> uv;

    PathView(const Face* its_faces, const Source& from)
        : faces(its_faces), source(from.place), parallel(from.parallel) {}
    PathView(const Face* its_faces, const Source& from, const SpecularPath& path, int events)
        : PathView(its_faces, from) {
        for (int i = 0; i < events; ++i) uv[i] = path.vertices[i].uv();
    }

    [[nodiscard]] Hit vertex(const RayTracer& tracer, int i) const {
        return tracer.surface_point(faces[i].triangle(), uv[i], faces[i].inside());
    }
    /// Backward, from a point just off the surface where it arrives.
    [[nodiscard]] Segment segment(const RayTracer& tracer, int i, const Vec3d& lifted_end) const;
    /// For one that arrives at a vertex.
    [[nodiscard]] Segment segment(const RayTracer& tracer, int i) const {
        const Hit end = vertex(tracer, i);
        return segment(tracer, i, end.leaving(end.facing));
    }
};

/// Paths that their pieces do not prove to be clear. They wait here, so that their rays can be traced in packets.
class ShadowQueue {
public:
    struct Entry {
        const Piece* piece;
        uint32_t point;
        Glow glow;
        PathView path;
        bool blocked = false;
    };

    void add(const Entry& entry) { entries_.push_back(entry); }
    /// Adds the light of each path that nothing blocks to its point's sum, and forgets all. Returns the number of rays.
    uint64_t resolve(const RayTracer& tracer, const PointBatch& points, std::span<Glow> sums);

private:
    std::vector<Entry> entries_;
};

}  // namespace caustic
