// Lengths that a file leaves open, from the size of the surfaces that they apply to.
#include "import/mend/mend.h"
#include "math/polygon.h"

namespace caustic {

void fit_materials(Scene& scene) {
    /// The height of a bump map, over the width that the map covers.
    constexpr double bump_share = 0.01;
    const auto is_open = [](const Material& m) {
        return m.medium.distance == Material::by_size || m.bump_height == Material::by_size;
    };
    if (std::ranges::none_of(scene.materials, is_open)) return;
    std::vector<Shape> shapes(scene.materials.size());
    std::vector<Shape> bodies(scene.materials.size());
    std::vector<double> texture_areas(scene.materials.size());
    for (size_t i = 0; i < scene.triangles.size(); ++i) {
        const Triangle& triangle = scene.triangles[i];
        shapes[triangle.material].add(triangle.p);
        bodies[scene.materials[triangle.material].body.value_or(triangle.material)].add(triangle.p);
        if (!scene.texture_coordinates.empty())
            texture_areas[triangle.material] += widen(scene.texture_coordinates[i]).area();
    }
    for (size_t i = 0; i < shapes.size(); ++i) {
        Material& material = scene.materials[i];
        const Shape& body = bodies[material.body.value_or(i)];
        if (material.medium.distance == Material::by_size) material.medium.distance = body.area > 0 ? body.depth() : 1;
        if (material.bump_height != Material::by_size) continue;
        const Vec2d scale = material.maps[Material::bump_map].scale;
        const double repeats = texture_areas[i] * std::abs(scale.x * scale.y);
        material.bump_height = repeats > 0 ? bump_share * std::sqrt(shapes[i].area / repeats) : 0;
    }
}

}  // namespace caustic
