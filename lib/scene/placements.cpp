#include "scene/placements.h"

#include "scene/scene.h"

namespace caustic {
namespace {

/// Embree takes a ray into the model's space by a few roundings in floats, of 2^-24 each.
constexpr double placement_rounding = 4e-7;

/// What those roundings can come to, back in the scene's space.
double ray_offset_of(const Transform& transform, const Box& placed) {
    const Vec3d reach = max(abs(placed.low), abs(placed.high));
    const Transform rows = transform.for_normals();
    double sum = 0;
    for (size_t k = 0; k < 3; ++k) sum += length(transform.axes[k]) * dot(abs(rows.axes[k]), reach);
    return placement_rounding * sum;
}

}  // namespace

Triangle transformed(const Triangle& triangle, const Transform& transform) {
    const Transform for_normals = transform.for_normals();
    Triangle result = triangle;
    for (size_t c = 0; c < 3; ++c) {
        result.p[c] = transform.point(triangle.p[c]);
        result.n[c] = normalized(for_normals.vector(triangle.n[c].as<double>())).as<float>();
    }
    return result;
}

void add_model(Scene& scene, uint32_t mesh, std::span<const Transform> repeats) {
    if (repeats.empty()) return;
    const auto model = uint32_t(scene.models.size());
    scene.meshes[mesh].model = model;
    scene.models.push_back({mesh, uint32_t(scene.placements.size()), uint32_t(repeats.size())});
    for (const Transform& repeat : repeats) scene.placements.push_back({repeat, model});
}

void measure_models(Scene& scene) {
    for (Model& model : scene.models) {
        model.box = box_of_mesh(scene, scene.meshes[model.mesh]);
        model.extent = model.box;
    }
    for (Placement& placement : scene.placements) {
        Model& model = scene.models[placement.model];
        const Box box = placement.transform.box(model.box);
        model.extent.add(box);
        placement.ray_offset = float(ray_offset_of(placement.transform, box));
    }
}

std::map<uint32_t, ModelPart> parts_of_models(const Scene& scene, std::span<const uint32_t> triangles,
                                              const std::function<double(uint32_t)>& weight_of) {
    std::map<uint32_t, ModelPart> parts;
    for (size_t i = 0; i < triangles.size() && !scene.models.empty(); ++i)
        if (const std::optional<uint32_t> model = scene.meshes[scene.mesh_of(triangles[i])].model) {
            parts[*model].triangles.push_back(triangles[i]);
            parts[*model].weights.add(weight_of(triangles[i]));
        }
    return parts;
}

bool can_be_copied(const Scene& scene, const Model& model) {
    return !scene.any_material(scene.meshes[model.mesh], [](const Material& material) {
        return material.next_layer || (material.specular() && material.has_mapped_normals());
    });
}

void add_copies(Scene& scene, std::vector<uint32_t> placements) {
    Copies& copies = scene.copies = {std::move(placements), {}, {}, {}};
    for (const uint32_t placement : copies.placements) {
        const Mesh& mesh = scene.mesh_placed_by(placement);
        copies.firsts.push_back(uint32_t(copies.triangles.size()));
        for (uint32_t i = mesh.first; i < mesh.first + mesh.count; ++i) {
            copies.origins.push_back({i, placement});
            copies.triangles.push_back(scene.triangle(copies.origins.back()));
        }
    }
}

}  // namespace caustic
