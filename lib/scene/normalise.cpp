#include <tbb/parallel_for.h>
#include <tbb/parallel_reduce.h>

#include "scene/scene.h"

namespace caustic {
namespace {

Box extent(const Scene& scene, bool specular_only) {
    return tbb::parallel_reduce(
        tbb::blocked_range<uint32_t>(0, uint32_t(scene.triangles.size()), 1 << 14), Box{},
        [&](const auto& range, Box box) {
            for (uint32_t i = range.begin(); i < range.end(); ++i)
                if (!specular_only || scene.material_of(i).specular())
                    for (const Vec3d& corner : scene.triangles[i].p) box.add(corner);
            return box;
        },
        [](Box a, const Box& b) { return a.add(b), a; });
}

}  // namespace

void normalise(Scene& scene) {
    Box box = extent(scene, true);
    if (box.empty()) box = extent(scene, false);
    if (box.empty()) return;
    const Vec3d centre = box.centre();
    const double unit = std::ldexp(1.0, std::ilogb(max_component(box.size()))), scale = 1 / unit;
    tbb::parallel_for(tbb::blocked_range<size_t>(0, scene.triangles.size(), 1 << 14), [&](const auto& range) {
        for (size_t i = range.begin(); i < range.end(); ++i)
            for (Vec3d& corner : scene.triangles[i].p) corner = (corner - centre) * scale;
    });
    for (Light& light : scene.lights) {
        if (light.type == LightType::directional) continue;
        light.position = (light.position - centre) * scale;
        light.edge1 = light.edge1 * scale;
        light.edge2 = light.edge2 * scale;
        if (light.type != LightType::rect) light.strength = light.strength * (scale * scale);
    }
    scene.camera.position = (scene.camera.position - centre) * scale;
    if (!scene.camera.perspective) scene.camera.view_width *= scale;
    scene.origin += centre * scene.unit;
    scene.unit *= unit;
}

}  // namespace caustic
