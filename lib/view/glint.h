// Highlights: the images of small lamps in curved specular surfaces, each as an ellipse on the film.
#pragma once

#include <vector>

#include "view/camera_path.h"

namespace caustic {

/// All that decides a camera path besides its ways.
struct Shot {
    Vec2d raster;
    Vec2d on_lens;  ///< In the unit disc.
    Wavelength wavelength;
};

/// The camera paths that take these ways, from within an ellipse. It moves with the lens's point and the wavelength.
struct Glint {
    /// That of green, at which the ellipse lies about its centre.
    static constexpr Wavelength middle_wavelength = Wavelength::of(550);

    uint32_t ways;  ///< See CameraPath.
    Vec2d centre;
    std::array<Vec2d, 2> axes;
    std::array<Vec2d, 3> drifts{};  ///< For a unit of each coordinate on the lens, and of the wavelength's share.
    double light = 0;               ///< About what it adds to the pixels, in sum.

    [[nodiscard]] double area() const { return pi * std::abs(cross(axes[0], axes[1])); }
    /// For that shot's lens and wavelength.
    [[nodiscard]] Vec2d centre_for(const Shot& shot) const {
        return centre + drifts[0] * shot.on_lens.x + drifts[1] * shot.on_lens.y +
               drifts[2] * (shot.wavelength.share - middle_wavelength.share);
    }
    /// From the centre, in radii, and squared.
    [[nodiscard]] double distance2(const Shot& shot) const {
        const Vec2d gap = shot.raster - centre_for(shot);
        return (squared(cross(gap, axes[0])) + squared(cross(gap, axes[1]))) / squared(cross(axes[0], axes[1]));
    }
    /// From the centre across and down, for all shots.
    [[nodiscard]] Vec2d reach() const {
        const auto along = [&](double Vec2d::*axis) {
            return std::hypot(axes[0].*axis, axes[1].*axis) + std::hypot(drifts[0].*axis, drifts[1].*axis) +
                   std::abs(drifts[2].*axis);
        };
        return {along(&Vec2d::x), along(&Vec2d::y)};
    }
};

/// Finds glints by their place on the film.
class GlintMap {
public:
    explicit GlintMap(const Camera& camera);

    void add(const Glint& glint);
    [[nodiscard]] const std::vector<Glint>& all() const { return glints_; }
    /// Calls `visit(index)` for each with these ways that holds the shot within this share of its radii.
    template <class Visit>
    void for_each_holding(uint32_t ways, const Shot& shot, double share, const Visit& visit) const {
        if (glints_.empty()) return;
        for (const uint32_t index :
             cells_[cell_along(shot.raster.y, rows_) * columns_ + cell_along(shot.raster.x, columns_)])
            if (glints_[index].ways == ways && glints_[index].distance2(shot) <= squared(share)) visit(index);
    }
    [[nodiscard]] bool holds(uint32_t ways, const Shot& shot, double share = 1) const {
        bool found = false;
        for_each_holding(ways, shot, share, [&](uint32_t) { found = true; });
        return found;
    }

private:
    [[nodiscard]] size_t cell_along(double coordinate, size_t count) const {
        return size_t(std::clamp(coordinate / cell_side_, 0.0, double(count - 1)));
    }

    double cell_side_;
    size_t columns_;
    size_t rows_;
    std::vector<Glint> glints_;
    std::vector<std::vector<uint32_t>> cells_;
};

/// None if it lies beyond the reach of every pixel.
[[nodiscard]] std::optional<Shot> shot_of(const Camera& camera, const CameraPath& path);

/// Starts the path anew, with the throughput of one that has lost nothing.
void shoot(const Scene& scene, const RayTracer& tracer, const Shot& shot, CameraPath& path);

/// Takes a path that has just been shot along these ways, with their shares of the light. Returns its last surface;
/// none if it cannot take them.
[[nodiscard]] std::optional<Hit> follow_ways(const Scene& scene, const RayTracer& tracer, uint32_t ways,
                                             CameraPath& path);

}  // namespace caustic
