// The two sides of a path, as weights.h needs them, for one scene and one set of counts.
#pragma once

#include <atomic>

#include "render/transport/bounce_guide.h"
#include "render/transport/counts.h"
#include "render/transport/emitter.h"
#include "render/world.h"
#include "view/camera_path.h"

namespace caustic {

/// A photon blurs, so the sharp disc counts for less than its area. It then gets weight only where no unbiased
/// technique has a fair density. Less than this brings fireflies to pools.
inline constexpr double sharp_merge_discount = 0.5;

/// In pixels, for the first sample: the radius of a merge in a medium. A ball holds far fewer photons than a disc.
inline constexpr double medium_photon_radius = 4;

/// In pixels: the one cap on the radius of any merge.
[[nodiscard]] double widest_photon_radius(const Camera& camera);

/// Of merges, in pixels.
struct PhotonRadii {
    double sharp = 0;
    double rough = 0;
    double in_medium = 0;
};

/// Where light first meets a surface, as any technique can find it.
struct FirstVertex {
    uint32_t light = 0;
    Placed triangle;
    Vec2d uv;
    Vec3d origin;  ///< Of a ray toward the light.
    Vec3d to_light;
    double cosine = 0;      ///< With the triangle's own normal.
    double irradiance = 0;  ///< Across the ray, over the density with which the light is sampled from there.
    double pdf = 0;         ///< That density [1/sr]; 0 for a light without a size.
    double rough_lobe = 0;  ///< RoughEvent::lobe, if the light has a rough event there.
    std::optional<double> aimed_density;  ///< The emitter's, if it is known already.

    FirstVertex() = default;
    FirstVertex(uint32_t its_light, const Hit& hit, const Incidence& incidence)
        : FirstVertex(its_light, hit, incidence.to_light, mean(incidence.emission) * incidence.falloff, incidence.pdf) {
    }
    /// The emission's density must be positive.
    FirstVertex(uint32_t its_light, const Hit& hit, const Vec3d& way, const Emission& emission)
        : FirstVertex(its_light, hit, way, mean(emission.radiance) * emission.presence / emission.pdf, emission.pdf) {}

private:
    FirstVertex(uint32_t its_light, const Hit& hit, const Vec3d& way, double its_irradiance, double its_pdf)
        : light(its_light),
          triangle(hit.placed()),
          uv(hit.uv),
          origin(hit.leaving(way)),
          to_light(way),
          cosine(std::abs(hit.cosine(way))),
          irradiance(its_irradiance),
          pdf(its_pdf) {}
};

/// Between two points that see each other.
[[nodiscard]] inline double geometry_term(const Hit& a, const Hit& b) {
    const Vec3d gap = b.position - a.position;
    const double distance2 = dot(gap, gap) + 1e-100;
    const Vec3d way = gap / std::sqrt(distance2);
    return std::abs(a.cosine(way) * b.cosine(way)) / distance2;
}

/// A camera path, with what its weights go by.
struct WeighedPath : CameraPath {
    Hit receiver;     ///< The last one.
    CameraSide side;  ///< As it came there.
    double lobe;      ///< The lobe density with which it left.
};

/// All threads share one.
class Estimator {
public:
    /// The world, the emitter and the guides must outlive this.
    Estimator(const World& the_world, const Emitter& the_emitter, const BounceGuides& the_guides,
              const Counts& the_counts);

    const World& world;
    const Emitter& emitter;
    const BounceGuides& guides;
    Counts counts;  ///< Of the present sample.

    /// Takes the radii of that sample, and the weights that go with them; it starts with those of sample 0. No thread
    /// may be using it.
    void shrink_photons(uint32_t sample);
    [[nodiscard]] const PhotonRadii& radii() const { return radii_; }

    [[nodiscard]] bool traces_light() const { return counts.paths_per_wave > 0; }
    [[nodiscard]] bool solves() const { return solves_pieces_; }
    /// Whether all sharp light can be solved, so that nothing needs a photon or a light path.
    [[nodiscard]] bool solves_suffice() const { return world.owns_all && !emitter.has_glossy_casters(); }
    [[nodiscard]] bool connects() const { return links_per_ray_ > 0; }
    [[nodiscard]] bool merges() const { return merge_area_.sharp > 0; }

