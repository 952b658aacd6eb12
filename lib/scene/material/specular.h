// Specular scattering, smooth or rough, and the media on both sides of it. Every kind of path uses these.
#pragma once

#include "math/sequence.h"
#include "scene/material/clearcoat.h"
#include "scene/rays.h"
#include "scene/texel_facets.h"

namespace caustic {

/// One side of a specular triangle, as light of one wavelength meets it.
class Interface {
public:
    /// `media` are those that the light arrives in. They become those beyond if it passes: see `cross`.
    Interface(const Scene& scene, uint32_t triangle, bool inside, const MediumStack& media, Wavelength wavelength);

    /// The index beyond over that before; 0 if the surface is opaque.
    [[nodiscard]] double eta() const { return eta_; }
    /// It neither bends nor reflects, and counts as no surface: it is absent, or smooth between equal indices.
    [[nodiscard]] bool is_void() const { return is_void_; }
    /// It is a hole, or lies within a medium that holds against its own. It then has no tint either.
    [[nodiscard]] bool is_absent() const { return is_absent_; }
    /// It bends light by another ratio than that of the indices on its two sides; see MediumStack::gain.
    [[nodiscard]] bool is_skewed() const { return rise_ != eta(Event::refract); }
    /// Light that passes it can be owned by a piece.
    [[nodiscard]] bool is_plain_pane() const { return material_.is_pane() && !is_skewed(); }
    /// Light that passes is not bent, so that is no event.
    [[nodiscard]] bool is_see_through() const { return is_void_ || material_.is_pane(); }
    [[nodiscard]] bool is_thin() const { return material_.medium.thin; }
    /// Between equal indices, no roughness turns the light that passes.
    [[nodiscard]] bool is_rough() const { return material_.is_rough() && (eta_ != 1 || material_.medium.thin); }
    /// The ratio by which it refracts: 1 for a pane and for a reflection.
    [[nodiscard]] double eta(Event event) const { return event == Event::refract && material_.is_solid() ? eta_ : 1; }
    [[nodiscard]] bool disperses() const { return disperses_; }

    /// The unpolarised Fresnel reflectance of a dielectric or a pane; 1 if the surface is opaque.
    [[nodiscard]] double reflected_share(double cosine) const;
    /// What multiplies the light besides its share: the surface's colour.
    [[nodiscard]] Rgb tint(Event event, double cosine) const;
    [[nodiscard]] double share(Event event, double cosine) const {
        return event == Event::reflect ? reflected_share(cosine) : 1 - reflected_share(cosine);
    }
    void cross(MediumStack& media) const;

private:
    const Material& material_;
    uint32_t index_;  ///< Of the material whose medium lies behind it.
    bool inside_;
    bool overlaps_;  ///< That medium has a priority.
    bool tracks_media_;
    bool is_absent_ = false;
    bool is_void_ = false;
    bool disperses_ = false;
    double eta_ = 0;
    double rise_ = 1;  ///< The index of the medium beyond over that of the one before.
};

/// The medium that holds among those that a path is in; null outside all dielectrics.
[[nodiscard]] const Medium* holding_medium(const Scene& scene, const MediumStack& media);

/// A path from a light or from the camera, at its latest ray.
struct Walk {
    Vec3d direction;
    Rgb throughput = grey(1);  ///< Without the wavelength's colour.
    MediumStack media{};
    Wavelength wavelength{};
    bool dispersed = false;  ///< Its course depends on the wavelength.
    Leg leg = Leg::from_light;
    RayKind ray_kind = RayKind::light;
    int total_reflections = 0;  ///< Since it last passed a surface.

    [[nodiscard]] Rgb coloured_throughput() const { return dispersed ? throughput * wavelength.colour() : throughput; }
};

/// The light that a rough surface sends one given way.
struct RoughEvent {
    Event event = Event::reflect;
    Rgb density;      ///< Of the flux that arrives, per unit of solid angle [1/sr].
    double lobe = 0;  ///< Without tints, and per unit of étendue, which makes it the same from both ends of a path.
};

/// A walk at a specular surface, before it takes one of the two ways on. A rough one is GGX with separable Smith
/// masking (Walter et al. 2007, "Microfacet Models for Refraction through Rough Surfaces"). A rough pane passes light
/// as the mirror image of its reflection. A clearcoat is a second lobe of its reflection.
class SpecularVertex {
public:
    SpecularVertex(const Scene& scene, const Hit& hit, const Walk& walk);

