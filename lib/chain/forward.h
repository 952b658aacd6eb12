// Paths from the lights. They are traced through the scene, with no use of the chain map.
#pragma once

#include "chain/tuple.h"
#include "math/distribution.h"
#include "math/sequence.h"
#include "scene/transmittance.h"
#include "scene/walk.h"

namespace caustic {

/// Roughly the flux that a source of unit strength sends through a part of a triangle, shadows aside.
/// It guides subdivision and sampling, and is never zero.
[[nodiscard]] double flux_through(const Source& source, const Triangle& triangle, const Region& region);

/// The specular triangles that a lamp may reach, shadows aside.
struct LitTriangles {
    std::vector<uint32_t> triangles;
    Distribution fluxes;  ///< By `flux_through`; and then of the placements.
    double area = 0;
    std::vector<uint32_t> placements;
    std::map<uint32_t, ModelPart> parts;

    [[nodiscard]] bool empty() const { return fluxes.size() == 0; }
};
/// Mapped casters are there whole, or only as the facets that the scene has of them.
enum class Mapped : bool { whole, facets };
[[nodiscard]] LitTriangles lit_triangles(const Scene& scene, const Lamp& lamp, Mapped mapped = Mapped::whole);
/// Adds the placements that have no copies, and so can have no pieces.
void add_lit_placements(const Scene& scene, const Lamp& lamp, LitTriangles& lit);

/// The median solid angle [sr] that a light fills as the specular surfaces see it; 0 for a point.
[[nodiscard]] double apparent_solid_angle(const Scene& scene, const Light& light);

/// A path from a light.
struct LightPath : Walker {
    PathKey key;     ///< Events past the longest chain are left out of it.
    int events = 0;  ///< Since the light.
    /// Its first event must be on the face that it was aimed at. A sky's light may pass a pane, to light a room.
    bool aimed = false;
    Incidence incidence;  ///< At the point that it was aimed at.
    Rgb emission;
    /// The path's flux over `emission * throughput`. It starts as the etendue of its first triangle, and takes in the
    /// chances of its choices. Roulette goes by the throughput, which has none of those.
    double weight = 0;

    /// Aims the path from a light at the point `uv` of a specular triangle. Returns the way back to the light, if it
    /// shines there. `random` chooses the point of the light.
    std::optional<Segment> aim(const Scene& scene, uint32_t light, Placed triangle, Vec2d uv, Vec2d random,
                               Wavelength its_wavelength);
    /// Takes it along that way, of which the tracer has said whether it is blocked. False if no light arrives.
    bool arrive(const Scene& scene, const RayTracer& tracer, const Segment& way, bool blocked);
    /// Sends it along a ray from a light instead, with the ray's origin as its hit. The caller completes the key.
    void leave(const Scene& scene, uint32_t light, const EmittedRay& ray, Wavelength its_wavelength);
    /// One way on from the specular `hit`, without its Fresnel share. False if the path ends there.
    bool scatter(const SpecularVertex& vertex, Event event);
    /// The same, by Fresnel's odds. Returns the share of the light that goes the way taken, or 0.
    double scatter_randomly(const SpecularVertex& vertex, NestedChoice& choice);
    /// From a point to what its ray meets.
    [[nodiscard]] Segment way_to(const Vec3d& from, const std::optional<Hit>& next) const {
        return {from, direction, next ? next->distance : infinity};
    }
    /// Makes `next` the hit, with the light that gets there from the last unscattered.
    void advance(const Scene& scene, const std::optional<Hit>& next) {
        if (next && scene.traits.attenuates)
            throughput = throughput * transmittance_in(scene, media, way_to(hit->position, next));
        hit = next;
    }
};

/// One of a probe's paths that has come to a receiver.
struct LandedPath {
    PathKey key;
    Hit end;
    double power;
    double fresnel;                                ///< The product of its events' shares.
    bool guessed = false;                          ///< It was traced from the receiver, and only nearly meets its lamp.
    uint32_t first_placement = Placed::as_stored;  ///< Only a Guide's paths tell it.
};

/// A path as far as its first specular face, with no event yet; none if that point gets no light. `pick` in [0, 1)
/// chooses the triangle, and the mean flux over all picks is the lamp's.
[[nodiscard]] std::optional<LightPath> start_path(const Scene& scene, const RayTracer& tracer, uint32_t lamp,
                                                  const LitTriangles& lit, double pick, Random& random);

}  // namespace caustic
