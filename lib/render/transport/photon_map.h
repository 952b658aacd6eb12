// The density estimate of light paths, for receivers that are seen through specular surfaces. It is the renderer's one
// source of bias.
#pragma once

#include <span>
#include <vector>

#include "render/transport/surface_edges.h"
#include "scene/material/specular.h"
#include "scene/material/surface.h"

namespace caustic {

/// Lists of photons and splats are kept in this many bins, each of which one thread can finish.
inline constexpr size_t light_bins = 32;
template <class T>
using Binned = std::array<std::vector<T>, light_bins>;

struct Photon {
    Vec3f position;  ///< From the camera, so that its rounding stays far below a pixel.
    uint32_t bucket;
    Vec3f power;       ///< See LightVertex; in the render's unit.
    float wavelength;  ///< Its share; negative unless the path has been dispersed.
    std::array<int16_t, 3> to_light;
    std::array<int8_t, 3> facing;
    bool caustic;
    uint16_t depth : 15;   ///< 0 if no limit needs it.
    uint16_t diffuse : 1;  ///< Its surface is, so that its direction does not matter.
};

/// The sums over the photons of listed chains, and over the others.
struct PhotonEstimate {
    Rgb caustics;
    Rgb rest;
};

/// A hashed grid whose cells, like the radius, grow with the distance from the camera.
class PhotonMap {
public:
    /// With `merges`, photons on diffuse surfaces that lie within a small part of the radius are joined.
    PhotonMap(const Camera& camera, size_t expected_photons, bool merges);

    /// Forgets all photons. The radius is in pixels.
    void reset(double radius);
    /// Sets its bucket, and returns its bin.
    size_t place(Photon& photon) const;
    /// Takes the photons of the lists in their order, so that no sum depends on the threads.
    void build(std::span<const Binned<Photon>* const> lists);

    /// Of the disc around a point.
    [[nodiscard]] double radius_at(const Hit& hit) const {
        return radius_ * (camera_.perspective ? length(hit.position - camera_.position) : 1);
    }
    [[nodiscard]] bool empty() const { return starts_.empty(); }
    /// The irradiance; on a glossy surface, the radiance toward the viewer. Photons deeper than `most_depth` are left
    /// out.
    [[nodiscard]] PhotonEstimate estimate(const Hit& hit, const ReceiverBsdf& bsdf, const Walk& walk,
                                          const SurfaceEdges& edges, int most_depth) const;

private:
    [[nodiscard]] int level_at(double distance) const { return camera_.perspective ? std::ilogb(distance + 1e-30) : 0; }
    [[nodiscard]] double cells_per_unit(int level) const;
    [[nodiscard]] uint32_t bucket_of(int level, int64_t x, int64_t y, int64_t z) const;

    /// Returns how many are left, at the front.
    [[nodiscard]] size_t merge(std::span<Photon> bucket) const;

    const Camera& camera_;
    uint32_t buckets_;
    double radius_ = 0;  ///< At unit distance.
    bool merges_;
    std::vector<uint32_t> starts_;  ///< Of each bucket's photons.
    std::vector<uint32_t> ends_;    ///< Only if it merges.
    std::vector<Photon> photons_;
};

}  // namespace caustic