    [[nodiscard]] bool is_rough() const { return alpha_ > 0; }
    [[nodiscard]] double alpha() const { return alpha_; }
    /// Draws the microfacet that the walk meets, if it is rough. Until then it turns the walk as a smooth one would.
    template <class Numbers>
    void draw_microfacet(Numbers& numbers) {
        if (is_rough()) tilt(numbers.next_pair());
    }
    /// Only for a rough one. It holds the mean over all microfacets.
    [[nodiscard]] RoughEvent toward(const Vec3d& way) const;
    /// From those that the walk has come in.
    [[nodiscard]] MediumStack media_toward(const Vec3d& way, MediumStack media) const {
        if (dot(way, hit_.facing) < 0) interface_.cross(media);
        return media;
    }

    [[nodiscard]] const Interface& interface() const { return interface_; }
    [[nodiscard]] const Hit& hit() const { return hit_; }
    /// What a tuple names here, which may be a facet.
    [[nodiscard]] const FacePoint& face() const { return face_; }
    /// How the shading normal changes as the point moves along each of two steps in the surface.
    [[nodiscard]] std::array<Vec3d, 2> turns(const std::array<Vec3d, 2>& steps) const;
    [[nodiscard]] const Vec3d& normal() const { return normal_; }
    /// That which turns the walk.
    [[nodiscard]] const Vec3d& microfacet() const { return microfacet_; }
    /// Light keeps its flux through the triangle itself, while étendue is kept about the shading normal (Veach 1997,
    /// section 5.3). With this factor, a path that goes on this way carries what one from its other end would.
    [[nodiscard]] double adjoint_factor(const Vec3d& way) const {
        return std::abs(dot(way, hit_.facing) * dot(back_, normal_)) /
               std::max(std::abs(dot(back_, hit_.facing) * dot(way, normal_)), 1e-30);
    }
    /// Of reflection. Choosing by it leaves a walk's throughput to the tint.
    [[nodiscard]] double reflected_share() const { return reflected_share_; }
    [[nodiscard]] Event choose(NestedChoice& choice) const {
        return choice.take(reflected_share_) ? Event::reflect : Event::refract;
    }
    /// False for passing straight through a see-through surface.
    [[nodiscard]] bool is_event(Event event) const { return event == Event::reflect || !interface_.is_see_through(); }
    /// Whether a piece can own a path that goes this way.
    [[nodiscard]] bool is_boundable(Event event) const;

    /// Turns and tints the walk. False if the shading normal and the triangle's own disagree on a side, or if the
    /// microfacets mask the way; the walk is then as it was.
    bool take(Event event, Walk& walk) const;

    /// What stands in for an event that `take` has refused: a smooth one about the triangle's own normal.
    struct StandIn;
    [[nodiscard]] StandIn stand_in(Event refused) const;
    /// Whether the triangle's own normal has replaced the shading normal. No light path does that.
    [[nodiscard]] bool is_flattened() const { return flattened_; }

private:
    [[nodiscard]] Vec3d mapped_normal();
    void flatten();
    void tilt(Vec2d random);
    /// Zero if there is none.
    [[nodiscard]] Vec3d way_of(Event event) const;
    [[nodiscard]] Rgb tint(Event event, double cosine) const;
    /// That, with what several scatterings give back on this way.
    [[nodiscard]] Rgb rough_tint(Event event, double cosine, const Vec3d& way) const;
    [[nodiscard]] RoughEvent below_coat(const Vec3d& way) const;
    /// Of the reflection that `tilt` leads to, under a clearcoat [1/sr].
    [[nodiscard]] double coated_pdf(const Vec3d& way) const;
    /// Smith's term for a way on this side; 0 for one on the other.
    [[nodiscard]] double masking(const Vec3d& way, Event event) const;

    const Scene& scene_;
    const Hit& hit_;
    Interface interface_;
    std::optional<uint32_t> index_;  ///< None on a placement that has no copy.
    FacePoint face_;
    Vec3d normal_;
    Vec3d microfacet_;
    Vec3d back_;  ///< Against the walk.
    double cosine_;
    double reflected_share_;
    double alpha_ = 0;
    Clearcoat clearcoat_;
    bool multiscatter_ = false;
    bool flattened_ = false;
};

struct SpecularVertex::StandIn {
    SpecularVertex vertex;
    Event event;     ///< A reflection, if that is total about the triangle's normal.
    double masking;  ///< What the microfacets leave of the refused way.
};

/// Whether bounds can follow light through an event on this face.
[[nodiscard]] bool is_boundable(const Scene& scene, uint32_t triangle, const Interface& interface);

}  // namespace caustic
