#include "scene/camera.h"

#include "math/warp.h"

namespace caustic {

Vec3d Camera::lens_offset(Vec2d random) const {
    const Vec2d on_lens = square_to_disc(random) * lens_radius;
    return right * on_lens.x + up * on_lens.y;
}

std::optional<Projection> Camera::project(const Vec3d& point, const Vec3d& lens_offset) const {
    const Vec3d gap = point - position - lens_offset;
    const double depth = dot(gap, forward);
    if (!(depth > 0 && depth <= far)) return {};
    const Vec3d on_film = perspective ? gap / depth + lens_offset / focus_distance : gap;
    const Vec2d centred = Vec2d{dot(on_film, right), -dot(on_film, up)} * (1 / pixel_width());
    const double margin = filter == PixelFilter::gaussian ? filter_radius - 0.5 : 0;
    if (!(std::abs(centred.x) < width / 2.0 + margin && std::abs(centred.y) < height / 2.0 + margin)) return {};
    const Vec2d raster = centred + Vec2d{width / 2.0, height / 2.0};
    const double pixel_area = pixel_width() * pixel_width();
    if (!perspective) return Projection{raster, -forward, depth, 1 / pixel_area};
    const double distance = length(gap);
    return Projection{raster, gap / -distance, distance, distance / (pixel_area * depth * depth * depth)};
}

}  // namespace caustic
