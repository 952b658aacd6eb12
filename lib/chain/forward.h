// Random paths from the lights. They are traced through the scene, with no use of the chain map.
#pragma once

#include <functional>

#include "chain/tuple.h"
#include "math/sequence.h"
#include "scene/rays.h"

namespace caustic {

/// Roughly the flux that a source of unit strength sends through a part of a triangle, shadows aside.
/// It guides subdivision and sampling, and is never zero.
[[nodiscard]] double flux_through(const Source& source, const Triangle& triangle, const Region& region);

/// The specular triangles that a light may reach, shadows aside.
struct LitTriangles {
    std::vector<uint32_t> triangles;
    std::vector<double> flux_so_far;  ///< The running sum of `flux_through`.
    double area = 0;

    [[nodiscard]] double flux() const { return flux_so_far.empty() ? 0 : flux_so_far.back(); }
};
[[nodiscard]] LitTriangles lit_triangles(const Scene& scene, const Light& light);

struct LightPath {
    Vec2f on_light;
    Vec2d uv;  ///< On the first face.
    Tuple tuple;
    Vec3d direction;         ///< Of the last ray.
    std::optional<Hit> hit;  ///< What that ray meets.
    double flux = 0;  ///< Its mean over all paths that are started is the flux per unit of the light's peak emission.
};

/// A path as far as its first specular face, with no event yet; none if that point gets no light.
/// `pick` in [0, 1) chooses the triangle.
[[nodiscard]] std::optional<LightPath> start_path(const Scene& scene, const RayTracer& tracer, const Light& light,
                                                  const LitTriangles& lit, double pick, Random& random);

/// The path after one more event at its `hit`, which is specular; none if that event is impossible there.
/// The flux is multiplied by the mean of the event's Fresnel factor. Events past the longest chain are not recorded.
[[nodiscard]] std::optional<LightPath> continue_path(const Scene& scene, const RayTracer& tracer, const LightPath& path,
                                                     Event event);

}  // namespace caustic
