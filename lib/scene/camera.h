// The camera, and where it sees a point.
#pragma once

#include <cstdint>
#include <optional>

#include "math/vec.h"

namespace caustic {

enum class PixelFilter : uint8_t { gaussian, box };

/// Of the Gaussian filter, in pixels.
inline constexpr double filter_deviation = 0.45;
inline constexpr double filter_radius = 3 * filter_deviation;

struct Projection {
    Vec2d raster;     ///< In pixels from the frame's top left corner.
    Vec3d to_camera;  ///< Unit.
    double distance;
    /// Pixels per unit of area across the ray. Radiant intensity toward the camera, times this, is the pixel's value.
    double pixel_density;
};

struct CameraRay {
    Vec3d origin;
    Vec3d direction;  ///< Unit.
};

struct Camera {
    bool perspective = true;
    /// The three axes are orthonormal.
    Vec3d position;
    Vec3d forward{0, 0, -1};
    Vec3d right{1, 0, 0};
    Vec3d up{0, 1, 0};
    double view_width = 1;  ///< Perspective: 2 tan(fov / 2). Orthographic: in scene units.
    int width = 960;
    int height = 540;
    PixelFilter filter = PixelFilter::gaussian;
    /// Of a thin lens; perspective only.
    double lens_radius = 0;
    double focus_distance = 1;
    double near = 0;           ///< It sees nothing at less depth: no surface, medium or light.
    bool transparent = false;  ///< Its rays take no light from what is infinitely far.
    double far = infinity;     ///< As `near`, for greater depths. What is infinitely far stays.

    /// Of a camera ray, up to the far plane.
    [[nodiscard]] double whole_length(const Vec3d& direction) const { return far / dot(direction, forward); }
    /// How much of a camera ray lies before the near plane.
    [[nodiscard]] double hidden_length(const Vec3d& direction) const { return near / dot(direction, forward); }
    [[nodiscard]] Vec3d on_near_plane(const CameraRay& ray) const {
        return ray.origin + ray.direction * hidden_length(ray.direction);
    }
    /// Perspective: at unit depth.
    [[nodiscard]] double pixel_width() const { return view_width / width; }
    /// About the width of a pixel at a point's distance, if nothing bends the way there; and its square.
    [[nodiscard]] double footprint(const Vec3d& point) const { return std::sqrt(pixel_area(point)); }
    [[nodiscard]] double pixel_area(const Vec3d& point) const {
        return pixel_width() * pixel_width() * (perspective ? dot(point - position, point - position) : 1);
    }
    /// Exactly, across a camera ray with this direction.
    [[nodiscard]] double pixel_area(const Vec3d& point, const Vec3d& direction) const {
        const double depth = dot(point - position, forward);
        return pixel_width() * pixel_width() * (perspective ? depth * depth * dot(direction, forward) : 1);
    }
    /// From the middle of the frame to a place in pixels; perspective: at unit depth.
    [[nodiscard]] Vec3d film_offset(Vec2d raster) const {
        return right * ((raster.x - width / 2.0) * pixel_width()) + up * ((height / 2.0 - raster.y) * pixel_width());
    }
    /// For a perspective camera, from this offset on its lens.
    [[nodiscard]] Vec3d direction(Vec2d raster, const Vec3d& on_lens) const {
        return normalized(forward + film_offset(raster) - on_lens / focus_distance);
    }
    [[nodiscard]] CameraRay ray(Vec2d raster, const Vec3d& on_lens) const {
        return perspective ? CameraRay{position + on_lens, direction(raster, on_lens)}
                           : CameraRay{position + film_offset(raster), forward};
    }
    /// From the middle of the lens to a uniform point of it.
    [[nodiscard]] Vec3d lens_offset(Vec2d random) const;
    /// Through that point of the lens. None if the point lies behind the camera or beyond the filter's reach.
    [[nodiscard]] std::optional<Projection> project(const Vec3d& point, const Vec3d& lens_offset) const;
};

}  // namespace caustic
