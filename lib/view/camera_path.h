// A path from the camera, as far as it has come.
#pragma once

#include "chain/tuple.h"
#include "math/sequence.h"
#include "scene/material/bsdf.h"
#include "scene/sight.h"
#include "scene/walk.h"
#include "view/footprint.h"

namespace caustic {

struct CameraPath : Walker {
    Sequence sequence{0, 0};
    NestedChoice choice;            ///< Between reflection and refraction.
    Vec3d origin;                   ///< Its last vertex. Passing a see-through surface makes none.
    Hit vertex;                     ///< The same, once it has left the camera.
    double passed = 0;              ///< The distance from there to the last such surface, or to the near plane.
    int surfaces = 0;               ///< The surfaces that it has met.
    int scatterings = 0;            ///< In media.
    int depth = 0;                  ///< The number of its vertices.
    int receivers = 0;              ///< The vertices on receivers.
    double eta_scale = 1;           ///< The part of the throughput that comes from indices of refraction.
    bool through_specular = false;  ///< It has had an event before its first receiver.
    bool through_rough = false;     ///< Some event of it was.
    bool flattened = false;         ///< Its latest event was; see SpecularVertex.
    bool is_held_out = false;       ///< Its hit is a holdout, which ends it.
    double farthest = infinity;     ///< From its origin to the far plane, until its first vertex.
    bool tracks_footprint = false;  ///< Up to its first receiver.
    Footprint footprint;
    CameraRay first_ray;
    /// A leading 1, and then a bit for the Event at each specular surface. 0 once they are too many, or one is rough.
    uint32_t ways = 1;

    /// From its latest point in a medium to the planes of the surfaces behind and ahead.
    std::array<double, 2> clearances{};

    // Since the last receiver.
    int events = 0;
    std::array<Face, max_chain_length> faces;  ///< As the light meets them, the last first.
    Vec2d face_uv;                             ///< On the latest of those.
    Chain chain;
    bool boundable = true;

    /// Forgets all of an earlier path, which is faster than making a new one.
    void restart(const CameraRay& ray, const SightStart& start, const Sequence& its_sequence) {
        direction = ray.direction;
        throughput = grey(start.factor);
        media = start.media;
        total_reflections = 0;
        wavelength = {};
        leg = Leg::in_sight;
        ray_kind = RayKind::camera;
        farthest = start.whole_length;
        sequence = its_sequence;
        choice = {};
        origin = ray.origin;
        first_ray = ray;
        ways = 1;
        passed = start.hidden_length;
        surfaces = 0;
        scatterings = 0;
        depth = 0;
        receivers = 0;
        events = 0;
        eta_scale = start.factor;
        dispersed = false;
        through_specular = false;
        through_rough = false;
        chain = {};
        boundable = true;
    }
    /// What is left of its ray, up to a distance from the origin.
    [[nodiscard]] Segment way_to(double distance) const {
        return {origin + direction * passed, direction, std::min(distance, farthest) - passed};
    }
    /// Makes what its ray meets its hit, with the distance counted from the origin. It has yet to get there.
    void face(const Scene& scene, const std::optional<Hit>& next) {
        hit = next;
        if (hit && (hit->distance += passed) > farthest) hit.reset();
        is_held_out =
            scene.traits.hides && hit && ray_kind == RayKind::camera && scene.material_of(hit->triangle).holdout;
    }
    /// Takes it to its hit, with the light that is not scattered.
    void reach(const Scene& scene) {
        if (is_held_out) hit.reset();
        if (!hit) return;
        ++surfaces;
        if (scene.traits.attenuates) throughput = throughput * transmittance_in(scene, media, way_to(hit->distance));
    }
    /// None unless a medium scatters it on its way there.
    [[nodiscard]] std::optional<Flight> flight(const Scene& scene, Flight::By by) const;
    /// Makes a point of that flight its hit instead.
    void stop_at(Hit point);
    /// As `reach`, but a medium may scatter it on the way.
    void fly(const Scene& scene) { scene.traits.scatters ? fly_through_medium(scene) : reach(scene); }
    /// It has come to a receiver, and looks for the light that arrives there.
    void begin_leg() {
        leg = Leg::from_receiver;
        ray_kind = RayKind::light;
        farthest = infinity;
        media.begin_leg();
    }
    /// Whether it has been spread over directions, and so takes a sky as it is split for lighting.
    [[nodiscard]] bool is_spread() const { return receivers > 0 || through_rough; }
    /// By Fresnel's odds.
    Event choose(const SpecularVertex& specular) {
        if (specular.interface().eta() > 0) choice.renew_if_spent(sequence);
        return specular.choose(choice);
    }
    /// What an event leaves of the throughput, besides its share and its tint.
    [[nodiscard]] double radiance_factor(const SpecularVertex& specular, Event event, const Vec3d& way) const {
        return (receivers > 0 ? specular.adjoint_factor(way) : 1) / squared(specular.interface().eta(event));
    }
    /// Goes one way from a specular surface, without that way's share of the light. False if the path ends there.
    /// Before its first receiver, an event that the shading normal makes invalid takes the triangle's own normal.
    bool scatter(const Scene& scene, const SpecularVertex& specular, Event event);
    /// With it. False too if it has none.
    bool take(const Scene& scene, const SpecularVertex& specular, Event event) {
        const double share = event == Event::reflect ? specular.reflected_share() : 1 - specular.reflected_share();
        throughput = throughput * share;
        return share > 0 && scatter(scene, specular, event);
    }
    /// Leaves its hit, a receiver, in a direction that was drawn with this density. False if the path ends there.
    bool bounce(const ReceiverBsdf& bsdf, const Vec3d& way, double pdf);
    /// Russian roulette, once the path is long. From its second receiver on, its throughput counts times `patience`.
    bool survives(double patience = 1);
    /// Its events since the last receiver, as a path from a light.
    [[nodiscard]] PathKey key(const Scene& scene, uint32_t light, Vec2d on_light) const;

private:
    /// Notes an event that it has just taken.
    void record(const Scene& scene, const SpecularVertex& specular, Event event, const Vec3d& arrival);
    void fly_through_medium(const Scene& scene);
};

}  // namespace caustic
