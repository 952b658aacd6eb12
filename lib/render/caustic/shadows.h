// Shadow rays along specular paths.
#pragma once

#include "chain/path.h"
#include "grid/piece.h"
#include "render/caustic/points.h"

namespace caustic {

/// Segment 0 comes from the light, and segment i from vertex i - 1.
struct PathView {
    const Face* faces;
    const Lamp* lamp;
    Vec2f on_light;
    std::array<Vec2d, max_chain_length> uv;

    PathView(const Face* its_faces, const Lamp& its_lamp, Vec2f place)
        : faces(its_faces), lamp(&its_lamp), on_light(place) {}
    PathView(const Face* its_faces, const Lamp& its_lamp, Vec2f place, const SpecularPath& path, int events)
        : PathView(its_faces, its_lamp, place) {
        for (int i = 0; i < events; ++i) uv[i] = path.vertices[i].uv();
    }

    [[nodiscard]] Hit vertex(const RayTracer& tracer, int i) const {
        return tracer.surface_point(faces[i].triangle(), uv[i], faces[i].inside());
    }
    /// Backward, from a point just off the surface where it arrives.
    [[nodiscard]] Segment segment(const RayTracer& tracer, int i, const Vec3d& offset_end) const;
    /// From the lamp to its first vertex; a unit vector if the light is parallel.
    [[nodiscard]] Vec3d first_ray(const Scene& scene) const {
        return lamp->source(on_light).toward(scene.triangle(faces[0].triangle()).point(uv[0]));
    }
    /// For one that arrives at a vertex.
    [[nodiscard]] Segment segment(const RayTracer& tracer, int i) const {
        const Hit end = vertex(tracer, i);
        return segment(tracer, i, end.leaving(end.facing));
    }
};

/// Whether a piece's paths may lose light between their vertices, to maps, or to their lamp's mask.
[[nodiscard]] inline bool needs_transmittance(const Scene& scene, const Piece& piece) {
    return !piece.is_all_clear() || scene.traits.attenuates || scene.traits.varied_casters ||
           (scene.traits.unboundable_lamps && !scene.lamps[piece.light]->follows_profile());
}

/// Such paths. They wait here, so that their rays can be traced in packets.
class ShadowQueue {
public:
    struct Entry {
        const Piece* piece;
        uint32_t point;
        RgbContribution contribution;
        PathView path;
        bool blocked = false;
    };

    void add(const Entry& entry) { entries_.push_back(entry); }
    /// Adds the light of each path that nothing blocks to its point's sum, and forgets all. Returns the number of rays.
    uint64_t resolve(const Scene& scene, const RayTracer& tracer, const PointBatch& points,
                     std::span<RgbContribution> sums);

private:
    std::vector<Entry> entries_;
};

}  // namespace caustic