    /// For a camera ray that comes straight to a receiver.
    [[nodiscard]] CameraSide seen_directly(const Vec3d& position, const Vec3d& direction, const Vec3d& facing) const;
    [[nodiscard]] CameraSide seen_directly(const Hit& hit, const Vec3d& direction) const {
        return hit.in_medium() ? medium_seen_directly(hit, direction)
                               : seen_directly(hit.position, direction, hit.facing);
    }
    [[nodiscard]] CameraSide seen_through_specular(const Hit& hit, double footprint) const;
    /// Takes a side from one receiver, which it leaves with this lobe density, to the next; see CameraSide::bounce.
    void bounce(CameraSide& camera, double lobe, double geometry, const Hit& next) const;
    /// Makes the path's hit its receiver, and returns the BSDF there.
    ReceiverBsdf arrive(WeighedPath& path) const;

    /// Light is splatted and merged at so many evenly spread points of a medium for each that scatters it. That is a
    /// factor on the areas of those joins.
    [[nodiscard]] JoinArea points_per_scattering(const Medium& medium) const;
    /// The width that counts as a pixel for a merge at this point of a medium.
    [[nodiscard]] double medium_footprint(const Hit& hit) const;

    /// On a rough event that the camera sees directly along this ray, and on one that it sees through others.
    [[nodiscard]] HighlightSide highlight_seen_directly(const Hit& hit, const Vec3d& direction) const;
    [[nodiscard]] HighlightSide highlight_seen_through_specular(const Hit& hit) const;

    /// Of light that no piece owns, on its first receiver. Without `with_paths`, for a path that no join can make, it
    /// saves looking up the emitter.
    [[nodiscard]] LightSide light_side(const FirstVertex& first, bool direct, bool with_paths = true) const;
    /// Of a piece's light, by its bounds. That is known before anything is solved.
    [[nodiscard]] LightSide light_side(uint32_t piece) const;
    /// Of one of its paths. The bounds of a piece that is not regular say little of it, so its own irradiance counts:
    /// that leaves the folds to light paths.
    [[nodiscard]] LightSide light_side(uint32_t piece, const Source& source, const SpecularPath& path) const;
    /// Of a caustic that was traced to its first receiver, if a piece owns it.
    [[nodiscard]] std::optional<LightSide> owned_light_side(const PathKey& path, const Hit& end) const;
    /// Takes it past a receiver.
    void bounce(LightSide& light, const Hit& hit, double lobe) const;

    /// The greatest weight that a merge of this light is likely to get, on a diffuse surface.
    [[nodiscard]] double merge_weight(const LightSide& light, const Hit& hit) const;
    /// Of one path, per unit of flux. A sky's path that was aimed at a pane and has passed it counts as emitted.
    [[nodiscard]] double emitted_density(const FirstVertex& first) const;

private:
    [[nodiscard]] CameraSide on_first_receiver(View view) const;
    [[nodiscard]] CameraSide medium_seen_directly(const Hit& hit, const Vec3d& direction) const;
    [[nodiscard]] JoinArea medium_merge_area(const Hit& hit) const;
    [[nodiscard]] JoinArea merge_area(const Hit& hit) const {
        if (hit.in_medium() && merges()) return medium_merge_area(hit);
        const double pixel = world.scene.camera.pixel_area(hit.position);
        return {merge_area_.sharp * pixel, merge_area_.rough * pixel};
    }
    [[nodiscard]] double splat_area(const Vec3d& position, const Vec3d& direction, const Vec3d& facing) const;
    [[nodiscard]] double paths_per_flux(const Piece& piece) const;
    [[nodiscard]] double solve_density(const Piece& piece, double irradiance) const;

    Counts planned_;
    bool solves_pieces_;
    PhotonRadii radii_;
    JoinArea merge_area_;                     ///< In squared footprints.
    std::array<double, 2> solves_per_point_;  ///< On first receivers, by View.
    double solves_per_ray_;                   ///< On later ones.
    double links_per_ray_ = 0;
    double least_irradiance_;            ///< A fainter piece is solved only now and then, and counts as this bright.
    std::vector<double> hit_densities_;  ///< By lamp.
    /// By piece, LightSide::paths and solve. They are found when they are first needed, and negative until then.
    mutable std::vector<std::atomic<Vec2f>> piece_densities_;
};

}  // namespace caustic
