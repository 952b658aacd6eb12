#include "view/glint.h"

namespace caustic {
namespace {

/// Along the frame's longer side.
constexpr double most_map_cells = 128;

}  // namespace

GlintMap::GlintMap(const Camera& camera)
    : cell_side_(std::max(std::max(camera.width, camera.height) / most_map_cells, 1.0)),
      columns_(size_t(camera.width / cell_side_) + 1),
      rows_(size_t(camera.height / cell_side_) + 1) {}

void GlintMap::add(const Glint& glint) {
    cells_.resize(columns_ * rows_);
    const Vec2d low = glint.centre - glint.reach();
    const Vec2d high = glint.centre + glint.reach();
    for (size_t y = cell_along(low.y, rows_); y <= cell_along(high.y, rows_); ++y)
        for (size_t x = cell_along(low.x, columns_); x <= cell_along(high.x, columns_); ++x)
            cells_[y * columns_ + x].push_back(uint32_t(glints_.size()));
    glints_.push_back(glint);
}

std::optional<Shot> shot_of(const Camera& camera, const CameraPath& path) {
    const Vec3d offset = camera.lens_radius > 0 ? path.first_ray.origin - camera.position : Vec3d{};
    const auto seen = camera.project(path.first_ray.origin + path.first_ray.direction, offset);
    if (!seen) return {};
    const Vec2d on_lens =
        Vec2d{dot(offset, camera.right), dot(offset, camera.up)} * (1 / (camera.lens_radius + 1e-300));
    return Shot{seen->raster, on_lens, path.wavelength};
}

void shoot(const Scene& scene, const RayTracer& tracer, const Shot& shot, CameraPath& path) {
    const Camera& camera = scene.camera;
    const Vec3d offset = (camera.right * shot.on_lens.x + camera.up * shot.on_lens.y) * camera.lens_radius;
    const CameraRay ray = camera.ray(shot.raster, offset);
    path.restart(ray, start_of_sight(scene, tracer, ray), {0, 0});
    path.wavelength = shot.wavelength;
}

std::optional<Hit> follow_ways(const Scene& scene, const RayTracer& tracer, uint32_t ways, CameraPath& path) {
    std::optional<Hit> last;
    int left = int(std::bit_width(ways)) - 1;
    const auto travel = [&](CameraPath&, const std::optional<Hit>& next) {
        path.face(scene, next);
        path.reach(scene);
    };
    const auto turn = [&](CameraPath&, const SpecularVertex& vertex) {
        if (left == 0 || !path.take(scene, vertex, Event(ways >> --left & 1)) || path.through_rough) return false;
        if (left == 0) last = path.hit;
        return left > 0;
    };
    travel(path, tracer.trace(scene.camera, path.first_ray));
    walk_to_receiver(scene, tracer, path, turn, travel);
    return last;
}

}  // namespace caustic
