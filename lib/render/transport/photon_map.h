// Merging: the density estimate of light paths. It is the renderer's one source of bias.
#pragma once

#include <span>
#include <vector>

#include "render/transport/binned.h"
#include "render/transport/estimator.h"
#include "render/transport/findings.h"
#include "render/transport/surface_edges.h"
#include "scene/material/specular.h"
#include "scene/material/surface.h"

namespace caustic {

/// Where a photon lies. Only those of one site are merged.
enum class Site : uint8_t { receiver, passed_receiver, rough_event, fog, dielectric };

[[nodiscard]] inline Site site_of(const Scene& scene, uint32_t receiver) {
    return scene.traits.passed_receivers && !scene.material_of(receiver).meets_light() ? Site::passed_receiver
                                                                                       : Site::receiver;
}
[[nodiscard]] inline Site site_of(const Scene& scene, const Medium& medium) {
    return scene.fog && &medium == &scene.fog->medium ? Site::fog : Site::dielectric;
}

struct Photon {
    Vec3f position;  ///< From the camera, so that its rounding stays far below a pixel.
    uint32_t bucket;
    Vec3f power;       ///< See LightVertex; in the render's unit. In a medium, over its scattering.
    float wavelength;  ///< Its share; negative unless the path has been dispersed.
    /// Its LightSide's, for a unit of its paths; of the merges, the root.
    float hit;
    float solve;
    float link;
    float merges;
    std::array<int16_t, 3> to_light;
    uint16_t bin;  ///< See Origin.
    std::array<int8_t, 3> facing;
    Site site;
    uint16_t depth : 12;   ///< 0 if no limit needs it.
    uint16_t diffuse : 1;  ///< Its surface is, so that its direction does not matter.
    uint16_t sharp : 1;    ///< See LightSide.
    uint16_t caustic : 1;  ///< See LightVertex.
    uint16_t thinned : 1;  ///< Counts::bounce_survival holds for its path.
    uint16_t spread;       ///< Of a cluster: its summed squares over its squared sum, with 1 as `alone`.

    static constexpr int greatest_depth = (1 << 12) - 1;
    static constexpr uint16_t alone = 1 << 15;
};

/// The sums over light paths of listed chains and over the others. The other members serve the plan.
struct JoinedLight {
    Rgb caustics;
    Rgb rest;
    Rgb squares;  ///< See Arrival.
    Origin origin;
    int rays = 0;  ///< Shadow rays.
    double rough_photons = 0;
    bool is_cut = false;  ///< By SurfaceEdges.

    void note(const Rgb& square, Origin its_origin) {
        squares += square;
        // The last bits of a sum are as good as random.
        const double sum = mean(squares);
        if (double(mix(std::bit_cast<uint64_t>(sum)) >> 11) * 0x1p-53 * sum < mean(square)) origin = its_origin;
    }
    [[nodiscard]] JoinedLight scaled(const Rgb& factor) const {
        return {caustics * factor, rest * factor, squares * factor * factor, origin, rays, rough_photons, is_cut};
    }
};

/// A camera path on a receiver.
struct ReceiverQuery {
    const Hit& hit;
    const ReceiverBsdf& bsdf;
    const CameraPath& walk;
    const CameraSide& side;
    int most_depth;  ///< Light that adds more to the path's depth is left out.
};

/// One on a rough event, before its first receiver.
struct HighlightQuery {
    const SpecularVertex& vertex;
    const CameraPath& path;
    const HighlightSide& side;
    int most_depth;  ///< As in ReceiverQuery.
};

/// A hashed grid whose cells, like the radius, grow with the distance from the camera.
class PhotonMap {
public:
    /// Sharp photons, or those of rough light; see JoinArea. Those in media have one radius for both.
    enum class Kind : uint8_t { sharp, rough, in_medium };
    static constexpr size_t kinds = 3;

    PhotonMap(const Estimator& estimator, Kind kind, size_t expected_photons);

    /// Forgets all photons. The radius is in pixels, up to `widest_photon_radius`. If merges are to have findings, each
    /// photon stands for `planned_photons` of a whole sample's; else that is 0.
    void reset(double radius, double planned_photons);
    /// Sets its bucket, and returns its bin.
    size_t place(Photon& photon) const;
    /// Takes the photons of the lists in their order, so that no sum depends on the threads.
    void build(std::span<const Binned<Photon>* const> lists);

    /// Of the disc around a point. Rough light is smooth enough without following a view that shrinks it.
    [[nodiscard]] double radius_at(const Hit& hit, double footprint) const {
        return radius_ * (camera_.perspective ? length(hit.position - camera_.position) : 1) *
               (kind_ == Kind::sharp ? footprint : estimator_.counts.rough_footprint(footprint));
    }
    [[nodiscard]] bool empty() const { return empty_; }
    /// The weighted irradiance; on a glossy surface, the radiance toward the viewer.
    [[nodiscard]] JoinedLight estimate(const ReceiverQuery& query, const SurfaceEdges& edges) const;
    /// These two give the weighted radiance toward the viewer.
    [[nodiscard]] JoinedLight estimate_in_medium(const ReceiverQuery& query) const;
    [[nodiscard]] JoinedLight estimate(const HighlightQuery& query) const;

private:
    /// Calls `visit(photon, gap in radii, Epanechnikov's kernel)` for those of a site within the radius.
    template <class Visit>
    void for_each_near(const Hit& hit, Site site, double radius, int most_depth, const Visit& visit) const;
    void add(const Photon& photon, const Rgb& unweighted, double weight, JoinedLight& found) const;
    [[nodiscard]] LightSide side_of(const Photon& photon) const;
    [[nodiscard]] int level_at(double distance) const {
        return camera_.perspective ? std::ilogb(std::max(distance, least_distance_)) : 0;
    }
    [[nodiscard]] double cells_per_unit(int level) const;
    [[nodiscard]] uint32_t bucket_of(int level, int64_t x, int64_t y, int64_t z) const;

    [[nodiscard]] double weight_of(const Photon& photon, const CameraSide& camera, double lobe) const;
    /// Joins photons on diffuse surfaces that lie within a small part of the radius. Returns how many are left, at the
    /// front.
    [[nodiscard]] size_t cluster(std::span<Photon> bucket) const;
    void absorb(Photon& into, const Photon& photon) const;

    const Estimator& estimator_;
    const Camera& camera_;
    Kind kind_;
    uint32_t buckets_;
    double radius_ = 0;      ///< At unit distance.
    double least_distance_;  ///< Nearer to the camera, the radius falls no further.
    double planned_photons_ = 0;
    bool clusters_;
    bool empty_ = true;
    std::vector<uint32_t> starts_;  ///< Of each bucket's photons.
    std::vector<uint32_t> ends_;    ///< Only if it clusters.
    std::vector<Photon> photons_;
};

}  // namespace caustic
